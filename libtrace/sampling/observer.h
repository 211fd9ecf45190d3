/* The recorder's thread that takes samples, so that their moments do not depend on its other work.
 */
#ifndef SAMPLING_OBSERVER_H
#define SAMPLING_OBSERVER_H

#include "sample.h"

/* Starts the thread. If that fails, there are no samples. */
void observer_start(const struct shared *shared);

/* The timeline has measured the platform's clock, which the times of perf events need. */
void observer_allow_perf(void);

/* Takes a last glance, and no more samples after it. Does not wait for the thread. */
void observer_stop(void);

/*
 * Appends the samples so far. Any later one is from after this call. The caller passes each stack
 * to stack_queue_release().
 */
void observer_take(glance_vector *glances, stack_vector *stacks);

/* Where stacks come from: "perf", "signal" or "off". */
const char *observer_sampler(void);

#endif
