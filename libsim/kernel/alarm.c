/*
 * The heap of timed alarms. Each node has four children, and each alarm knows its slot, so that a
 * cancel can remove it at once. Alarms that are due together share a slot: the first is their
 * leader, and the others follow in its list.
 */
#include "internal.h"

#include <stdlib.h>
#include <sys/param.h>

enum {
    ARITY = 4,
    FIRST_CAPACITY = 64,
    BUCKETS_PER_SLOT = 4,
};

#define NO_ALARMS                                                                                  \
    {                                                                                              \
        .delta = LIST_EMPTY(kernel_alarms.delta),                                                  \
        .sorted = {.in_list = LIST_EMPTY(kernel_alarms.sorted.in_list), .when = SIM_FOREVER},      \
        .heap_due = SIM_FOREVER,                                                                   \
    }

struct alarm_entry {
    sim_time when; /* no two are the same */
    struct alarm *leader;
};

struct alarm_queue kernel_alarms = NO_ALARMS;

/* Past the last entry come ARITY more that are due at SIM_FOREVER, so children are never missing.
 */
static struct alarm_entry *heap;
static size_t heap_count, heap_capacity;

/* A hash table of the leaders, by their time. */
static struct alarm **buckets;
static unsigned bucket_shift;

/* The place in the table that holds the leader for `when`, or would. */
INLINE struct alarm **leader_for(sim_time when)
{
    struct alarm **place = &buckets[when * 0x9e3779b97f4a7c15u >> bucket_shift];
    while (*place && UNLIKELY((*place)->when != when))
        place = &(*place)->next_in_bucket;
    return place;
}

INLINE void put(size_t slot, struct alarm_entry entry)
{
    heap[slot] = entry;
    entry.leader->heap_slot = slot;
}

INLINE void sift_up(size_t slot, struct alarm_entry entry)
{
    for (size_t parent; slot && entry.when < heap[parent = (slot - 1) / ARITY].when; slot = parent)
        put(slot, heap[parent]);
    put(slot, entry);
}

/* Which child is earliest follows no pattern, so this is written to need no branch. */
INLINE size_t earliest_child(size_t first)
{
    sim_time a = heap[first].when, b = heap[first + 1].when;
    sim_time c = heap[first + 2].when, d = heap[first + 3].when;
    size_t left = b < a, right = 2 + (d < c);
    size_t right_wins = MIN(c, d) < MIN(a, b);
    return first + left + right_wins * (right - left);
}

/*
 * Moves the earliest child up into the hole, down to a leaf, and fills that from the heap's end.
 * The last entry nearly always belongs near the leaves, so this takes the fewest comparisons.
 */
INLINE void remove_slot(size_t slot)
{
    size_t count = --heap_count;
    struct alarm_entry last = heap[count];
    heap[count].when = SIM_FOREVER;
    if (slot != count) {
        for (size_t first, child; (first = slot * ARITY + 1) < count; slot = child) {
            child = earliest_child(first);
            put(slot, heap[child]);
        }
        sift_up(slot, last);
    }
    kernel_alarms.heap_due = heap[0].when;
}

static COLD bool grow_heap(void)
{
    size_t capacity = heap_capacity ? 2 * heap_capacity : FIRST_CAPACITY;
    struct alarm_entry *larger = reallocarray(heap, capacity + ARITY, sizeof *heap);
    struct alarm **table = larger ? calloc(capacity * BUCKETS_PER_SLOT, sizeof(void *)) : NULL;
    heap = larger ? larger : heap;
    if (!table) {
        sim_fail("out of memory for timed notifications");
        return false;
    }
    free(buckets);
    buckets = table;
    bucket_shift = 64 - __builtin_ctzll(capacity * BUCKETS_PER_SLOT);
    heap_capacity = capacity;
    for (size_t slot = 0; slot < heap_count; slot++) {
        heap[slot].leader->next_in_bucket = NULL;
        *leader_for(heap[slot].when) = heap[slot].leader;
    }
    for (size_t slot = heap_count; slot < capacity + ARITY; slot++)
        heap[slot].when = SIM_FOREVER;
    return true;
}

INLINE void add_to_heap(struct alarm *alarm)
{
    if (heap_count == heap_capacity && !grow_heap())
        return;
    struct alarm **leader = leader_for(alarm->when);
    if (*leader) {
        alarm->state = ALARM_FOLLOWS;
        list_append(&(*leader)->in_list, &alarm->in_list);
        return;
    }
    *leader = alarm;
    alarm->next_in_bucket = NULL;
    alarm->state = ALARM_HEAPED;
    list_init(&alarm->in_list);
    sift_up(heap_count++, (struct alarm_entry){alarm->when, alarm});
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
    struct alarm **leader = leader_for(alarm->when);
    if (list_is_empty(&alarm->in_list)) {
        *leader = alarm->next_in_bucket;
        remove_slot(alarm->heap_slot);
        return;
    }
    /* The first follower takes over, in the heap and in the table. */
    struct alarm *heir = *leader = OWNER_OF(alarm->in_list.next, struct alarm, in_list);
    list_remove(&alarm->in_list);
    heir->state = ALARM_HEAPED;
    heir->next_in_bucket = alarm->next_in_bucket;
    put(alarm->heap_slot, (struct alarm_entry){heir->when, heir});
}

struct alarm *kernel_alarm_take_from_either(void)
{
    const struct alarm *sorted = alarm_first_sorted();
    struct alarm *leader = heap[0].leader;
    if (sorted->when == leader->when && sorted->order < leader->order)
        return alarm_take_first_sorted();
    kernel_alarm_unheap(leader);
    return leader;
}

void kernel_alarm_take_group(struct list *group)
{
    struct alarm *leader = heap[0].leader;
    *leader_for(heap[0].when) = leader->next_in_bucket;
    leader->state = ALARM_FOLLOWS;
    list_append(&leader->in_list, group);
    remove_slot(0);
}

void kernel_alarms_reset(void)
{
    free(heap);
    free(buckets);
    heap = NULL;
    buckets = NULL;
    heap_count = heap_capacity = 0;
    kernel_alarms = (struct alarm_queue)NO_ALARMS;
}
