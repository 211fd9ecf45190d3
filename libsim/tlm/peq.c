/* A binary heap of entries, and one event that is pending for the earliest. */
#include "support.h"

#include <sim/peq.h>

struct entry {
    sim_time due;
    uint64_t order;
    uint64_t first_delta; /* that may deliver it; 0 for any */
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
    /* With no branch to mispredict. */
    return a->due < b->due + (a->order < b->order);
}

static inline void remove_earliest(sim_peq *peq)
{
    struct entry *heap = peq->heap;
    size_t count = --peq->count, slot = 0;
    for (size_t child; (child = 2 * slot + 1) < count; slot = child) {
        /* The sibling may be the last entry itself, which then ends the search. */
        child += comes_before(&heap[child + 1], &heap[child]);
        if (!comes_before(&heap[child], &heap[count]))
            break;
        heap[slot] = heap[child];
    }
    heap[slot] = heap[count];
}

static inline bool is_due(const struct entry *entry)
{
    return entry->due <= kernel_state.head.now &&
           (!UNLIKELY(entry->first_delta) || entry->first_delta <= sim_delta_count());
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
    if (peq->count)
        sim_event_notify_at(peq->wakeup, peq->heap->due);
}

sim_peq *sim_peq_new(sim_module *parent, const char *name, sim_peq_callback *callback, void *data)
{
    if (!name || !*name)
        name = "peq";
    if (!callback) {
        sim_error("payload event queue \"%s\" has no callback", name);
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

void sim_peq_notify(sim_peq *peq, sim_payload *payload, sim_phase phase, sim_time delay)
{
    sim_time due = sim_time_after(delay);
    if (UNLIKELY(due == SIM_FOREVER || peq->count == peq->capacity) && !make_room(peq, delay))
        return;
    uint64_t first_delta = !delay && kernel_state.current ? sim_delta_count() + 1 : 0;

    struct entry *heap = peq->heap;
    size_t slot = peq->count++;
    for (; slot && due < heap[(slot - 1) / 2].due; slot = (slot - 1) / 2)
        heap[slot] = heap[(slot - 1) / 2];
    heap[slot] = (struct entry){due, peq->next_order++, first_delta, payload, phase};
    if (slot == 0 && !peq->delivering)
        sim_event_notify_after(peq->wakeup, delay);
}

void sim_peq_cancel_all(sim_peq *peq)
{
    peq->count = 0;
    sim_event_cancel(peq->wakeup);
}
