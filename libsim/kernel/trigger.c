/* What happens when an event fires. */
#include "internal.h"

static inline void wake(sim_process *process, sim_event *event)
{
    process->woken_by = event;
    process->woken_by_generation = event->generation;
    process->timed_out = false;
    process_make_runnable(process);
}

static NOINLINE unsigned wake_dynamic(sim_event *event, unsigned woken)
{
    /* Waking a process drops all its links, maybe the next one, so go on from one that stays. */
    for (struct list *kept = &event->dynamic_links; kept->next != &event->dynamic_links;) {
        struct link *link = OWNER_OF(kept->next, struct link, in_event);
        sim_process *process = link->process;
        if (UNLIKELY(process->state == PROCESS_RUNNING)) {
            kept = kept->next;
            continue;
        }
        list_remove(&link->in_event);
        link->event = NULL;
        if (--process->events_missing == 0) {
            process_drop_dynamic(process);
            wake(process, event);
            woken++;
        }
    }
    return woken;
}

unsigned sim_event_trigger(sim_event *event)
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

    /* Most wait for this event and nothing else, and so have nothing to drop. */
    for (; !list_is_empty(&event->dynamic_links); woken++) {
        sim_process *process = OWNER_OF(event->dynamic_links.next, struct link, in_event)->process;
        if (UNLIKELY(process->link_count > 1 || process->timeout.state != ALARM_OFF ||
                     process->state == PROCESS_RUNNING))
            return wake_dynamic(event, woken);
        list_take_first(&event->dynamic_links);
        process->link_count = 0;
        wake(process, event);
    }
    return woken;
}
