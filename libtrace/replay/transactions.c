#include "transactions.h"

#include "paths.h"
#include "recorder/rows.h"
#include "recorder/selection.h"
#include "recorder/text.h"

#include <string.h>

enum column {
    INITIATOR,
    TARGET,
    PROCESS,
    SIM,
    REAL_NS,
    ADDRESS,
    EXTENT,
    DELAY,
    LATENCY,
    COMPUTE_NS,
    FLAGS,
};

/* Where the packed fields of a row's last column start. */
enum {
    COMMAND_SHIFT = 3,
    RESPONSE_SHIFT = 5,
    RESULT_SHIFT = 8,
    PHASE_SHIFT = 11,
    RETURNED_PHASE_SHIFT = 35,
};

struct open_call {
    struct call call;
    enum call_kind kind;
    uint32_t path;
    uint64_t row, compute_ns;
};

static call_stack calls_outside_processes;

void transactions_name_phase(uint32_t phase, const char *name)
{
    char *valid = text_make_valid(checked(strdup(name)));
    SQL("INSERT OR IGNORE INTO words VALUES ('phase', ?, ?)", INTEGER(phase), TEXT(valid));
    free(valid);
}

static uint64_t flags_at_start(const struct open_call *open)
{
    return open->kind | (open->call.command & 3) << COMMAND_SHIFT |
           (uint64_t)open->call.phase << PHASE_SHIFT;
}

void transactions_call(uint32_t id, const struct call *call, struct process *caller,
                       uint64_t real_ns, uint64_t compute_ns)
{
    const struct path *path = paths_find(id);
    if (!path)
        return;
    struct open_call open = {
        .call = *call, .kind = path->kind, .path = id, .compute_ns = compute_ns};
    if (selection_wants(path->verdicts | (caller ? caller->object.verdict : 0), call->sim)) {
        int64_t *row = rows_add(&transaction_rows);
        open.row = transaction_rows.added;
        row[INITIATOR] = path->initiator;
        row[TARGET] = path->target;
        row[PROCESS] = caller ? caller->object.id : 0;
        row[SIM] = (int64_t)call->sim;
        row[REAL_NS] = (int64_t)real_ns;
        row[ADDRESS] = (int64_t)call->address;
        row[EXTENT] = (int64_t)call->extent;
        row[DELAY] = (int64_t)call->delay;
        row[LATENCY] = row[COMPUTE_NS] = 0;
        row[FLAGS] = (int64_t)flags_at_start(&open);
    }
    call_stack *calls = caller ? &caller->calls : &calls_outside_processes;
    VECTOR_PUSH(*calls, open);
}

static enum call_response response_of(const struct open_call *open, enum call_result result,
                                      const struct call *back)
{
    if (open->kind == CALL_BACKWARD && open->call.phase == PHASE_BEGIN_RESPONSE)
        return call_response(open->call.status);
    return call_returns_response(open->kind, open->call.phase, result, back->phase)
               ? call_response(back->status)
               : RESPONSE_NONE;
}

static void complete_row(const struct open_call *open, const struct call *range, uint64_t latency,
                         uint64_t compute_ns, uint64_t flags)
{
    rows_set(&transaction_rows, open->row, ADDRESS, (int64_t)range->address);
    rows_set(&transaction_rows, open->row, EXTENT, (int64_t)range->extent);
    rows_set(&transaction_rows, open->row, LATENCY, (int64_t)latency);
    rows_set(&transaction_rows, open->row, COMPUTE_NS, (int64_t)compute_ns);
    rows_set(&transaction_rows, open->row, FLAGS, (int64_t)flags);
}

void transactions_return(enum call_result result, const struct call *back, struct process *caller,
                         uint64_t compute_ns)
{
    call_stack *calls = caller ? &caller->calls : &calls_outside_processes;
    if (!calls->count)
        return;
    const struct open_call *open = &calls->items[--calls->count];
    uint64_t start = open->call.sim + open->call.delay, end = back->sim + back->delay;
    uint64_t latency = end > start ? end - start : 0;
    enum call_response response = response_of(open, result, back);
    compute_ns -= open->compute_ns;

    struct path *path = paths_find(open->path);
    path->measured_ns[open->call.command & COMMAND_NONE] += compute_ns;
    path->measured_calls++;
    if (!open->row || result == RESULT_NONE)
        return;
    struct call range = open->kind == CALL_DMI_REQUEST ? *back : open->call;
    if (open->kind == CALL_DEBUG)
        range.extent = back->extent;
    complete_row(open, &range, latency, compute_ns,
                 flags_at_start(open) | response << RESPONSE_SHIFT | result << RESULT_SHIFT |
                     (uint64_t)back->phase << RETURNED_PHASE_SHIFT);
}
