/* Events, with the rules of IEEE 1666: one pending notification, and the earliest wins. */
#ifndef SIM_EVENT_H
#define SIM_EVENT_H

#include <sim/module.h>
#include <sim/scheduler.h>
#include <sim/time.h>

SIM_BEGIN_DECLS

typedef struct sim_event sim_event;

/* `name` may be NULL, which makes the event cheaper and its name "". */
SIM_API sim_event *sim_event_new(sim_module *parent, const char *name);

/* Frees an event before sim_reset() does. It wakes nobody. Accepts NULL. */
SIM_API void sim_event_free(sim_event *event);

SIM_API const char *sim_event_name(const sim_event *event);

/* Immediate: waiters run in this evaluation phase. A process does not wake itself. */
SIM_API void sim_event_notify(sim_event *event);

/* Timed, or for the next delta cycle when `delay` is 0. */
SIM_API void sim_event_notify_after(sim_event *event, sim_time delay);

/* Notifies for the absolute `time`, or for the next delta cycle if that has come or passed. */
static inline void sim_event_notify_at(sim_event *event, sim_time time)
{
    sim_event_notify_after(event, sim_delay_until(time));
}

SIM_API void sim_event_cancel(sim_event *event);
SIM_API bool sim_event_is_pending(const sim_event *event);

SIM_END_DECLS

#endif
