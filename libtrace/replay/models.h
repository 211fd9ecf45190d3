/* Models, and the chains of transport calls through them. */
#ifndef REPLAY_MODELS_H
#define REPLAY_MODELS_H

#include "objects.h"

/* The id in the table `models` of the model whose code runs on `path`. 0 for the kernel. */
uint32_t models_running(const struct process *process, uint32_t path);

/* A sample has found `process` on `path`, and stands for `weight_ns` of its time. */
void models_add_sample(const struct process *process, uint32_t path, uint64_t weight_ns);

#endif
