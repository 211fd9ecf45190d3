/* The notification phases in general. phases.h has the short ways through them. */
#include "phases.h"

/* Acts on an alarm that is due, and has left its queue. */
INLINE void ring(struct alarm *alarm)
{
    alarm->state = ALARM_OFF;
    if (!alarm->is_timeout) {
        event_fire(OWNER_OF(alarm, sim_event, alarm), kernel_state.hooked);
        return;
    }
    sim_process *process = OWNER_OF(alarm, sim_process, timeout);
    if (UNLIKELY(process->link_count))
        process_drop_links(process);
    process->woken_by = &kernel_timeout;
    process_make_runnable(process);
    coroutine_prefetch(&process->context);
}

/* Ringing one alarm may cancel another, which then leaves the list. */
INLINE void ring_all(struct list *alarms)
{
    while (!list_is_empty(alarms))
        ring(OWNER_OF(list_take_first(alarms), struct alarm, in_list));
}

void kernel_notify_delta(void)
{
    ring_all(&kernel_alarms.delta);
}

void kernel_notify_timed(sim_time time)
{
    advance_to(time);
    do {
        if (kernel_alarms.heap_due < alarm_first_sorted()->when) {
            struct list group;
            kernel_alarm_take_group(&group);
            ring_all(&group);
        } else {
            ring(alarm_take_earliest());
        }
    } while (alarm_earliest_due() == time);
}
