/*
 * How a thread waits, and how a method chooses its next trigger.
 *
 * A wait outside a thread fails the run, as does a next trigger outside a method, and a time past
 * the last tick. A wait does not return if its thread is killed.
 */
#ifndef SIM_WAIT_H
#define SIM_WAIT_H

#include <sim/event.h>

SIM_BEGIN_DECLS

/* With no events and no timeout, a condition stands for the static sensitivity. */
struct sim_condition {
    sim_event *const *events;
    size_t count;
    bool all;         /* every event, instead of any */
    sim_time timeout; /* SIM_FOREVER for none; 0 is the next delta cycle */
};

/* Waits for the thread's static sensitivity. If it has none, that is for ever. */
SIM_API void sim_wait(void);

/* Waits for `delay`. 0 waits for the next delta cycle, and SIM_FOREVER for ever. */
SIM_API void sim_wait_time(sim_time delay);

/* Waits until `event` fires. */
SIM_API void sim_wait_event(sim_event *event);

/* Waits for `condition`, which it copies. Returns false if the timeout ended the wait. */
SIM_API bool sim_wait_for(const struct sim_condition *condition);

/*
 * Replaces a method's static sensitivity by `condition`, for one trigger. It copies the condition,
 * and the last call of an activation counts.
 */
SIM_API void sim_next_trigger(const struct sim_condition *condition);

/* Waits for any of `count` `events`. Returns false if `timeout` passed first. */
static inline bool sim_wait_any(sim_event *const *events, size_t count, sim_time timeout)
{
    struct sim_condition condition = {events, count, false, timeout};
    return sim_wait_for(&condition);
}

/* Waits until each of `count` `events` has fired. Returns false if `timeout` passed first. */
static inline bool sim_wait_all(sim_event *const *events, size_t count, sim_time timeout)
{
    struct sim_condition condition = {events, count, true, timeout};
    return sim_wait_for(&condition);
}

/* Waits for `event`, or at most for `timeout`. Returns false if that passed first. */
static inline bool sim_wait_event_timeout(sim_event *event, sim_time timeout)
{
    return sim_wait_any(&event, 1, timeout);
}

/* Has the running method triggered next after `delay`. */
static inline void sim_next_trigger_time(sim_time delay)
{
    struct sim_condition condition = {NULL, 0, false, delay};
    sim_next_trigger(&condition);
}

/* Has the running method triggered next by `event`. */
static inline void sim_next_trigger_event(sim_event *event)
{
    struct sim_condition condition = {&event, 1, false, SIM_FOREVER};
    sim_next_trigger(&condition);
}

SIM_END_DECLS

#endif
