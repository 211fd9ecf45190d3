/* What happens when an event fires. It is inline, for the scheduler's sake when no tool is present.
 */
#ifndef KERNEL_TRIGGER_H
#define KERNEL_TRIGGER_H

#include "internal.h"

#pragma GCC visibility push(hidden)

/* The general case of wake_dynamic(). Returns how many processes it woke. */
unsigned kernel_wake_any_dynamic(sim_event *event);

#pragma GCC visibility pop

INLINE void wake(sim_process *process, sim_event *event)
{
    process->woken_by = event;
    process->woken_by_generation = event->generation;
    process_make_runnable(process);
}

INLINE unsigned wake_static(sim_event *event)
{
    unsigned woken = 0;
    for (struct list *node = event->static_links.next; node != &event->static_links;
         node = node->next) {
        sim_process *process = OWNER_OF(node, struct link, in_event)->process;
        if (LIKELY(process->state == PROCESS_WAITS_STATIC)) {
            wake(process, event);
            woken++;
        }
    }
    return woken;
}

/* Most processes wait for this event and nothing else, and so have nothing to drop. */
INLINE unsigned wake_dynamic(sim_event *event)
{
    unsigned woken = 0;
    for (; !list_is_empty(&event->dynamic_links); woken++) {
        sim_process *process = OWNER_OF(event->dynamic_links.next, struct link, in_event)->process;
        if (UNLIKELY(process->link_count > 1 || process->timeout.state != ALARM_OFF ||
                     process->state == PROCESS_RUNNING))
            return woken + kernel_wake_any_dynamic(event);
        list_take_first(&event->dynamic_links);
        process->link_count = 0;
        wake(process, event);
    }
    return woken;
}

/* The work of sim_event_trigger(). */
INLINE unsigned wake_waiters(sim_event *event)
{
    unsigned woken = wake_static(event);
    return woken + wake_dynamic(event);
}

/* `hooked` is kernel_state.hooked, or false where that is known. */
INLINE void event_fire(sim_event *event, bool hooked)
{
    if (UNLIKELY(hooked))
        sim_event_trigger(event);
    else
        wake_waiters(event);
}

/* For channels, in the update phase: the same as a delta notification, without the detour. */
INLINE void event_fire_if_awaited(sim_event *event)
{
    if (!list_is_empty(&event->dynamic_links) || !list_is_empty(&event->static_links))
        event_fire(event, kernel_state.hooked);
}

#endif
