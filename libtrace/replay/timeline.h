/* The two clocks, and where the real time went. */
#ifndef REPLAY_TIMELINE_H
#define REPLAY_TIMELINE_H

#include "core/shared.h"

struct timeline {
    uint64_t origin;      /* the tick at which the simulation started */
    uint64_t ns_per_tick; /* with 32 bits after the point */
    uint64_t latest_ns, sim;
    uint64_t processes_ns, activations;
    uint64_t sim_since_ns, activations_before_sim; /* as `sim` last changed */
    bool is_running;
};

extern struct timeline timeline;

/* Measures the platform's clock between these two calls. */
void timeline_prepare(const struct shared *shared);
void timeline_start(struct shared *shared);

void timeline_sample(enum sample_kind kind, enum end_reason reason, const struct sample *sample);

/* The last sample's reason, as `meta` has it. */
const char *timeline_end_reason(void);

/* A simulation time in seconds. */
double timeline_seconds(uint64_t sim);

/* `running` is the process whose activation is open, or NULL. */
struct process;
void timeline_save(uint64_t now_ns, const struct process *running, uint64_t now_tick);

static inline uint64_t timeline_duration_ns(uint64_t ticks)
{
    return (unsigned __int128)ticks * timeline.ns_per_tick >> 32;
}

static inline uint64_t timeline_real_ns(uint64_t tick)
{
    return tick > timeline.origin ? timeline_duration_ns(tick - timeline.origin) : 0;
}

/* Never before the latest record, even if the cores' counters disagree. */
static inline uint64_t timeline_peek_ns(uint64_t tick)
{
    uint64_t ns = timeline_real_ns(tick);
    return ns > timeline.latest_ns ? ns : timeline.latest_ns;
}

static inline uint64_t timeline_advance(uint64_t tick)
{
    return timeline.latest_ns = timeline_peek_ns(tick);
}

static inline void timeline_set_sim(uint64_t sim)
{
    if (sim == timeline.sim)
        return;
    timeline.sim = sim;
    timeline.sim_since_ns = timeline.latest_ns;
    timeline.activations_before_sim = timeline.activations;
}

#endif
