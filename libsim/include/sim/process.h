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

/*
 * Makes a thread, which calls `body` with `data` on a stack of its own. It may wait, and ends when
 * `body` returns. Returns it, or NULL.
 */
SIM_API sim_process *sim_thread_new(sim_module *parent, const char *name, sim_callback *body,
                                    void *data);

/*
 * Makes a clocked thread, which calls `body` with `data` at the first `edge`. Its sim_wait() waits
 * for the next one. Returns it, or NULL.
 */
SIM_API sim_process *sim_cthread_new(sim_module *parent, const char *name, sim_callback *body,
                                     void *data, sim_event *edge);

/*
 * Makes a method, which calls `body` with `data` anew each time that it is triggered. It may not
 * wait. Returns it, or NULL.
 */
SIM_API sim_process *sim_method_new(sim_module *parent, const char *name, sim_callback *body,
                                    void *data);

/*
 * Makes a timer: a method that calls `body` with `data` only when its event "NAME.due" fires.
 * Returns that event, or NULL.
 */
SIM_API sim_event *sim_timer_new(sim_module *parent, const char *name, sim_callback *body,
                                 void *data);

/* Adds `event` to the static sensitivity of `process`. Fails if the process has ended. */
SIM_API bool sim_process_sensitive(sim_process *process, sim_event *event);

/* Has `process` wait for its static sensitivity before it first runs. Later, it does nothing. */
SIM_API void sim_process_dont_initialize(sim_process *process);

/*
 * Gives `thread` a stack of at least `bytes`. The default is 256 KiB, and only the pages that are
 * touched take memory. Fails for a method, for a thread that has run, and above 1 GiB.
 */
SIM_API bool sim_process_set_stack_size(sim_process *thread, size_t bytes);

/*
 * Turns the guards below new stacks `on`, which is the default, or off. Before Linux 6.13 a guarded
 * stack takes two memory mappings, so vm.max_map_count stops a simulation at about 32,000 threads.
 * Stacks made while guards are off have no such limit, and no protection from overflow.
 */
SIM_API void sim_set_stack_guards(bool on);

/*
 * Ends `process` at once, unless it has ended. Its stack is dropped, not unwound. A process may
 * kill itself, and then the call does not return.
 */
SIM_API void sim_process_kill(sim_process *process);

/* Waits until `process` has ended. That wait fails the run outside a thread, or in `process`. */
SIM_API void sim_process_join(sim_process *process);

/* Gives up the handle, so that `process` is freed when it ends. Accepts NULL. */
SIM_API void sim_process_release(sim_process *process);

/* What to undo if a thread is killed while it waits. The functions below fill it in. */
struct sim_cleanup {
    sim_callback *undo;
    void *data;
    struct sim_cleanup *outer;
};

/*
 * Has a kill of the running process call `undo` with `data`, until sim_cleanup_pop(). The caller
 * owns `cleanup`, usually on its stack. Outside a process it has no effect.
 */
SIM_API void sim_cleanup_push(struct sim_cleanup *cleanup, sim_callback *undo, void *data);

/* Drops `cleanup` without calling it. Unless it is the latest of this process, the run fails. */
SIM_API void sim_cleanup_pop(struct sim_cleanup *cleanup);

/* Returns the running process, or NULL. */
SIM_API sim_process *sim_process_current(void);

/* Returns whether a thread is running, so that the caller may wait. */
SIM_API bool sim_in_thread(void);

/* Returns the full name of `process`. It is valid while the process is. */
SIM_API const char *sim_process_name(const sim_process *process);

/* Returns whether `process` is a thread, a clocked thread or a method. */
SIM_API enum sim_process_kind sim_process_kind(const sim_process *process);

/* Returns whether `process` has come to the end of a thread's body, or was killed. */
SIM_API bool sim_process_has_ended(const sim_process *process);

/*
 * Returns the event that last woke `process`. That is NULL after a timeout, at its start, and once
 * the event is freed.
 */
SIM_API sim_event *sim_process_woken_by(const sim_process *process);

/* Returns whether a timeout last woke `process`. */
SIM_API bool sim_process_timed_out(const sim_process *process);

/* Returns the event at `index` in the static sensitivity of `process`, or NULL past the last. */
SIM_API sim_event *sim_process_sensitivity(const sim_process *process, size_t index);

SIM_END_DECLS

#endif
