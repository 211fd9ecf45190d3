/*
 * The intervals of the real-time factor, and the busiest processes of each. Whenever there are too
 * many, neighbours merge, so their number is bounded however long the run.
 */
#ifndef REPLAY_INTERVALS_H
#define REPLAY_INTERVALS_H

#include "objects.h"

struct progress {
    uint64_t sim, real_ns;
    uint64_t running_ns; /* without the time between runs */
    uint64_t delta_cycles, activations;
};

void intervals_start(struct progress start);

/* Ends the open interval here, if it is long enough. */
void intervals_advance(struct progress now);

/* The open interval is saved too, as if it and the activation of `running` ended `now`. */
void intervals_save(struct progress now, const struct process *running);

/* The most that intervals_save() can add to the file. */
int64_t intervals_unsaved_size(void);

void intervals_add_busy(struct process *process);

/* Call it before a process is freed. */
void intervals_forget(struct process *process);

static inline void intervals_count_activation(struct process *process, uint64_t compute_ns)
{
    if (process->in_interval.activations++ == 0)
        intervals_add_busy(process);
    process->in_interval.compute_ns += compute_ns;
}

#endif
