/* Samples of what the platform is doing, and how they meet the replay of its records. */
#ifndef SAMPLING_SAMPLES_H
#define SAMPLING_SAMPLES_H

#include "replay/objects.h"

#include "core/shared.h"

/* Once the replay is past this real time, it must call samples_bill() or samples_drop(). */
extern uint64_t samples_due_ns;

/* Starts sampling, so that a short run is not over before the database exists. It is optional. */
void samples_prepare(const struct shared *shared);

/* The database exists, and the clock is measured. */
void samples_start(struct shared *shared);

/* Takes in the samples so far. Called before each batch of records, and when there are none. */
void samples_collect(void);

/*
 * Bills the samples before `until_ns` to `process`, or to the kernel if that is NULL. For the time
 * of a record, timeline.latest_ns must have reached it. A later time stands for a save.
 */
void samples_bill(const struct process *process, uint64_t until_ns);

/* Drops the samples before `until_ns`, which fell outside a run. */
void samples_drop(uint64_t until_ns);

/* The platform has ended. One more save follows. */
void samples_finish(void);

/* `process` is the one whose activation is open, or NULL. */
void samples_save(const struct process *process);

#endif
