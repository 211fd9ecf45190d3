/* The records that both kernels' hooks write. None takes a lock, allocates or calls the system. */
#ifndef LIBTRACE_EMIT_H
#define LIBTRACE_EMIT_H

#include "meter.h"
#include "slots.h"

INLINE void emit_word(enum record_type type, uint32_t a, uint32_t b)
{
    *ring_next() = record_head(type, 0, a, b);
    ring_publish(1);
}

INLINE uint64_t time_of_begin(void)
{
    if (meter.untimed_left) {
        meter.untimed_left--;
        return 0;
    }
    uint64_t real = session_clock();
    if (UNLIKELY(real >= tracer.next_sample)) {
        session_sample(SAMPLE_PERIODIC, END_EXIT);
        return session_clock();
    }
    meter.untimed_left = meter.untimed_run;
    return real;
}

/* After a long activation the next sample is due, and may end the estimating. */
INLINE uint64_t time_of_end(void)
{
    uint64_t real = session_clock();
    if (UNLIKELY(real >= tracer.next_sample))
        meter.untimed_left = 0;
    return real;
}

INLINE void emit_begin(uint32_t process, enum cause cause, uint32_t event)
{
    uint64_t real = time_of_begin();
    uint64_t *record = ring_next();
    record[0] = record_head(RECORD_BEGIN, cause, process, event);
    record[1] = *tracer.now;
    record[2] = real;
    ring_publish(3);
}

/* `how` is an enum ending with its WAIT_* flags. */
INLINE void emit_wait(unsigned how, uint32_t event, uint64_t timeout)
{
    uint64_t real = how & WAIT_IS_NEXT_TRIGGER ? 0 : time_of_end();
    uint64_t *record = ring_next();
    record[0] = record_head(RECORD_WAIT, how, event, 0);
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
    emit_word(RECORD_TRIGGER, event, woken);
}

INLINE void emit_run_begin(void)
{
    session_start();
    tracer.is_running = true;
    session_sample(SAMPLE_RUN_BEGIN, END_EXIT);
}

/* Also ends an activation that a failure has cut short. */
INLINE void emit_run_end(enum end_reason reason)
{
    tracer.is_running = false;
    session_sample(SAMPLE_RUN_END, reason);
}

INLINE void add_update_time(uint64_t start)
{
    uint64_t end = session_clock();
    meter.update_ticks += end > start ? end - start : 0;
    meter.untimed_left = 0;
}

#endif
