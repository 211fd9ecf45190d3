/* What both kernels' hooks do round a transport call: count it, and write its row if wanted. */
#ifndef LIBTRACE_CALLS_H
#define LIBTRACE_CALLS_H

#include "hints.h"
#include "paths.h"

/* Lives on the stack for as long as the call is open. */
struct call_frame {
    struct path *path, *outer;
    uint64_t start, address;
    uint32_t phase;
    uint8_t command;
    bool awaits_return;     /* a RECORD_CALL was written, and its RECORD_RETURN was not */
    volatile uint64_t mark; /* see CALL_MARK */
};

/* The fields of a DMI descriptor. Both kernels have the same values for `access`. */
struct dmi_answer {
    uint64_t start, end, read_latency, write_latency;
    unsigned access;
};

#pragma GCC visibility push(hidden)

void call_count_error(struct path_totals *totals, unsigned command, int status,
                      uint64_t address) COLD;
void call_emit(uint64_t head, struct call call);

/* Whether the recorder lacks the name of a phase, which the caller must then publish. */
bool phase_is_new(uint32_t phase);

#pragma GCC visibility pop

INLINE bool calls_have_rows(void)
{
    return UNLIKELY(tracer.traces & TRACE_TRANSACTION);
}

INLINE uint8_t call_command(unsigned command)
{
    return command & COMMAND_NONE;
}

INLINE void call_enter(struct call_frame *frame, struct path *path)
{
    frame->path = path;
    frame->outer = meter.path;
    frame->awaits_return = false;
    frame->mark = path->mark;
    meter.path = path;
    __atomic_store_n(meter.live_path, (uint32_t)path->mark, __ATOMIC_RELAXED);
}

/* Also serves as a cleanup, for a call that an exception ends. */
INLINE void call_leave(struct call_frame *frame)
{
    if (UNLIKELY(frame->awaits_return))
        call_emit(record_head(RECORD_RETURN, RESULT_NONE, 0, 0), (struct call){0});
    frame->mark = 0;
    path_switch(frame->outer);
}

INLINE void call_count_response(const struct call_frame *frame, struct call call)
{
    struct path_totals *totals = frame->path->totals;
    totals->dmi += call.allows_dmi;
    if (UNLIKELY(call.status != STATUS_OK))
        call_count_error(totals, frame->command, call.status, frame->address);
}

INLINE void call_count(struct call_frame *frame, enum call_kind kind, struct call call)
{
    struct path_totals *totals = frame->path->totals;
    uint64_t now = *tracer.now;
    meter.calls++;
    totals->commands[call.command].calls++;
    totals->last_sim = now;
    if (kind > CALL_BACKWARD)
        return;
    frame->start = now + call.delay;
    frame->address = call.address;
    frame->command = call.command;
    frame->phase = call.phase;
    if (kind == CALL_BACKWARD && call.phase == PHASE_BEGIN_RESPONSE)
        call_count_response(frame, call);
    if (kind == CALL_BACKWARD || (kind == CALL_FORWARD && call.phase > PHASE_BEGIN_REQUEST))
        return;
    if (kind == CALL_FORWARD)
        totals->commands[call.command].requests++;
    totals->commands[call.command].bytes += call.extent;
    if (UNLIKELY(call.address < totals->low_address))
        totals->low_address = call.address;
    if (UNLIKELY(call.address > totals->high_address))
        totals->high_address = call.address;
}

INLINE void call_count_return(const struct call_frame *frame, enum call_kind kind,
                              enum call_result result, struct call back)
{
    struct path_totals *totals = frame->path->totals;
    if (kind == CALL_DMI_REQUEST)
        totals->dmi += result > RESULT_REFUSED;
    if (kind > CALL_BACKWARD)
        return;
    uint64_t end = *tracer.now + back.delay, *sum = &totals->commands[frame->command].latency;
    if (end > frame->start && UNLIKELY(__builtin_add_overflow(*sum, end - frame->start, sum)))
        totals->latency_overflows[frame->command]++;
    if (call_returns_response(kind, frame->phase, result, back.phase))
        call_count_response(frame, back);
}

/* The callee is about to run. call_leave() must follow, however the call ends. */
INLINE void call_begin(struct call_frame *frame, struct path *path, enum call_kind kind,
                       struct call call)
{
    call_enter(frame, path);
    call_count(frame, kind, call);
    if (calls_have_rows()) {
        frame->awaits_return = true;
        call_emit(record_head(RECORD_CALL, 0, path->id, 0), call);
    }
}

/* The callee has returned. */
INLINE void call_end(struct call_frame *frame, enum call_kind kind, enum call_result result,
                     struct call back)
{
    call_count_return(frame, kind, result, back);
    if (UNLIKELY(frame->awaits_return)) {
        frame->awaits_return = false;
        call_emit(record_head(RECORD_RETURN, result, 0, 0), back);
    }
}

/* Both kernels have the same values for what a non-blocking call returns. */
INLINE enum call_result call_result_of_sync(unsigned sync)
{
    return RESULT_ACCEPTED + (sync & 3);
}

/* A non-blocking call that does not return the response may have freed its payload. */
INLINE bool call_has_response(const struct call_frame *frame, enum call_kind kind, unsigned sync,
                              uint32_t phase)
{
    return call_returns_response(kind, frame->phase, call_result_of_sync(sync), phase);
}

/* `phase` is 0 unless the callee has updated it, and `response` is empty unless it has one. */
INLINE void call_end_nonblocking(struct call_frame *frame, enum call_kind kind, unsigned sync,
                                 uint32_t phase, uint64_t delay, struct call response)
{
    response.phase = phase;
    response.delay = delay;
    call_end(frame, kind, call_result_of_sync(sync), response);
}

INLINE void call_begin_dmi(struct call_frame *frame, struct path *path, struct call request)
{
    request.extent = request.address;
    frame->command = request.command;
    call_begin(frame, path, CALL_DMI_REQUEST, request);
}

INLINE void call_end_dmi(struct call_frame *frame, bool is_granted, struct dmi_answer dmi)
{
    uint64_t latency = frame->command == COMMAND_WRITE ? dmi.write_latency : dmi.read_latency;
    struct call back = {.delay = is_granted ? latency : 0, .address = dmi.start, .extent = dmi.end};
    call_end(frame, CALL_DMI_REQUEST, RESULT_REFUSED + (is_granted ? dmi.access & 3 : 0), back);
}

/* Describes an invalidation, both ways. */
INLINE struct call call_of_range(uint64_t start, uint64_t end)
{
    return (struct call){.address = start, .extent = end, .command = COMMAND_NONE};
}

#endif
