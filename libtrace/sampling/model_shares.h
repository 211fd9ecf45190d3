/*
 * Tells the models which path each sample found. Glances are the main source. Stacks show the path
 * too, and count for more the rarer glances are, as on a single core or an overloaded host.
 */
#ifndef SAMPLING_MODEL_SHARES_H
#define SAMPLING_MODEL_SHARES_H

#include "replay/objects.h"
#include "sample.h"

/* `process` was running at the glance; NULL stands for the kernel, here and below. */
void model_shares_add_glance(const struct process *process, const struct glance *glance);

/* A stack of a running thread, taken between two glances that are `gap_ns` apart. */
void model_shares_add_stack(const struct process *process, uint32_t path, uint64_t weight_ns,
                            uint64_t gap_ns);

/* For so long before now, the glances that have been added found a thread that was preempted. */
void model_shares_discount(uint64_t preempted_ns);

#endif
