/*
 * Threads and methods. One made while the simulation runs starts in the current evaluation phase.
 * Threads share the host's floating-point modes, so restore any that you change before a wait.
 */
#ifndef SIM_PROCESS_H
#define SIM_PROCESS_H

#include <sim/event.h>

SIM_BEGIN_DECLS

typedef struct sim_process sim_process;

enum sim_process_kind {
    SIM_THREAD,
    SIM_CTHREAD,
    SIM_METHOD,
};

/* A thread runs on a stack of its own, may wait, and ends when `body` returns. */
SIM_API sim_process *sim_thread_new(sim_module *parent, const char *name, sim_callback *body,
                                    void *data);

/* A thread that starts at the first `edge`, and for which sim_wait() waits for the next one. */
SIM_API sim_process *sim_cthread_new(sim_module *parent, const char *name, sim_callback *body,
                                     void *data, sim_event *edge);

/* A method is called anew each time that it is triggered, and may not wait. */
SIM_API sim_process *sim_method_new(sim_module *parent, const char *name, sim_callback *body,
                                    void *data);

/*
 * Makes a method that calls `body` with `data`, and an event "NAME.due" that triggers it: a timer.
 * The method runs only when the event fires. Returns the event, or NULL.
 */
SIM_API sim_event *sim_timer_new(sim_module *parent, const char *name, sim_callback *body,
                                 void *data);

/* Adds to the static sensitivity. */
SIM_API bool sim_process_sensitive(sim_process *process, sim_event *event);

/* Has a process that has not yet run wait for its static sensitivity first. */
SIM_API void sim_process_dont_initialize(sim_process *process);

/* The default is 256 KiB; only the pages that are touched take memory. Fails once it has run. */
SIM_API bool sim_process_set_stack_size(sim_process *thread, size_t bytes);

/*
 * Before Linux 6.13 a guarded stack takes two memory mappings, so vm.max_map_count stops a
 * simulation at about 32,000 threads. Stacks made while guards are off have no such limit, and
 * no protection from overflow.
 */
SIM_API void sim_set_stack_guards(bool on);

/* Ends a process at once. Its stack is dropped, not unwound. A process may kill itself. */
SIM_API void sim_process_kill(sim_process *process);

/* Waits until the process has ended. */
SIM_API void sim_process_join(sim_process *process);

/* Gives up the handle, so that the process is freed when it ends. Accepts NULL. */
SIM_API void sim_process_release(sim_process *process);

/* The running process, or NULL. */
SIM_API sim_process *sim_process_current(void);

/* Returns whether a thread is running, so that the caller may wait. */
SIM_API bool sim_in_thread(void);

SIM_API const char *sim_process_name(const sim_process *process);
SIM_API enum sim_process_kind sim_process_kind(const sim_process *process);
SIM_API bool sim_process_has_ended(const sim_process *process);

/* The event that last woke the process; NULL after a timeout, at its start, or once it is freed. */
SIM_API sim_event *sim_process_woken_by(const sim_process *process);
SIM_API bool sim_process_timed_out(const sim_process *process);

/* The static sensitivity: the event at `index`, or NULL past the last. */
SIM_API sim_event *sim_process_sensitivity(const sim_process *process, size_t index);

SIM_END_DECLS

#endif
