/* A binary heap of entries, and one event that is pending for the earliest. */
#include "support.h"

#include <sim/peq.h>

struct entry {
    sim_time due;
    uint64_t order;
    uint64_t first_delta; /* the first delta cycle that may deliver it; 0 for any */
    sim_payload *payload;
    sim_phase phase;
};

struct sim_peq {
    struct entry *heap;
    size_t count, capacity;
    uint64_t next_order;
    bool delivering;
    sim_event *wakeup;
    sim_peq_callback *callback;
    void *data;
};

static inline bool comes_before(const struct entry *a, const struct entry *b)
{
    /* The earlier, or at the same time the older. As one comparison it needs no branch. */
    return a->due < b->due + (a->order < b->order);
}

static inline void remove_earliest(sim_peq *peq)
{
    struct entry *heap = peq->heap;
    size_t count = --peq->count, slot = 0;
    if (!count)
        return;
    for (size_t child; (child = 2 * slot + 1) < count; slot = child) {
        /* The sibling may be the last entry itself, which then ends the search. */
        child += comes_before(&heap[child + 1], &heap[child]);
        if (!comes_before(&heap[child], &heap[count]))
            break;
        heap[slot] = heap[child];
    }
    heap[slot] = heap[count];
}

INLINE void wake_after(sim_peq *peq, sim_time delay)
{
    struct alarm *alarm = &peq->wakeup->alarm;
    if (LIKELY(alarm->state == ALARM_OFF && kernel_state.started && !kernel_state.hooked))
        alarm_set(alarm, delay);
    else
        sim_event_notify_after(peq->wakeup, delay);
}

static inline bool is_due(const struct entry *entry)
{
    return entry->due <= kernel_state.head.now &&
           (!UNLIKELY(entry->first_delta) || entry->first_delta <= kernel_state.delta_count);
}

static void deliver(void *data)
{
    sim_peq *peq = data;
    peq->delivering = true;
    while (peq->count && is_due(peq->heap)) {
        sim_payload *payload = peq->heap->payload;
        sim_phase phase = peq->heap->phase;
        remove_earliest(peq);
        peq->callback(peq->data, payload, phase);
    }
    peq->delivering = false;
    if (peq->count) /* the first is due later, or now but in the next delta cycle */
        wake_after(peq, peq->heap->due - sim_now());
}

sim_peq *sim_peq_new(sim_module *parent, const char *name, sim_peq_callback *callback, void *data)
{
    if (!name || !*name)
        name = "peq";
    if (!callback) {
        sim_fail("payload event queue \"%s\" has no callback", name);
        return NULL;
    }
    sim_peq *peq = sim_module_alloc(parent, sizeof *peq);
    if (!peq)
        return NULL;
    peq->callback = callback;
    peq->data = data;
    peq->wakeup = sim_timer_new(parent, name, deliver, peq);
    if (!peq->wakeup)
        return NULL;
    peq->wakeup->role = SIM_EVENT_OF_QUEUE;
    return peq;
}

static COLD bool make_room(sim_peq *peq, sim_time delay)
{
    if (sim_time_after(delay) == SIM_FOREVER) {
        sim_fail("time overflow: a payload's delay of %s ends past the last tick",
                 sim_time_format(delay).text);
        return false;
    }
    struct entry *heap = sim_module_grow_array(NULL, peq->heap, peq->count, sizeof *heap);
    if (!heap) {
        sim_fail("out of memory for a payload event queue");
        return false;
    }
    peq->heap = heap;
    peq->capacity = peq->count ? 2 * peq->count : 1;
    return true;
}

INLINE void insert(sim_peq *peq, sim_payload *payload, sim_phase phase, sim_time delay)
{
    sim_time due = sim_now() + delay;
    struct entry *heap = peq->heap;
    size_t slot = peq->count++;
    for (; slot && due < heap[(slot - 1) / 2].due; slot = (slot - 1) / 2)
        heap[slot] = heap[(slot - 1) / 2];
    uint64_t first_delta = !delay && kernel_state.current ? kernel_state.delta_count + 1 : 0;
    heap[slot] = (struct entry){due, peq->next_order++, first_delta, payload, phase};
    if (slot == 0 && !peq->delivering)
        wake_after(peq, delay);
}

static COLD void make_room_and_insert(sim_peq *peq, sim_payload *payload, sim_phase phase,
                                      sim_time delay)
{
    if (!peq)
        sim_fail_null("sim_peq_notify", "peq");
    else if (make_room(peq, delay))
        insert(peq, payload, phase, delay);
}

void sim_peq_notify(sim_peq *peq, sim_payload *payload, sim_phase phase, sim_time delay)
{
    if (!peq || delay >= SIM_FOREVER - sim_now() || peq->count == peq->capacity)
        make_room_and_insert(peq, payload, phase, delay);
    else
        insert(peq, payload, phase, delay);
}

void sim_peq_cancel_all(sim_peq *peq)
{
    if (!SIM_REQUIRE(peq))
        return;
    peq->count = 0;
    sim_event_cancel(peq->wakeup);
}
