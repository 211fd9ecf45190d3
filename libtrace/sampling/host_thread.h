/* What /proc tells of the platform's simulating thread. None of it stops or wakes that thread. */
#ifndef SAMPLING_HOST_THREAD_H
#define SAMPLING_HOST_THREAD_H

#include "sample.h"

enum thread_state {
    THREAD_RUNNABLE, /* running, or waiting for a processor; also if /proc does not say */
    THREAD_ASLEEP,
    THREAD_STOPPED, /* by a signal or a debugger */
};

struct thread_reading {
    enum thread_state state;
    uint64_t run_ns;    /* lags by up to a timer tick while the thread runs */
    uint64_t queued_ns; /* grows at the end of each wait for a processor */
    uint64_t turns;     /* how often it has got one; 0 if Linux does not count */
};

/* Turns to another thread of the process `pid`. */
void host_thread_follow(pid_t pid, pid_t thread);

/* Updates `reading`. What cannot be read keeps its value. */
void host_thread_read(struct thread_reading *reading);

/* Whether this process is refused the thread's registers and memory. */
bool host_thread_is_private(void);

/*
 * Fills in the registers and the size of the sleeping thread's stack, and copies that to `words`,
 * of STACK_COPY_SIZE bytes. Returns false if it may not, or if the thread has run since `reading`.
 */
bool host_thread_copy_stack(const struct thread_reading *reading, struct stack_sample *sample,
                            uint64_t *words);

#endif
