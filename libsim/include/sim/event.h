/* Events, with the rules of IEEE 1666: one pending notification, and the earliest wins. */
#ifndef SIM_EVENT_H
#define SIM_EVENT_H

#include <sim/module.h>
#include <sim/scheduler.h>
#include <sim/time.h>

SIM_BEGIN_DECLS

typedef struct sim_event sim_event;

/* Makes an event. `name` may be NULL, which makes the event cheaper. Returns it, or NULL. */
SIM_API sim_event *sim_event_new(sim_module *parent, const char *name);

/*
 * Frees `event` before sim_reset() does. It wakes nobody. Accepts NULL. An event that belongs to a
 * channel, such as a signal's, cannot be freed: that fails the run.
 */
SIM_API void sim_event_free(sim_event *event);

/* Returns the full name of `event`, or "" if it has none. It is valid while the event is. */
SIM_API const char *sim_event_name(const sim_event *event);

/*
 * Notifies `event` immediately: its waiters run in this evaluation phase. That cancels a pending
 * notification, and a process does not wake itself. In the update phase it fails the run.
 */
SIM_API void sim_event_notify(sim_event *event);

/*
 * Notifies `event` after `delay`, or for the next delta cycle when that is 0. A notification that
 * is pending for the same time or earlier stays instead. A time past the last tick fails the run.
 */
SIM_API void sim_event_notify_after(sim_event *event, sim_time delay);

/* Notifies `event` for the absolute `time`, or for the next delta cycle if that has come. */
SIM_INLINE void sim_event_notify_at(sim_event *event, sim_time time)
{
    sim_event_notify_after(event, sim_delay_until(time));
}

/* Cancels the pending notification of `event`, if it has one. */
SIM_API void sim_event_cancel(sim_event *event);

/* Returns whether `event` has a delta or timed notification pending. */
SIM_API bool sim_event_is_pending(const sim_event *event);

SIM_END_DECLS

#endif
