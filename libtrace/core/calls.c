#include "calls.h"

#include <string.h>

void call_count_error(struct path_totals *totals, unsigned command, int status, uint64_t address)
{
    enum call_response response = call_response(status);
    if (response == RESPONSE_NONE)
        return;
    totals->commands[command].errors++;
    if (totals->error_response)
        return;
    totals->error_address = address;
    totals->error_response = response;
}

void call_emit(uint64_t head, struct call call)
{
    call.phase &= RECORD_OPERAND_MAX;
    call.sim = *tracer.now;
    call.real = session_clock();
    uint64_t *record = ring_next();
    record[0] = head;
    memcpy(record + 1, &call, sizeof call);
    ring_publish(1 + sizeof call / sizeof *record);
}

bool phase_is_new(uint32_t phase)
{
    static uintptr_t named[64];
    uintptr_t tag = tracer.epoch | phase, *entry = &named[phase % 64];
    bool is_new = phase && phase <= RECORD_OPERAND_MAX && *entry != tag;
    *entry = tag;
    return is_new;
}
