/*
 * Alarms: the pending notifications of events, and the timeouts of processes. Alarms that are due
 * at the same time ring in the order in which they were set.
 *
 * Timed alarms are kept in two places. A sorted list takes an alarm if that is cheap: while the
 * list is short, or if the alarm belongs at its end. A heap takes the others. The next alarm to
 * ring is the earlier of the list's first and the heap's first.
 */
#ifndef KERNEL_ALARM_H
#define KERNEL_ALARM_H

#include "hints.h"
#include "list.h"

#include <sim/time.h>

enum {
    ALARM_SHORT_LIST = 16
};

enum alarm_state {
    ALARM_OFF,
    ALARM_FREED,   /* its event was freed */
    ALARM_DELTA,   /* in the list for the next delta cycle */
    ALARM_SORTED,  /* in the sorted list */
    ALARM_HEAPED,  /* in the heap */
    ALARM_FOLLOWS, /* due with a heaped alarm, whose list it joined to spare the heap a slot */
};

struct alarm {
    struct list in_list;
    sim_time when;                /* of a timed alarm */
    uint64_t order;               /* counts the timed alarms that were set before it */
    struct alarm *next_in_bucket; /* these two are for a heaped alarm */
    uint32_t heap_slot;
    uint8_t state;
    bool is_timeout; /* part of a process, not of an event */
};

struct alarm_queue {
    struct list delta;
    struct alarm sorted; /* the list's head, due at SIM_FOREVER */
    size_t sorted_count;
    sim_time heap_due; /* of the heap's first alarm, or SIM_FOREVER */
    uint64_t next_order;
};

#pragma GCC visibility push(hidden)

extern struct alarm_queue kernel_alarms;

/* Sets an alarm that is off, for `delay` from now. A time past the last tick fails the run. */
void kernel_alarm_set_timed(struct alarm *alarm, sim_time delay);

/* Takes a heaped alarm out of the heap. */
void kernel_alarm_unheap(struct alarm *alarm);

/* Takes the next alarm to ring, when the heap's first is due no later than the list's first. */
struct alarm *kernel_alarm_take_from_either(void);

/* Takes the heap's first alarm and its followers, and lists them under `group`, as followers. */
void kernel_alarm_take_group(struct list *group);

void kernel_alarms_reset(void);

#pragma GCC visibility pop

static inline bool alarm_is_timed(const struct alarm *alarm)
{
    return alarm->state >= ALARM_SORTED;
}

INLINE sim_time alarm_due(const struct list *in_list)
{
    return OWNER_OF(in_list, struct alarm, in_list)->when;
}

/* The node that an alarm for `when` follows, searched from the nearer end. Not for the last. */
INLINE struct list *alarm_predecessor(sim_time when)
{
    struct list *first = kernel_alarms.sorted.in_list.next;
    struct list *node = kernel_alarms.sorted.in_list.previous;
    if (when > alarm_due(first) / 2 + alarm_due(node) / 2) {
        do
            node = node->previous;
        while (alarm_due(node) > when);
        return node;
    }
    for (node = first; alarm_due(node) <= when;)
        node = node->next;
    return node->previous;
}

/* Adds an alarm for `when` to the sorted list. Returns false if that is not cheap. */
INLINE bool alarm_sort_in(struct alarm *alarm, sim_time when)
{
    struct list *before = kernel_alarms.sorted.in_list.previous;
    if (alarm_due(before) > when) {
        if (UNLIKELY(kernel_alarms.sorted_count >= ALARM_SHORT_LIST))
            return false;
        before = alarm_predecessor(when);
    }
    alarm->when = when;
    alarm->order = kernel_alarms.next_order++;
    alarm->state = ALARM_SORTED;
    kernel_alarms.sorted_count++;
    list_insert_after(before, &alarm->in_list);
    return true;
}

/* Sets an alarm that is off, if that takes no call. Otherwise kernel_alarm_set_timed() must. */
INLINE bool alarm_try_set(struct alarm *alarm, sim_time now, sim_time delay)
{
    if (delay)
        return LIKELY(delay < SIM_FOREVER - now) && alarm_sort_in(alarm, now + delay);
    alarm->state = ALARM_DELTA;
    list_append(&kernel_alarms.delta, &alarm->in_list);
    return true;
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

INLINE struct alarm *alarm_first_sorted(void)
{
    return OWNER_OF(kernel_alarms.sorted.in_list.next, struct alarm, in_list);
}

INLINE sim_time alarm_earliest_due(void)
{
    sim_time sorted_due = alarm_first_sorted()->when;
    return sorted_due < kernel_alarms.heap_due ? sorted_due : kernel_alarms.heap_due;
}

INLINE struct alarm *alarm_take_first_sorted(void)
{
    kernel_alarms.sorted_count--;
    return OWNER_OF(list_take_first(&kernel_alarms.sorted.in_list), struct alarm, in_list);
}

INLINE struct alarm *alarm_take_earliest(void)
{
    if (LIKELY(alarm_first_sorted()->when < kernel_alarms.heap_due))
        return alarm_take_first_sorted();
    return kernel_alarm_take_from_either();
}

#endif
