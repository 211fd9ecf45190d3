/* Pairs the records that begin and end an activation into totals, and into a row. */
#ifndef REPLAY_ACTIVATIONS_H
#define REPLAY_ACTIVATIONS_H

#include "objects.h"

struct activation {
    struct process *process; /* NULL while the kernel runs */
    uint64_t start_ns;
    uint64_t row_flags;
};

extern struct activation running;

/* These take the record of their name. The first returns false if that makes no sense. */
bool activations_begin(const uint64_t *record);
void activations_await(uint32_t event_slot);
void activations_wait(const uint64_t *record, uint32_t path);

/* Ends the open activation, if there is one, by other means than a wait. */
void activations_end(enum ending ending, uint64_t tick);

/* Gives the samples before `now_ns` to whoever was running. */
void activations_bill_samples(uint64_t now_ns);

/* Lets the running process's totals count its open activation. */
void activations_count_open(uint64_t now_ns);

/* Says in `meta` who is running, and since when. `path` is the call that it is in. */
void activations_save_running(uint64_t now_ns, uint32_t path);

#endif
