/*
 * Alarms: pending notifications and timeouts. Those due together ring in the order of setting.
 *
 * A timed alarm joins a sorted list where that is cheap: when the list is short, or at its end, as
 * processes with one period do. The others go into a heap, where those due together share a slot.
 */
#ifndef KERNEL_ALARM_H
#define KERNEL_ALARM_H

#include "list.h"

#include <sim/time.h>

enum alarm_state {
    ALARM_OFF,
    ALARM_FREED, /* its event was freed */
    ALARM_DELTA,
    ALARM_SORTED,
    ALARM_FOLLOWS, /* in the list of a heaped alarm that is due with it */
    ALARM_HEAPED,
};

struct alarm {
    struct list in_list;
    size_t heap_slot;
    sim_time when; /* of a timed alarm */
    uint64_t order;
    uint8_t state;
    bool is_timeout; /* part of a process, not of an event */
};

struct alarm_queue {
    struct list delta;
    struct alarm sorted; /* the list's head, due at SIM_FOREVER */
    size_t sorted_count;
    sim_time heap_due;
    uint64_t next_order;
};

#pragma GCC visibility push(hidden)

extern struct alarm_queue kernel_alarms;

/* The alarm must be off. */
void kernel_alarm_set_timed(struct alarm *alarm, sim_time delay);
void kernel_alarm_unheap(struct alarm *alarm);

/* For when the heap has one as early as the list's first. */
struct alarm *kernel_alarm_take_contested(void);
void kernel_alarms_reset(void);

#pragma GCC visibility pop

static inline bool alarm_is_timed(const struct alarm *alarm)
{
    return alarm->state >= ALARM_SORTED;
}

static inline void alarm_set(struct alarm *alarm, sim_time delay)
{
    if (delay) {
        kernel_alarm_set_timed(alarm, delay);
    } else {
        alarm->state = ALARM_DELTA;
        list_append(&kernel_alarms.delta, &alarm->in_list);
    }
}

static inline void alarm_cancel(struct alarm *alarm)
{
    if (alarm->state == ALARM_OFF)
        return;
    if (alarm->state == ALARM_HEAPED) {
        kernel_alarm_unheap(alarm);
    } else {
        kernel_alarms.sorted_count -= alarm->state == ALARM_SORTED;
        list_remove(&alarm->in_list);
    }
    alarm->state = ALARM_OFF;
}

static inline struct alarm *alarm_first_sorted(void)
{
    return OWNER_OF(kernel_alarms.sorted.in_list.next, struct alarm, in_list);
}

static inline sim_time alarm_earliest_due(void)
{
    sim_time sorted_due = alarm_first_sorted()->when;
    return sorted_due < kernel_alarms.heap_due ? sorted_due : kernel_alarms.heap_due;
}

static inline struct alarm *alarm_take_first_sorted(void)
{
    kernel_alarms.sorted_count--;
    return OWNER_OF(list_take_first(&kernel_alarms.sorted.in_list), struct alarm, in_list);
}

static inline struct alarm *alarm_take_earliest(void)
{
    if (alarm_first_sorted()->when < kernel_alarms.heap_due)
        return alarm_take_first_sorted();
    return kernel_alarm_take_contested();
}

#endif
