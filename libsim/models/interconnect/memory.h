/* The short way to a memory's words. The bus takes it too, which spares it a call. */
#ifndef INTERCONNECT_MEMORY_H
#define INTERCONNECT_MEMORY_H

#include "hints.h"

#include <sim/memory.h>
#include <string.h>

/* A part of a memory. The arrays are indexed by command. A window of zeros serves nothing. */
struct word_window {
    uint8_t *bytes;
    uint64_t limit[2]; /* any word that starts below it may be accessed */
    sim_time latency[2];
    const bool *allows_dmi;
};

#pragma GCC visibility push(hidden)

/* The `size` bytes from `offset` on, if `initiator` is bound to a memory. */
struct word_window memory_window(const sim_initiator *initiator, uint64_t offset, uint64_t size);

#pragma GCC visibility pop

INLINE bool window_covers(const struct word_window *window, const sim_payload *payload,
                          uint64_t start)
{
    unsigned command = payload->command;
    return LIKELY(command <= SIM_WRITE) && LIKELY(start < window->limit[command]);
}

INLINE bool window_move(const struct word_window *window, sim_payload *payload, uint64_t start,
                        sim_time *delay, uint32_t length)
{
    size_t command = (unsigned)payload->command;
    bool streams = payload->streaming_width - 1 < length - 1; /* a width of 0 wraps round */
    if (UNLIKELY(payload->byte_enable) || UNLIKELY(streams) || UNLIKELY(!payload->data))
        return false;

    /* Reads and writes come in no pattern, so a table is faster than a branch. */
    void *destinations[] = {[SIM_READ] = payload->data, [SIM_WRITE] = window->bytes + start};
    *delay += window->latency[command];
    payload->response = SIM_OK;
    payload->dmi_allowed = *window->allows_dmi;
    memmove(destinations[command], destinations[SIM_WRITE - command], length);
    return true;
}

/*
 * Serves a payload that the window covers, if it is a plain read or write of 4 or 8 bytes, as most
 * are. Otherwise it changes nothing, and returns false.
 */
INLINE bool window_serve(const struct word_window *window, sim_payload *payload, uint64_t start,
                         sim_time *delay)
{
    if (LIKELY(payload->length == 4))
        return window_move(window, payload, start, delay, 4);
    return payload->length == 8 && window_move(window, payload, start, delay, 8);
}

#endif
