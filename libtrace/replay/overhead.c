#include "overhead.h"

#include "timeline.h"

enum {
    SLOW_WORK_HELD = 4096,
    COST_MAX_TICKS = 1 << 20,
};

struct overhead overhead;

void overhead_set_costs(const struct sample *sample)
{
    for (int kind = 0; kind < COST_KINDS; kind++) {
        float ticks = sample->costs[kind];
        overhead.costs[kind] = ticks > 0 && ticks < COST_MAX_TICKS
                                   ? timeline_duration_ns((uint64_t)(ticks * OVERHEAD_UNITS_PER_NS))
                                   : 0;
    }
}

void overhead_settle_slow_work(uint64_t end_ns)
{
    for (size_t index = 0; index < overhead.slow.count; index++) {
        const struct slow_work *work = &overhead.slow.items[index];
        *(work->start_ns < end_ns ? &overhead.in_activation : &overhead.beside) +=
            work->length_ns * OVERHEAD_UNITS_PER_NS;
    }
    overhead.slow.count = 0;
}

void overhead_add_slow_work(struct slow_work work, uint64_t running_since_ns)
{
    if (work.start_ns < running_since_ns) {
        overhead.beside += work.length_ns * OVERHEAD_UNITS_PER_NS;
        return;
    }
    /* A wait's hook may work after the time that its record will give as the end. */
    if (overhead.slow.count == SLOW_WORK_HELD)
        overhead_settle_slow_work(UINT64_MAX);
    VECTOR_PUSH(overhead.slow, work);
}
