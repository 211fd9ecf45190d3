/*
 * What the hooks tell the recorder. A record is one or more 64-bit words, and its first holds
 *
 *     bits 0-7 the type, 8-15 flags, 16-39 operand A, 40-63 operand B.
 *
 * A slot is the number of a live process, event or socket. It is never 0, and is used again after
 * RECORD_GONE. paths.h and sites.h explain paths and sites.
 * Real times are ticks of the tracer's clock, which stands still during a stall.
 */
#ifndef LIBTRACE_RECORD_H
#define LIBTRACE_RECORD_H

#include <stdbool.h>
#include <stdint.h>

#define RECORD_OPERAND_MAX 0xffffffu

enum {
    RECORD_NAME_MAX = 4096, /* in bytes, with the NUL */
    RECORD_WORDS_MAX = 1 + RECORD_NAME_MAX / 8,
};

enum record_type {
    RECORD_BEGIN = 1, /* flags enum cause, A process, B event; sim, real or 0 */
    RECORD_WAIT,      /* flags enum ending and WAIT_*, A its only event, B site; timeout, real */
    RECORD_END,       /* flags enum ending; real */
    RECORD_AWAIT,     /* A an event in the list of the next RECORD_WAIT */
    RECORD_SENSITIVE, /* A process, B event */
    RECORD_NOTIFY,    /* flags enum notify_kind, A event; sim, real, delay */
    RECORD_TRIGGER,   /* A event, B how many processes it woke; sim */
    RECORD_NAME,   /* flags enum name_kind and NAME_*, A slot or phase, B words of text; the text */
    RECORD_GONE,   /* A slot */
    RECORD_SAMPLE, /* flags enum sample_kind, A enum end_reason; struct sample */
    RECORD_CALL,   /* A path; struct call */
    RECORD_RETURN, /* flags enum call_result; struct call */
    RECORD_PATH,   /* flags enum call_kind, A path, B its parent or 0; initiator, target, code */
    RECORD_SITE,   /* flags enum site_kind, A site, B the one that it called or 0; return address */
    RECORD_IN_CALL,  /* A the path of the next RECORD_WAIT or RECORD_NAME */
    RECORD_DETAIL,   /* struct detail, for the next RECORD_NAME */
    RECORD_CALLS,    /* how many transport calls the hooks have counted since the last of these */
    RECORD_OVERHEAD, /* the start and the end of slow work that the tracer did for itself */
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
    RESULT_NONE, /* an exception or a kill has ended the call */
    RESULT_ACCEPTED,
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
    STATUS_OK = 1,      /* 0 is incomplete, and the errors are below that */
    STATUS_UNKNOWN = 2, /* the payload was not read */
    COMMAND_WRITE = 1,
    COMMAND_NONE = 3, /* also for a payload of another type than the generic one */
    PHASE_BEGIN_REQUEST = 1,
    PHASE_BEGIN_RESPONSE = 3,
};

enum cause {
    CAUSE_NONE,  /* the start, a kill, a reset, or the return from a preemption */
    CAUSE_EVENT, /* operand B is 0 if the event no longer exists */
    CAUSE_TIMEOUT,
    CAUSE_MASK = 3,
    BEGIN_AFTER_SWITCH = 4, /* the kernel has done nothing else since the last activation */
};

enum name_kind {
    NAME_THREAD,
    NAME_CTHREAD,
    NAME_METHOD,
    NAME_EVENT,
    NAME_CHANNEL_EVENT,
    NAME_QUEUE_EVENT,
    NAME_SOCKET,
    NAME_PHASE,
    NAME_KIND_MASK = 7,
    NAME_NEEDS_NUMBER = 8, /* with no text, it is called after the model's code that made it */
    NAME_REPLACES = 16,    /* a better name for an event that has its slot already */
    NAME_IN_SOCKET = 32,   /* the text is to follow the name of the socket that is being called */
    NAME_IN_PART = 64,     /* its parent is a queue or socket, whose own parent is its model */
};

enum site_kind {
    SITE_IN_PLATFORM,
    SITE_IN_TRACER, /* where it calls a process, or a transport call's callee */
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

/* The kinds of work that the hooks do again and again. */
enum hook_cost {
    COST_BEGIN,
    COST_WAIT,
    COST_NOTIFY,
    COST_TRIGGER,
    COST_CALL,
    COST_CLOCK,
    COST_KINDS,
};

struct sample {
    uint64_t sim, real;
    uint64_t delta_cycles, update_ticks; /* since the trace began */
    uint64_t quantum;
    double ticks_per_s;
    float costs[COST_KINDS]; /* in ticks of the tracer's clock */
};

/* For a process, `address` is its body. For an event, it is the virtual table of its parent. */
struct detail {
    uint64_t address;
    uint64_t offset; /* of the event within its parent */
};

/* A transport call, as it goes in or as it comes back. */
struct call {
    uint64_t sim, real, delay, address, extent;
    uint32_t phase;
    int16_t status; /* TLM's response status, in which both kernels have the same values */
    uint8_t command;
    bool allows_dmi;
};

static inline enum call_response call_response(int status)
{
    unsigned response = RESPONSE_INCOMPLETE - (unsigned)status;
    return response <= RESPONSE_LAST ? response : RESPONSE_NONE;
}

static inline bool call_is_backward(enum call_kind kind)
{
    return kind == CALL_BACKWARD || kind == CALL_DMI_INVALIDATE;
}

/*
 * Only one call of a non-blocking transaction carries its response, so an error counts once. This
 * tells whether a call has it as it returns. BEGIN_RESP on the backward path has it as it begins.
 */
static inline bool call_returns_response(enum call_kind kind, uint32_t phase,
                                         enum call_result result, uint32_t returned_phase)
{
    return kind == CALL_BLOCKING ||
           (kind == CALL_FORWARD && phase == PHASE_BEGIN_REQUEST &&
            (result == RESULT_COMPLETED || returned_phase == PHASE_BEGIN_RESPONSE));
}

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
