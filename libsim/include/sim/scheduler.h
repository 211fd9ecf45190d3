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
 * Runs for `duration`, or until starved with SIM_FOREVER; 0 runs one delta cycle. As with
 * sc_start(), time reaches the end of a finite duration even if the run starves, and processes
 * that wake exactly then run in the next call.
 */
SIM_API enum sim_run_result sim_run(sim_time duration);

/* Has sim_run() return after this delta cycle. Another sim_run() resumes. */
SIM_API void sim_stop(void);

/* Returns the simulation's time. It is inline, and costs no call. */
SIM_API sim_time sim_now(void);
#define sim_now() sim_now_inline()
static inline sim_time sim_now_inline(void)
{
    return sim_kernel_head->now;
}

/* Returns the time `delay` from now, or SIM_FOREVER if that is past the last tick. */
static inline sim_time sim_time_after(sim_time delay)
{
    return sim_time_add(sim_now(), delay);
}

/* Returns the delay from now until `time`, or 0 if that has passed. */
static inline sim_time sim_delay_until(sim_time time)
{
    return time > sim_now() ? time - sim_now() : 0;
}

/* The time until the next thing happens: 0 if something can now, SIM_FOREVER if nothing will. */
SIM_API sim_time sim_time_to_next_activity(void);

/* The delta cycles completed in which a process ran. */
SIM_API uint64_t sim_delta_count(void);

/*
 * The run fails when this many delta cycles pass without time advancing. The default is
 * 100 million; 0 is no limit.
 */
SIM_API void sim_set_delta_limit(uint64_t cycles);

/* Prints a line for each process that waits, with what it waits for. Returns how many do. */
SIM_API size_t sim_print_waiting(FILE *out);

/* Frees every object and restores every default but the message handler. Not during sim_run(). */
SIM_API void sim_reset(void);

SIM_API const char *sim_version(void);

/*
 * The way in for host threads, and the only functions that they may call.
 * `callback` runs in the kernel's next update phase, where it may notify with a delay.
 */
SIM_API bool sim_post(sim_callback *callback, void *data);

/* While holds are out, a run that would starve sleeps until the next sim_post() instead. */
SIM_API void sim_hold(void);
SIM_API void sim_unhold(void);

SIM_END_DECLS

#endif
