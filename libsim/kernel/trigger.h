/* What happens when an event fires. It is inline, for the scheduler's sake when no tool is present.
 */
#ifndef KERNEL_TRIGGER_H
#define KERNEL_TRIGGER_H

#include "internal.h"

#pragma GCC visibility push(hidden)

/* The general case of wake_dynamic(). Returns how many processes it woke. */
unsigned kernel_wake_any_dynamic(sim_event *event);

#pragma GCC visibility pop

INLINE void note_waker(sim_process *process, sim_event *event)
{
    process->woken_by = event;
    process->woken_by_generation = event->generation;
}

INLINE void wake(sim_process *process, sim_event *event)
{
    note_waker(process, event);
    process_make_runnable(process);
}

INLINE sim_process *process_of(const struct list *in_event)
{
    return OWNER_OF(in_event, struct link, in_event)->process;
}

/* A clock edge may wake many, so this works on a copy of the queue's ends, in registers. */
INLINE unsigned wake_static(sim_event *event)
{
    struct run_queue queue = kernel_state.run_queue;
    for (struct list *node = event->static_links.next; node != &event->static_links;
         node = node->next) {
        sim_process *process = process_of(node);
        if (LIKELY(process->state == PROCESS_WAITS_STATIC)) {
            note_waker(process, event);
            process_mark_runnable(process);
            run_queue_put(&queue, queue.end++, process);
        }
    }
    unsigned woken = queue.end - kernel_state.run_queue.end;
    kernel_state.run_queue.end = queue.end;
    return woken;
}

/* Whether one event is all that the process waits for, so that it has nothing else to drop. */
INLINE bool waits_for_one_event(const sim_process *process)
{
    return LIKELY(process->link_count == 1) && LIKELY(process->timeout.state == ALARM_OFF) &&
           LIKELY(process->state == PROCESS_WAITS_DYNAMIC);
}

INLINE unsigned wake_dynamic(sim_event *event)
{
    unsigned woken = 0;
    for (; !list_is_empty(&event->dynamic_links); woken++) {
        sim_process *process = process_of(event->dynamic_links.next);
        if (UNLIKELY(!waits_for_one_event(process)))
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
