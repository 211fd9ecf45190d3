#include "trigger.h"

sim_event kernel_timeout;

unsigned kernel_wake_any_dynamic(sim_event *event)
{
    unsigned woken = 0;
    /* Waking a process drops all its links, maybe the next one, so go on from one that stays. */
    for (struct list *kept = &event->dynamic_links; kept->next != &event->dynamic_links;) {
        struct link *link = OWNER_OF(kept->next, struct link, in_event);
        sim_process *process = link->process;
        /* A method that has set its next trigger and still runs does not wake itself. */
        if (UNLIKELY(process->state == PROCESS_RUNNABLE)) {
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
    return SIM_REQUIRE(event) ? wake_waiters(event) : 0;
}
DEFINE_OWN_ADDRESS(event_trigger);
