#include "transactions.h"

#include "recorder/rows.h"
#include "recorder/selection.h"

enum {
    ROUTES_HELD = 4096,
};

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
    HOW,
};

/* Where the fields of `how` start. */
enum {
    COMMAND_SHIFT = 3,
    RESPONSE_SHIFT = 5,
    RESULT_SHIFT = 8,
    PHASE_SHIFT = 11,
    RETURNED_PHASE_SHIFT = 35,
};

enum {
    PHASE_BEGIN_REQUEST = 1,
    PHASE_BEGIN_RESPONSE = 3,
};

struct route {
    uint32_t initiator, target, command;
    uint64_t count, bytes, errors, compute_ns;
    double latency_ticks;
};

struct open_call {
    struct call call;
    enum call_kind kind;
    uint32_t initiator, target;
    uint64_t row, compute_ns;
};

static struct route routes[ROUTES_HELD];
static call_stack calls_outside_processes;

static void save_route(struct route *route)
{
    if (route->initiator || route->target)
        SQL("INSERT INTO routes VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8) "
            "ON CONFLICT (initiator, target, command) DO UPDATE SET count = count + ?4, "
            "bytes = bytes + ?5, errors = errors + ?6, latency_ticks = latency_ticks + ?7, "
            "compute_ns = compute_ns + ?8",
            INTEGER(route->initiator), INTEGER(route->target), INTEGER(route->command),
            INTEGER(route->count), INTEGER(route->bytes), INTEGER(route->errors),
            REAL(route->latency_ticks), INTEGER(route->compute_ns));
    *route = (struct route){0};
}

void transactions_save(void)
{
    for (size_t index = 0; selection.traces & TRACE_TRANSACTION && index < ROUTES_HELD; index++)
        save_route(&routes[index]);
}

static struct route *route_of(const struct open_call *open)
{
    uint32_t command = open->call.command;
    struct route *route =
        &routes[((open->initiator * 67 + open->target) * 3 + command) % ROUTES_HELD];
    if (route->initiator != open->initiator || route->target != open->target ||
        route->command != command) {
        save_route(route);
        route->initiator = open->initiator;
        route->target = open->target;
        route->command = command;
    }
    return route;
}

void transactions_name_phase(uint32_t phase, const char *name)
{
    SQL("INSERT OR IGNORE INTO words VALUES ('phase', ?, ?)", INTEGER(phase), TEXT(name));
}

static uint64_t how_it_began(const struct open_call *open)
{
    return open->kind | (open->call.command & 3) << COMMAND_SHIFT |
           (uint64_t)open->call.phase << PHASE_SHIFT;
}

void transactions_call(uint64_t head, const struct call *call, struct process *caller,
                       uint64_t real_ns, uint64_t compute_ns)
{
    const struct object *initiator = objects_find(record_a(head), OBJECT_SOCKET);
    const struct object *target = objects_find(record_b(head), OBJECT_SOCKET);
    struct open_call open = {.call = *call,
                             .kind = record_flags(head),
                             .initiator = initiator ? initiator->id : 0,
                             .target = target ? target->id : 0,
                             .compute_ns = compute_ns};
    unsigned verdicts = (initiator ? initiator->verdict : 0) | (target ? target->verdict : 0) |
                        (caller ? caller->object.verdict : 0);
    if (selection_wants(verdicts, call->sim)) {
        int64_t *row = rows_add(&transaction_rows);
        open.row = transaction_rows.added;
        row[INITIATOR] = open.initiator;
        row[TARGET] = open.target;
        row[PROCESS] = caller ? caller->object.id : 0;
        row[SIM] = (int64_t)call->sim;
        row[REAL_NS] = (int64_t)real_ns;
        row[ADDRESS] = (int64_t)call->address;
        row[EXTENT] = (int64_t)call->extent;
        row[DELAY] = (int64_t)call->delay;
        row[LATENCY] = row[COMPUTE_NS] = 0;
        row[HOW] = (int64_t)how_it_began(&open);
    }
    call_stack *calls = caller ? &caller->calls : &calls_outside_processes;
    VECTOR_PUSH(*calls, open);
}

/* Only one call of a non-blocking transaction carries its response, so an error counts once. */
static enum call_response response_of(const struct open_call *open, enum call_result result,
                                      const struct call *back)
{
    if (open->kind == CALL_BACKWARD && open->call.phase == PHASE_BEGIN_RESPONSE)
        return open->call.response;
    bool completes_request = open->kind == CALL_FORWARD &&
                             open->call.phase == PHASE_BEGIN_REQUEST &&
                             (result == RESULT_COMPLETED || back->phase == PHASE_BEGIN_RESPONSE);
    return open->kind == CALL_BLOCKING || completes_request ? back->response : RESPONSE_NONE;
}

static void complete_row(const struct open_call *open, const struct call *range, uint64_t latency,
                         uint64_t compute_ns, uint64_t how)
{
    rows_set(&transaction_rows, open->row, ADDRESS, (int64_t)range->address);
    rows_set(&transaction_rows, open->row, EXTENT, (int64_t)range->extent);
    rows_set(&transaction_rows, open->row, LATENCY, (int64_t)latency);
    rows_set(&transaction_rows, open->row, COMPUTE_NS, (int64_t)compute_ns);
    rows_set(&transaction_rows, open->row, HOW, (int64_t)how);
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

    if (open->kind <= CALL_BACKWARD) {
        struct route *route = route_of(open);
        bool is_request = open->kind == CALL_BLOCKING ||
                          (open->kind == CALL_FORWARD && open->call.phase == PHASE_BEGIN_REQUEST);
        route->count += is_request;
        route->bytes += is_request ? open->call.extent : 0;
        route->errors += response > RESPONSE_OK;
        route->latency_ticks += (double)latency;
        route->compute_ns += compute_ns;
    }
    if (!open->row)
        return;
    struct call range = open->kind == CALL_DMI_REQUEST ? *back : open->call;
    if (open->kind == CALL_DEBUG)
        range.extent = back->extent;
    complete_row(open, &range, latency, compute_ns,
                 how_it_began(open) | response << RESPONSE_SHIFT | result << RESULT_SHIFT |
                     (uint64_t)back->phase << RETURNED_PHASE_SHIFT);
}
