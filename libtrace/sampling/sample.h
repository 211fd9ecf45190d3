/* The two kinds of sample. Times are ticks of the platform's clock, which leaves out stalls. */
#ifndef SAMPLING_SAMPLE_H
#define SAMPLING_SAMPLE_H

#include "core/shared.h"
#include "recorder/memory.h"

/* A look at the platform from outside, which does not interrupt it. */
struct glance {
    uint64_t tick;
    uint64_t head;         /* how far the platform had written the ring */
    uint64_t gap_ns;       /* since the glance before */
    uint64_t weight_ns;    /* the part of the gap that this one stands for */
    uint64_t missed_ns;    /* if late: the time in the other state, running or asleep */
    uint64_t blocked_ns;   /* the part of the gap that the thread is taken to have slept */
    uint64_t preempted_ns; /* waits for a processor that ended in the gap; they may be longer */
    uint64_t guest_pc;
    uint32_t guest_slot, path;
    bool is_asleep, was_asleep; /* now, and at the glance before */
    bool is_late;               /* the observer itself had to wait */
};

enum stack_kind {
    STACK_RUNNING,
    STACK_ASLEEP,       /* without registers if they could not be read */
    STACK_STILL_ASLEEP, /* the same as the last one asleep, so it has no copy */
    STACK_IN_SYSTEM,    /* time in Linux itself, which unprivileged perf events cannot sample */
};

/* A copy of the top of the simulating thread's stack. */
struct stack_sample {
    uint64_t tick, weight_ns;
    uint64_t head; /* the ring's, at that moment or a little later */
    enum stack_kind kind;
    uint32_t path; /* for one asleep; the others have it marked on the stack */
    struct registers registers;
    size_t size; /* in bytes */
    uint64_t words[];
};

typedef VECTOR(struct glance) glance_vector;
typedef VECTOR(struct stack_sample *) stack_vector;

#endif
