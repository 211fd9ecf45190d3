/*
 * The heap of timed alarms. Each node has four children, and each alarm knows its slot, so that a
 * cancel can remove it at once. Alarms that are due together share a slot: the first is their
 * leader, and the others follow in its list.
 */
#include "internal.h"

#include <stdlib.h>
#include <string.h>

enum {
    ARITY = 4,
    LEADER_BITS = 11,
};

#define NO_ALARMS                                                                                  \
    {                                                                                              \
        .delta = LIST_EMPTY(kernel_alarms.delta),                                                  \
        .sorted = {.in_list = LIST_EMPTY(kernel_alarms.sorted.in_list), .when = SIM_FOREVER},      \
        .heap_due = SIM_FOREVER,                                                                   \
    }

struct alarm_entry {
    uint64_t order;
    sim_time when;
    struct alarm *alarm;
};

struct alarm_queue kernel_alarms = NO_ALARMS;

static struct alarm_entry *heap;
static size_t heap_count, heap_capacity;

/* A cache of the latest leader for each time. After a miss, an alarm takes a slot of its own. */
static struct alarm *leaders[1 << LEADER_BITS];

static inline struct alarm **leader_for(sim_time when)
{
    return &leaders[when * 0x9e3779b97f4a7c15u >> (64 - LEADER_BITS)];
}

static inline bool rings_before(const struct alarm_entry *a, const struct alarm_entry *b)
{
    /* One wide comparison has no branch to mispredict. */
    return ((unsigned __int128)a->when << 64 | a->order) <
           ((unsigned __int128)b->when << 64 | b->order);
}

static inline void place(size_t slot, struct alarm_entry entry)
{
    heap[slot] = entry;
    entry.alarm->heap_slot = slot;
}

static inline void sift_up(size_t slot, struct alarm_entry entry)
{
    while (slot) {
        size_t parent = (slot - 1) / ARITY;
        if (!rings_before(&entry, &heap[parent]))
            break;
        place(slot, heap[parent]);
        slot = parent;
    }
    place(slot, entry);
}

static inline size_t earlier_of(size_t a, size_t b)
{
    return UNPREDICTABLE(rings_before(&heap[b], &heap[a])) ? b : a;
}

/*
 * Moves the earliest child up into the hole, down to a leaf, and fills that from the heap's end.
 * The last entry nearly always belongs near the leaves, so this takes the fewest comparisons.
 */
INLINE void remove_slot(size_t slot)
{
    size_t count = --heap_count;
    if (slot == count)
        return;
    for (size_t first; (first = slot * ARITY + 1) < count;) {
        size_t child = first;
        if (first + ARITY <= count) {
            child = earlier_of(first + rings_before(&heap[first + 1], &heap[first]),
                               first + 2 + rings_before(&heap[first + 3], &heap[first + 2]));
        } else {
            for (size_t other = first + 1; other < count; other++)
                child = earlier_of(child, other);
        }
        place(slot, heap[child]);
        slot = child;
    }
    sift_up(slot, heap[count]);
}

static COLD bool grow_heap(void)
{
    size_t capacity = heap_capacity ? 2 * heap_capacity : 64;
    struct alarm_entry *larger = reallocarray(heap, capacity, sizeof *heap);
    if (!larger) {
        sim_fail("out of memory for timed notifications");
        return false;
    }
    heap = larger;
    heap_capacity = capacity;
    return true;
}

static inline void add_to_heap(struct alarm *alarm)
{
    struct alarm **leader = leader_for(alarm->when);
    if (*leader && (*leader)->when == alarm->when) {
        alarm->state = ALARM_FOLLOWS;
        list_append(&(*leader)->in_list, &alarm->in_list);
        return;
    }
    if (heap_count == heap_capacity && !grow_heap())
        return;
    *leader = alarm;
    list_init(&alarm->in_list);
    alarm->state = ALARM_HEAPED;
    sift_up(heap_count++, (struct alarm_entry){alarm->order, alarm->when, alarm});
    kernel_alarms.heap_due = heap[0].when;
}

static COLD void refuse_delay(sim_time delay)
{
    sim_fail("time overflow: a delay of %s ends past the last tick; use a coarser resolution",
             sim_time_format(delay).text);
}

void kernel_alarm_set_timed(struct alarm *alarm, sim_time delay)
{
    if (UNLIKELY(delay >= SIM_FOREVER - kernel_state.head.now)) {
        refuse_delay(delay);
        return;
    }
    sim_time when = kernel_state.head.now + delay;
    if (alarm_sort_in(alarm, when))
        return;
    alarm->when = when;
    alarm->order = kernel_alarms.next_order++;
    add_to_heap(alarm);
}

void kernel_alarm_unheap(struct alarm *alarm)
{
    struct alarm *heir = NULL, **leader = leader_for(alarm->when);
    if (list_is_empty(&alarm->in_list)) {
        remove_slot(alarm->heap_slot);
        kernel_alarms.heap_due = heap_count ? heap[0].when : SIM_FOREVER;
    } else {
        /* The first follower takes over the slot. No alarm elsewhere in the heap rings between. */
        heir = OWNER_OF(alarm->in_list.next, struct alarm, in_list);
        heir->state = ALARM_HEAPED;
        list_remove(&alarm->in_list);
        place(alarm->heap_slot, (struct alarm_entry){heir->order, heir->when, heir});
    }
    if (*leader == alarm)
        *leader = heir;
}

struct alarm *kernel_alarm_take_from_either(void)
{
    const struct alarm *sorted = alarm_first_sorted();
    if (sorted->when == heap[0].when && sorted->order < heap[0].order)
        return alarm_take_first_sorted();
    struct alarm *alarm = heap[0].alarm;
    kernel_alarm_unheap(alarm);
    return alarm;
}

void kernel_alarm_take_group(struct list *group)
{
    struct alarm *alarm = heap[0].alarm, **leader = leader_for(alarm->when);
    if (*leader == alarm)
        *leader = NULL;
    alarm->state = ALARM_FOLLOWS;
    list_append(&alarm->in_list, group);
    remove_slot(0);
    kernel_alarms.heap_due = heap_count ? heap[0].when : SIM_FOREVER;
}

void kernel_alarms_reset(void)
{
    if (heap)
        memset(leaders, 0, sizeof leaders);
    free(heap);
    heap = NULL;
    heap_count = heap_capacity = 0;
    kernel_alarms = (struct alarm_queue)NO_ALARMS;
}
