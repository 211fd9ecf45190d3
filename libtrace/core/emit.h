/* The records that both kernels' hooks write. Only a new site allocates or calls the system. */
#ifndef LIBTRACE_EMIT_H
#define LIBTRACE_EMIT_H

#include "paths.h"
#include "sampling/platform.h"
#include "sites.h"
#include "slots.h"

INLINE void emit_word(enum record_type type, uint32_t a, uint32_t b)
{
    *ring_next() = record_head(type, 0, a, b);
    ring_publish(1);
}

/*
 * Between two activations of one evaluation phase the kernel only switches processes, which always
 * takes about as long. In a dense summary the recorder estimates most of these starts.
 */
INLINE uint64_t time_of_begin(unsigned *flags)
{
    const unsigned untimed_run = 60;
    if (meter.only_switched && meter.untimed_left) {
        meter.untimed_left--;
        return 0;
    }
    uint64_t real = session_clock();
    if (UNLIKELY(real >= tracer.next_sample)) {
        session_sample(SAMPLE_PERIODIC, END_EXIT);
        meter_add_overhead(real);
        meter.only_switched = true;
        return session_clock();
    }
    if (meter.only_switched) {
        *flags |= BEGIN_AFTER_SWITCH;
        meter.untimed_left = meter.is_dense ? untimed_run : 0;
    }
    meter.only_switched = true;
    return real;
}

/* A hook reads this first, so that its own work is not the process's. */
INLINE uint64_t time_of_end(void)
{
    uint64_t real = session_clock();
    /* After a long activation the next sample is due, and may end the estimating. */
    if (UNLIKELY(real >= tracer.next_sample))
        meter.untimed_left = 0;
    if (UNLIKELY(meter.calls)) {
        uint64_t *record = ring_next();
        record[0] = record_head(RECORD_CALLS, 0, 0, 0);
        record[1] = meter.calls;
        meter.calls = 0;
        ring_publish(2);
    }
    return real;
}

INLINE void emit_begin(uint32_t process, enum cause cause, uint32_t event)
{
    unsigned flags = cause;
    uint64_t real = time_of_begin(&flags);
    uint64_t *record = ring_next();
    record[0] = record_head(RECORD_BEGIN, flags, process, event);
    record[1] = *tracer.now;
    record[2] = real;
    ring_publish(3);
}

/* `how` is an enum ending with its WAIT_* flags. `real` is 0 for a next trigger. */
INLINE void emit_wait(unsigned how, uint32_t event, uint64_t timeout, struct frame caller,
                      uint64_t real)
{
    uint32_t site = site_of(caller);
    if (UNLIKELY(meter.path))
        emit_word(RECORD_IN_CALL, meter.path->id, 0);
    uint64_t *record = ring_next();
    record[0] = record_head(RECORD_WAIT, how, event, site);
    record[1] = timeout;
    record[2] = real;
    ring_publish(3);
}

INLINE void emit_end(enum ending ending)
{
    uint64_t real = time_of_end();
    uint64_t *record = ring_next();
    record[0] = record_head(RECORD_END, ending, 0, 0);
    record[1] = real;
    ring_publish(2);
}

INLINE void emit_notify(enum notify_kind kind, uint32_t event, uint64_t delay)
{
    /* The delay has settled the resolution, and the run that reports it may never come. */
    if (UNLIKELY(delay && !tracer.is_running))
        session_sample(SAMPLE_PERIODIC, END_EXIT);
    uint64_t real = tracer.traces & TRACE_EVENT ? session_clock() : 0;
    uint64_t *record = ring_next();
    record[0] = record_head(RECORD_NOTIFY, kind, event, 0);
    record[1] = *tracer.now;
    record[2] = real;
    record[3] = delay;
    ring_publish(4);
}

INLINE void emit_trigger(uint32_t event, uint32_t woken)
{
    uint64_t *record = ring_next();
    record[0] = record_head(RECORD_TRIGGER, 0, event, woken);
    record[1] = *tracer.now;
    ring_publish(2);
}

INLINE void emit_run_begin(void)
{
    meter_set_running(true);
    session_start();
    sampling_run_begins();
    tracer.is_running = true;
    session_sample(SAMPLE_RUN_BEGIN, END_EXIT);
}

/* Also ends an activation that a failure has cut short. */
INLINE void emit_run_end(enum end_reason reason)
{
    tracer.is_running = false;
    path_switch(NULL);
    session_sample(SAMPLE_RUN_END, reason);
    meter_set_running(false);
}

INLINE void add_update_time(uint64_t start)
{
    uint64_t end = session_clock();
    meter.update_ticks += end > start ? end - start : 0;
}

#endif
