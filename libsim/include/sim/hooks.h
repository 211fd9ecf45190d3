/*
 * What the kernel calls on itself, for tools to interpose. Models have no use for these. An
 * interposer must call the real function.
 *
 * Also interposable, from libsim's own calls too, and never calling one another:
 *   sim_wait, sim_wait_time, sim_wait_event, sim_wait_for, sim_next_trigger,
 *   sim_event_notify, sim_event_notify_after, sim_event_cancel, sim_event_new, sim_event_free,
 *   sim_process_sensitive, sim_run, sim_stop, sim_reset, sim_host_pause.
 *
 * When no tool is present, libsim does the work of some hooks inline. It notices LD_PRELOAD and
 * ld --wrap by itself, from the hooks' addresses. A tool that leaves those alone, as one that
 * patches code does, announces itself by calling sim_now_address().
 *
 * Signals, clocks and FIFOs do not notify: they go straight to sim_event_trigger(), and only when a
 * process could wake. sim_fail() and a process that kills itself leave these functions without
 * returning. Methods and updates run on the stack of sim_run()'s caller, never on a thread's.
 */
#ifndef SIM_HOOKS_H
#define SIM_HOOKS_H

#include <sim/process.h>

SIM_BEGIN_DECLS

/* Runs the body of `thread`, on its stack. */
SIM_API void sim_thread_entry(sim_process *thread);

/* Runs the body of `method` once. */
SIM_API void sim_method_entry(sim_process *method);

/* Ends `process`, which returned, or was killed by itself or by another. */
SIM_API void sim_process_exit(sim_process *process);

/* Fires `event`, whatever notified it. Returns how many processes that woke. */
SIM_API unsigned sim_event_trigger(sim_event *event);

/* Runs an update phase that has work. */
SIM_API void sim_update_channels(void);

/*
 * Returns the address of the clock, which is valid for as long as libsim is loaded. The call also
 * says that a tool is present: from then on libsim calls every hook, which makes it slower.
 */
SIM_API const sim_time *sim_now_address(void);

/* Returns a word in `process`, zero at first, that belongs to the tool. */
SIM_API void **sim_process_tag(sim_process *process);

/* Returns a word in `event`, zero at first, that belongs to the tool. */
SIM_API void **sim_event_tag(sim_event *event);

/* Returns the function that `process` was made with. */
SIM_API sim_callback *sim_process_body(const sim_process *process);

enum sim_event_role {
    SIM_EVENT_OF_MODEL,
    SIM_EVENT_OF_CHANNEL, /* a signal, FIFO, mutex, semaphore, join, interrupt input or adapter */
    SIM_EVENT_OF_QUEUE,   /* a payload event queue */
};

/* Returns what `event` was made for. That is settled only after sim_event_new() has returned. */
SIM_API enum sim_event_role sim_event_role(const sim_event *event);

/* Writes a new `value` of a dump's `variable`. A profiler knows waveform time by this name. */
SIM_API void sim_vcd_record_change(void *variable, uint64_t value);

/* Calls `visit` with `data` for every process that has not ended, oldest first. */
SIM_API void sim_process_each(void (*visit)(sim_process *process, void *data), void *data);

SIM_END_DECLS

#endif
