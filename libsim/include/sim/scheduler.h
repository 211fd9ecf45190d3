/* Running the simulation. A program has one at a time, driven by one host thread. */
#ifndef SIM_SCHEDULER_H
#define SIM_SCHEDULER_H

#include <sim/inline.h>
#include <sim/time.h>
#include <stdio.h>

SIM_BEGIN_DECLS

enum sim_run_result {
    SIM_RUN_TIME_UP,
    SIM_RUN_STARVED, /* nothing is left to happen */
    SIM_RUN_STOPPED,
    SIM_RUN_FAILED, /* see sim_last_error(); only sim_reset() follows */
};

/*
 * Runs the simulation for `duration`, and returns why it ended. SIM_FOREVER runs until it starves,
 * and 0 runs one delta cycle. As with sc_start(), time reaches the end of a finite duration even if
 * the run starves, and processes that wake exactly then run in the next call. A call from within a
 * run or a reset fails the run.
 */
SIM_API enum sim_run_result sim_run(sim_time duration);

/* Has sim_run() return after this delta cycle. Another sim_run() resumes. */
SIM_API void sim_stop(void);

/* Returns the simulation's time. */
SIM_API sim_time sim_now(void);

#define sim_now() sim_now_inline()
SIM_INLINE sim_time sim_now_inline(void)
{
    return sim_kernel_head->now;
}

/* Returns the time `delay` from now, or SIM_FOREVER if that is past the last tick. */
SIM_INLINE sim_time sim_time_after(sim_time delay)
{
    return sim_time_add(sim_now(), delay);
}

/* Returns the delay from now until `time`, or 0 if that has passed. */
SIM_INLINE sim_time sim_delay_until(sim_time time)
{
    return time > sim_now() ? time - sim_now() : 0;
}

/* Returns the time until something happens: 0 if something can now, SIM_FOREVER if nothing will. */
SIM_API sim_time sim_time_to_next_activity(void);

/*
 * Returns the same as sim_time_to_next_activity(), but leaves out what host threads have posted. So
 * the result is the same in every run of a model.
 */
SIM_API sim_time sim_time_to_next_scheduled(void);

/* Returns the number of completed delta cycles in which a process ran. */
SIM_API uint64_t sim_delta_count(void);

/*
 * Has the run fail when this many delta `cycles` pass without time advancing. The default is
 * 100 million; 0 is no limit.
 */
SIM_API void sim_set_delta_limit(uint64_t cycles);

/* Prints to `out` a line for each process that waits, with what it waits for. Returns how many. */
SIM_API size_t sim_print_waiting(FILE *out);

/*
 * Frees every object, and restores every default but the message handler. No earlier handle may be
 * used afterwards. A call from within a run or a reset fails the run.
 */
SIM_API void sim_reset(void);

/* Returns libsim's version, such as "0.1.0", as a constant string. */
SIM_API const char *sim_version(void);

/*
 * Has the kernel's next update phase call `callback` with `data`. Any host thread may call this;
 * the callback may notify with a delay. Returns false, with no message, if `callback` is NULL or
 * memory runs out.
 */
SIM_API bool sim_post(sim_callback *callback, void *data);

/*
 * Takes a hold: a run that would starve then sleeps until the next sim_post() instead. Any host
 * thread may call this.
 */
SIM_API void sim_hold(void);

/* Gives back one hold, if any is out. Any host thread may call this. */
SIM_API void sim_unhold(void);

/*
 * Calls `body` with `data`, as time in which the simulation stands still, such as a debugger's
 * pause. A profiler bills that time to no process. `body` must not wait.
 */
SIM_API void sim_host_pause(sim_callback *body, void *data);

SIM_END_DECLS

#endif
