/* What the hooks measure for themselves between two samples, their own cost included. */
#ifndef LIBTRACE_METER_H
#define LIBTRACE_METER_H

#include "session.h"

struct meter {
    struct path *path; /* of the transport call that is open in the running process, or NULL */
    uint32_t *live_path;
    uint64_t calls; /* that the recorder has not been told of */
    uint64_t update_ticks;
    unsigned probes;    /* a bit for each enum hook_cost that is to be measured again */
    bool is_dense;      /* activations are so short that their starts need not all be timed */
    bool only_switched; /* the kernel has done nothing else since the last activation */
    unsigned untimed_left;
};

#pragma GCC visibility push(hidden)

extern struct meter meter;

/*
 * Whether this host thread builds or runs the simulation. The tracer's state has no lock, so the
 * hooks that other threads may reach record nothing there.
 */
extern __thread bool thread_simulates __attribute__((tls_model("initial-exec")));

/* True for the first thread that asks, which then counts as the one that simulates. */
bool meter_claim_thread(void) COLD;

/* The calling thread has shown that it builds or runs the simulation. */
void meter_adopt_thread(void);

/*
 * The calling thread begins or ends a run. If the main thread has only built the platform, it is
 * one more host thread meanwhile, as when it serves a debugger or a window.
 */
void meter_set_running(bool is_running);

/* A trace has begun, in this shared memory. */
void meter_begin(struct live *live);

/* The shared memory is about to go, or has gone in a fork. */
void meter_end(void);

/* Adds its totals to a sample. */
void meter_report(struct sample *sample);

/* A sample is being written. */
void meter_adapt(enum sample_kind kind);

void meter_add_probe(enum hook_cost kind, uint64_t start) COLD;

/* Bills the time since `start` to the tracer. For work that is rare, and may take long. */
void meter_add_overhead(uint64_t start) COLD;

#pragma GCC visibility pop

INLINE bool meter_may_record(void)
{
    return LIKELY(thread_simulates) || meter_claim_thread();
}

/* These two go round a hook's own work. They time it once in a sample period. */
INLINE uint64_t probe_begin(enum hook_cost kind)
{
    return UNLIKELY(meter.probes & 1u << kind) ? session_clock() : 0;
}

INLINE void probe_end(enum hook_cost kind, uint64_t start)
{
    if (UNLIKELY(start))
        meter_add_probe(kind, start);
}

/* The kernel has done more than switch processes, so the next start must be timed. */
INLINE void meter_kernel_worked(void)
{
    meter.only_switched = false;
}

#endif
