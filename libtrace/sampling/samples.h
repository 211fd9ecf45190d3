/* Samples of what the platform is doing, and how they meet the replay of its records. */
#ifndef SAMPLING_SAMPLES_H
#define SAMPLING_SAMPLES_H

#include "replay/objects.h"

#include "core/shared.h"

/* The real time of the oldest sample that is still to be billed, or UINT64_MAX. */
extern uint64_t samples_due_ns;

/* The database exists, and the clock is measured. */
void samples_start(struct shared *shared);

/* Takes in the samples so far. Called before each batch of records, and when there are none. */
void samples_collect(void);

/* Bills the samples before `until_ns` to `process`, or to the kernel if that is NULL. */
void samples_bill(const struct process *process, uint64_t until_ns);

/* Drops the samples before `until_ns`, which fell outside a run. */
void samples_drop(uint64_t until_ns);

/* The platform has ended. One more save follows. */
void samples_finish(void);

/* `running` is the process whose activation is open, or NULL. */
void samples_save(const struct process *running);

#endif
