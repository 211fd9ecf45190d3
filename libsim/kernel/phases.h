/*
 * The update and notification phases. The scheduler runs them, and so does a thread that is about
 * to wait, when that spares it the detour through the scheduler.
 */
#ifndef KERNEL_PHASES_H
#define KERNEL_PHASES_H

#include "trigger.h"

INLINE bool channel_awaits_update(void)
{
    return kernel_state.head.updates.next != &kernel_state.head.updates;
}

INLINE bool host_has_posted(void)
{
    return __atomic_load_n(&kernel_state.host_has_posted, __ATOMIC_RELAXED);
}

INLINE bool update_is_due(void)
{
    return channel_awaits_update() || host_has_posted();
}

/* The work of sim_update_channels(). */
INLINE void update_channels(void)
{
    /* What an update requests belongs to the next delta cycle. */
    struct sim_update_link *end = &kernel_state.head.updates, *link = end->next;
    end->next = kernel_state.head.last_update = end;

    kernel_state.updating = true;
    while (link != end) {
        sim_channel *channel = OWNER_OF(link, sim_channel, link);
        link = link->next;
        channel->link.next = NULL;
        if (channel->update) {
            channel->update(channel->data);
        } else {
            struct sim_signal_head *signal = &OWNER_OF(channel, sim_signal, channel)->head;
            signal->value = signal->next_value;
        }
    }
    if (UNLIKELY(host_has_posted()))
        kernel_host_run_posts();
    kernel_state.updating = false;
}

/* Acts on an alarm that is due, and has left its queue. */
INLINE void ring(struct alarm *alarm, bool hooked)
{
    alarm->state = ALARM_OFF;
    if (alarm->is_timeout) {
        sim_process *process = OWNER_OF(alarm, sim_process, timeout);
        if (UNLIKELY(process->link_count))
            process_drop_links(process);
        process->woken_by = &kernel_timeout;
        process_make_runnable(process);
    } else {
        event_fire(OWNER_OF(alarm, sim_event, alarm), hooked);
    }
}

INLINE void notify_delta(bool hooked)
{
    while (!list_is_empty(&kernel_alarms.delta))
        ring(OWNER_OF(list_take_first(&kernel_alarms.delta), struct alarm, in_list), hooked);
}

INLINE void advance_to(sim_time time)
{
    kernel_state.head.now = time;
    kernel_state.deltas_at_this_time = 0;
}

/* `time` is when the earliest alarm is due. */
INLINE void notify_timed(sim_time time, bool hooked)
{
    advance_to(time);
    do
        ring(alarm_take_earliest(), hooked);
    while (alarm_earliest_due() == time);
}

INLINE bool any_process_is_runnable(void)
{
    return !list_is_empty(&kernel_state.run_queue);
}

INLINE sim_process *first_runnable(void)
{
    return OWNER_OF(kernel_state.run_queue.next, sim_process, in_run_queue);
}

/* Makes the first runnable process the running one. */
INLINE sim_process *dispatch(void)
{
    sim_process *process = first_runnable();
    list_take_first(&kernel_state.run_queue);
    process->state = PROCESS_RUNNING;
    kernel_state.current = process;
    return process;
}

#endif
