/*
 * One trace, from its first record to its end. Kernels run one process at a time, so none of this
 * needs a lock; and coroutines may be host threads, so none of it is thread-local.
 */
#ifndef LIBTRACE_SESSION_H
#define LIBTRACE_SESSION_H

#include "clock.h"
#include "shared.h"

#include <hints.h>

/* What the tracer needs to know of a simulation kernel. */
struct kernel {
    const char *name;
    const char *(*version)(void);

    /* Fills in the quantum, the delta cycles and the resolution. */
    void (*sample)(struct sample *sample);

    /* A trace starts in the middle of a run, after a fork: reports what is running. */
    void (*rejoin)(void);
};

struct tracer {
    const struct kernel *kernel; /* the one being traced, or NULL */
    const uint64_t *now;         /* its clock */

    uint64_t *ring, *published_head;
    uint64_t head, limit, mask;

    uint64_t clock_offset, next_sample;
    uintptr_t epoch; /* tells the slots of this trace from a parent's */
    unsigned traces;
    bool has_counter;
    bool is_recording; /* a trace has been started */
    bool is_running;   /* in sim_run() or sc_start() */
};

extern struct tracer tracer __attribute__((visibility("hidden")));

/* Whether the user wants a trace at all. Reads the options. */
bool session_is_wanted(void);

/* Makes `kernel` the one that is traced, unless there is another. Creates nothing yet. */
void session_attach(const struct kernel *kernel, const uint64_t *now);

/* Starts the recorder. Whether or not that works, records may be written afterwards. */
void session_start(void);

/* Completes the trace. A later record starts another. */
void session_finish(void);

/* Says why, and traces no more. */
void session_give_up(const char *cause) COLD;

void session_sample(enum sample_kind kind, enum end_reason reason);
void session_make_room(void) COLD;

static inline uint64_t session_clock(void)
{
    return clock_ticks(tracer.has_counter) - tracer.clock_offset;
}

/* Where the next record goes. There is always room for one, of any size. */
static inline uint64_t *ring_next(void)
{
    uint64_t *record = tracer.ring + (tracer.head & tracer.mask);
    /* The recorder's core was the last to touch what lies ahead. */
    __builtin_prefetch((const void *)((uintptr_t)record + 1024), 1);
    return record;
}

static inline void ring_publish(size_t words)
{
    uint64_t head = tracer.head += words;
    SHARED_STORE(*tracer.published_head, head);
    if (UNLIKELY(head > tracer.limit))
        session_make_room();
}

#endif
