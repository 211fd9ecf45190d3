/* How often to sample: densely while a run is short, and less as more samples add less. */
#ifndef SAMPLING_PACE_H
#define SAMPLING_PACE_H

#include "sample.h"

/* Call these on the observer's thread. `age_ns` counts from the start of the trace. */

void pace_start(pid_t platform);

/* Learns how much changes from one glance to the next. */
void pace_note(const struct glance *glance);

/* The time until the next glance. It is random, so that no rhythm of a platform can hide from it.
 */
uint64_t pace_glance_delay_ns(uint64_t age_ns);

/* The processor time between two stacks. */
uint64_t pace_stack_period_ns(uint64_t age_ns);

#endif
