/*
 * The time that the hooks themselves take. They measure what each kind of their work costs, and
 * this adds that up, so that it is billed neither to the processes nor to the kernel.
 */
#ifndef REPLAY_OVERHEAD_H
#define REPLAY_OVERHEAD_H

#include "core/record.h"
#include "recorder/memory.h"

/* A hook takes only a few nanoseconds, so whole ones would be too coarse. */
enum {
    OVERHEAD_UNITS_PER_NS = 256,
};

struct slow_work {
    uint64_t start_ns, length_ns;
};

struct overhead {
    uint64_t costs[COST_KINDS];     /* in units */
    uint64_t in_activation, beside; /* in units: the open activation's, and all of the kernel's */
    uint64_t taken_ns;              /* from the activations that have ended */
    VECTOR(struct slow_work) slow;  /* since the last one ended */
};

extern struct overhead overhead;

void overhead_set_costs(const struct sample *sample);

/* `running_since_ns` is UINT64_MAX if no activation is open. */
void overhead_add_slow_work(struct slow_work work, uint64_t running_since_ns);

/* Sorts the slow work by whether it lay before `end_ns`, and so within the activation. */
void overhead_settle_slow_work(uint64_t end_ns);

static inline double overhead_ns(enum hook_cost kind)
{
    return (double)overhead.costs[kind] / OVERHEAD_UNITS_PER_NS;
}

static inline void overhead_add(enum hook_cost kind, uint64_t count, bool is_in_activation)
{
    *(is_in_activation ? &overhead.in_activation : &overhead.beside) +=
        count * overhead.costs[kind];
}

/*
 * The hooks read the clock last as an activation begins, and first as it ends. So one reading's
 * time lies within it, and the rest of their work lies beside it.
 */
static inline void overhead_begin_activation(bool is_timed)
{
    overhead.in_activation = is_timed ? overhead.costs[COST_CLOCK] : 0;
    overhead.beside += overhead.costs[COST_BEGIN] + overhead.costs[COST_CLOCK];
}

/* Returns what is left of the activation's time. */
static inline uint64_t overhead_end_activation(uint64_t length_ns, uint64_t end_ns)
{
    if (overhead.slow.count)
        overhead_settle_slow_work(end_ns);
    uint64_t hooks_ns =
        (overhead.in_activation + OVERHEAD_UNITS_PER_NS / 2) / OVERHEAD_UNITS_PER_NS;
    hooks_ns = hooks_ns < length_ns ? hooks_ns : length_ns;
    overhead.taken_ns += hooks_ns;
    return length_ns - hooks_ns;
}

#endif
