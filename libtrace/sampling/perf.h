/* The sampler that uses perf events: Linux copies the stack, and the platform runs no code for it.
 */
#ifndef SAMPLING_PERF_H
#define SAMPLING_PERF_H

#include "sample.h"

/* A moment by both clocks, and how far the ring was written then. */
struct perf_moment {
    uint64_t tick, monotonic_ns, head;
};

/* Starts sampling a thread. NULL if that is refused. The first one on a host takes many ms. */
struct perf *perf_open(pid_t thread, uint64_t period_ns);

/* Stops and frees it. NULL is allowed. */
void perf_close(struct perf *perf);

void perf_set_period(struct perf *perf, uint64_t period_ns);

/* Whether perf_drain() would find anything. */
bool perf_has_samples(const struct perf *perf);

/* Moves the samples so far to the stack queue, or drops them if `now` is NULL. */
void perf_drain(struct perf *perf, const struct perf_moment *now);

#endif
