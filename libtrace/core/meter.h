/* What the hooks measure for themselves, between two samples. */
#ifndef LIBTRACE_METER_H
#define LIBTRACE_METER_H

#include "session.h"

struct meter {
    uint64_t update_ticks;
    unsigned untimed_run, untimed_left; /* activations whose start the recorder estimates */
};

extern struct meter meter __attribute__((visibility("hidden")));

/* A trace has begun, in this shared memory. */
void meter_begin(struct live *live);

/* The shared memory is about to go, or has gone in a fork. */
void meter_end(void);

/* Adds its totals to a sample. */
void meter_report(struct sample *sample);

/* A sample is being written. */
void meter_adapt(enum sample_kind kind);

#endif
