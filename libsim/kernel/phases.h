/*
 * The update and notification phases. The scheduler runs them, and so does a thread that is about
 * to wait, when that spares it the detour through the scheduler.
 */
#ifndef KERNEL_PHASES_H
#define KERNEL_PHASES_H

#include "trigger.h"

#include <string.h>

#pragma GCC visibility push(hidden)

/* phases.c: these ring every alarm of the next delta cycle, or every one that is due at `time`. */
void kernel_notify_delta(void);
void kernel_notify_timed(sim_time time);

#pragma GCC visibility pop

INLINE bool channel_awaits_update(void)
{
    return kernel_state.head.update_count;
}

INLINE bool host_has_posted(void)
{
    return __atomic_load_n(&kernel_state.host_has_posted, __ATOMIC_RELAXED);
}

INLINE bool update_is_due(void)
{
    return UNLIKELY(channel_awaits_update()) || UNLIKELY(host_has_posted());
}

/* The work of sim_update_channels(). */
INLINE void update_channels(void)
{
    struct sim_kernel_head *head = &kernel_state.head;
    size_t count = head->update_count;
    kernel_state.updating = true;
    for (size_t index = 0; index < count; index++) {
        sim_channel *channel = head->updates[index];
        channel->requested = false;
        if (UNLIKELY(channel->update)) {
            channel->update(channel->data);
        } else {
            struct sim_signal_head *signal = OWNER_OF(channel, struct sim_signal_head, channel);
            signal->value = signal->next_value;
        }
    }

    /* What the updates have requested belongs to the next delta cycle. */
    head->update_count -= count;
    if (UNLIKELY(head->update_count))
        memmove(head->updates, head->updates + count, head->update_count * sizeof(void *));
    if (UNLIKELY(host_has_posted()))
        kernel_host_run_posts();
    kernel_state.updating = false;
}

INLINE void advance_to(sim_time time)
{
    kernel_state.head.now = time;
    kernel_state.deltas_at_this_time = 0;
}

INLINE bool delta_alarm_is_set(void)
{
    return !list_is_empty(&kernel_alarms.delta);
}

INLINE struct alarm *first_delta_alarm(void)
{
    return OWNER_OF(kernel_alarms.delta.next, struct alarm, in_list);
}

/*
 * Most alarms wake one process, which has nothing else to drop. For such an alarm this wakes the
 * process and returns it, but does not queue it: the caller runs it next. For any other alarm it
 * does nothing, and returns NULL. It calls no hook.
 */
INLINE sim_process *wake_sole_waiter(struct alarm *alarm)
{
    sim_process *process;
    if (alarm->is_timeout) {
        process = OWNER_OF(alarm, sim_process, timeout);
        if (UNLIKELY(process->link_count))
            return NULL;
        process->woken_by = &kernel_timeout;
    } else {
        sim_event *event = OWNER_OF(alarm, sim_event, alarm);
        if (list_is_empty(&event->dynamic_links)) {
            if (UNLIKELY(!list_has_one(&event->static_links)))
                return NULL;
            process = process_of(event->static_links.next);
            if (UNLIKELY(process->state != PROCESS_WAITS_STATIC))
                return NULL;
        } else {
            process = process_of(event->dynamic_links.next);
            if (UNLIKELY(!list_is_empty(&event->static_links)) ||
                !list_has_one(&event->dynamic_links) || !waits_for_one_event(process))
                return NULL;
            list_init(&event->dynamic_links);
            process->link_count = 0;
        }
        note_waker(process, event);
    }
    alarm->state = ALARM_OFF;
    process_mark_runnable(process);
    return process;
}

/* The delta notification phase for one alarm with a sole waiter, which it returns; else NULL. */
INLINE sim_process *notify_delta_simply(void)
{
    if (!list_has_one(&kernel_alarms.delta))
        return NULL;
    sim_process *process = wake_sole_waiter(first_delta_alarm());
    if (process)
        list_init(&kernel_alarms.delta);
    return process;
}

/*
 * Begins the timed notification phase, if its first alarm is in the sorted list, is due within the
 * run, and has a sole waiter. Returns that process, or else NULL. If timed_alarm_is_due() holds
 * afterwards, kernel_notify_timed() must complete the phase.
 */
INLINE sim_process *begin_timed_simply(void)
{
    struct alarm *alarm = alarm_first_sorted();
    sim_time time = alarm->when;
    if (UNLIKELY(time >= kernel_alarms.heap_due) || UNLIKELY(time >= kernel_state.run_end))
        return NULL;
    sim_process *process = wake_sole_waiter(alarm);
    if (LIKELY(process)) {
        alarm_take_first_sorted();
        advance_to(time);
    }
    return process;
}

INLINE bool timed_alarm_is_due(void)
{
    return alarm_first_sorted()->when == kernel_state.head.now;
}

INLINE bool any_process_is_runnable(void)
{
    return kernel_state.run_queue.first != kernel_state.run_queue.end;
}

INLINE sim_process *take_runnable(void)
{
    struct run_queue *queue = &kernel_state.run_queue;
    sim_process *process;
    do
        process = queue->slots[queue->first++ & queue->mask];
    while (UNLIKELY(!process));
    return process;
}

#endif
