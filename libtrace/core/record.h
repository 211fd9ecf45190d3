/*
 * What the hooks tell the recorder. A record is one or more 64-bit words, and its first holds
 *
 *     bits 0-7 the type, 8-15 flags, 16-39 operand A, 40-63 operand B.
 *
 * A slot is the number of a live process, event or socket. It is never 0, and is used again after
 * RECORD_GONE. Real times are ticks of the tracer's clock, which stands still during a stall.
 */
#ifndef LIBTRACE_RECORD_H
#define LIBTRACE_RECORD_H

#include <stdint.h>

#define RECORD_OPERAND_MAX 0xffffffu

enum {
    RECORD_NAME_MAX = 4096, /* in bytes, with the NUL */
    RECORD_WORDS_MAX = 1 + RECORD_NAME_MAX / 8,
};

enum record_type {
    RECORD_BEGIN = 1, /* flags enum cause, A process, B event; sim, real or 0 */
    RECORD_WAIT,      /* flags enum ending and WAIT_*, A its only event or 0; timeout, real */
    RECORD_END,       /* flags enum ending; real */
    RECORD_AWAIT,     /* A an event in the list of the next RECORD_WAIT */
    RECORD_SENSITIVE, /* A process, B event */
    RECORD_NOTIFY,    /* flags enum notify_kind, A event; sim, real, delay */
    RECORD_TRIGGER,   /* A event, B how many processes it woke */
    RECORD_NAME,      /* flags enum name_kind, A slot or phase, B words of text; the text */
    RECORD_GONE,      /* A slot */
    RECORD_SAMPLE,    /* flags enum sample_kind, A enum end_reason; struct sample */
    RECORD_CALL,      /* flags enum call_kind, A initiator, B target; struct call */
    RECORD_RETURN,    /* flags enum call_result; struct call */
};

/* The values of the next five enumerations are those of recorder/schema. */

enum ending {
    ENDING_TIME,
    ENDING_ANY,
    ENDING_ALL,
    ENDING_STATIC,
    ENDING_RETURN,
    ENDING_EXIT,
    ENDING_PREEMPTED,
    ENDING_UNKNOWN,
    ENDING_MASK = 7,
    WAIT_HAS_TIMEOUT = 8,
    WAIT_IS_NEXT_TRIGGER = 16, /* the method runs on, and waits when it returns */
};

enum notify_kind {
    NOTIFY_IMMEDIATE,
    NOTIFY_DELTA,
    NOTIFY_TIMED,
    NOTIFY_CANCEL,
};

enum call_kind {
    CALL_BLOCKING,
    CALL_FORWARD,
    CALL_BACKWARD,
    CALL_DEBUG,
    CALL_DMI_REQUEST,
    CALL_DMI_INVALIDATE,
};

enum call_result {
    RESULT_ACCEPTED = 1,
    RESULT_UPDATED,
    RESULT_COMPLETED,
    RESULT_REFUSED, /* plus the access that DMI grants */
};

/* The errors follow. */
enum call_response {
    RESPONSE_NONE,
    RESPONSE_OK,
    RESPONSE_INCOMPLETE,
    RESPONSE_LAST = 7,
};

enum {
    COMMAND_NONE = 3,
};

enum cause {
    CAUSE_NONE,  /* the start, a kill, a reset, or the return from a preemption */
    CAUSE_EVENT, /* operand B is 0 if the event no longer exists */
    CAUSE_TIMEOUT,
};

enum name_kind {
    NAME_THREAD,
    NAME_CTHREAD,
    NAME_METHOD,
    NAME_EVENT,
    NAME_AMBIGUOUS_EVENT, /* needs a number; with no text, the running process made it */
    NAME_SOCKET,
    NAME_PHASE,
};

enum sample_kind {
    SAMPLE_PERIODIC,
    SAMPLE_RUN_BEGIN,
    SAMPLE_RUN_END,
};

enum end_reason {
    END_NOT_STARTED,
    END_STARVED,
    END_STOPPED,
    END_TIME_UP,
    END_PAUSED,
    END_FAILED,
    END_EXIT,
};

struct sample {
    uint64_t sim, real;
    uint64_t delta_cycles, update_ticks; /* since the trace began */
    uint64_t quantum;
    double ticks_per_s;
};

/* A transport call, as it goes in or as it comes back. */
struct call {
    uint64_t sim, real, delay, address, extent;
    uint32_t phase;
    uint16_t command, response;
};

static inline uint64_t record_head(enum record_type type, unsigned flags, uint32_t a, uint32_t b)
{
    return type | flags << 8 | (uint64_t)a << 16 | (uint64_t)b << 40;
}

static inline enum record_type record_type(uint64_t head)
{
    return head & 0xff;
}

static inline unsigned record_flags(uint64_t head)
{
    return head >> 8 & 0xff;
}

static inline uint32_t record_a(uint64_t head)
{
    return head >> 16 & RECORD_OPERAND_MAX;
}

static inline uint32_t record_b(uint64_t head)
{
    return head >> 40;
}

#endif
