/* Models, and how their processes' time divides among the calls that those make. */
#ifndef REPLAY_MODELS_H
#define REPLAY_MODELS_H

#include "objects.h"

/* The id in the table `models` of the one that has this name. */
uint32_t models_id(const char *name);
const char *models_name(uint32_t id);

/* The id of the model whose code runs on `path`. 0 for the kernel. */
uint32_t models_running(const struct process *process, uint32_t path);

/* A sample has found `process` on `path`, and stands for `weight_ns` of its time. */
void models_add_sample(const struct process *process, uint32_t path, uint64_t weight_ns);

/* Takes back some of the weight that samples of this model's processes have added to `path`. */
void models_withdraw_sample(uint32_t id, uint32_t path, uint64_t weight_ns);

/* A process of this model has run for so much longer; or less, to correct an estimate. */
void models_add_time(uint32_t id, int64_t compute_ns);

/* The host ran something else during so much more of a process's time. Ignores an unknown id. */
void models_add_preemption(uint32_t process_id, uint64_t length_ns);

/* Also saves the paths. Call it after objects_save(). */
void models_save(void);

/* The most that models_save() can add to the file, apart from the paths. */
int64_t models_unsaved_size(void);

#endif
