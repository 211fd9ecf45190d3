#include "paths.h"

#include "recorder/database.h"

enum {
    SAVED_SIZE_MAX = 256,
};

static const struct live *live;

/* A path's id is its index plus one. A parent comes before its children. */
static VECTOR(struct path) paths;
static size_t saved_count;

void paths_start(const struct live *shared)
{
    live = shared;
}

struct path *paths_find(uint32_t id)
{
    return id && id <= paths.count ? &paths.items[id - 1] : NULL;
}

bool paths_add(const uint64_t *record)
{
    static const struct socket unbound;
    enum call_kind kind = record_flags(*record);
    uint32_t parent = record_b(*record) <= paths.count ? record_b(*record) : 0;
    if (kind > CALL_DMI_INVALIDATE || record_a(*record) != paths.count + 1 ||
        paths.count + 1 == PATHS_MAX)
        return false;
    const struct socket *initiator = objects_find(record[1], OBJECT_SOCKET);
    const struct socket *target = objects_find(record[2], OBJECT_SOCKET);
    initiator = initiator ? initiator : &unbound;
    target = target ? target : &unbound;
    const struct socket *caller = call_is_backward(kind) ? target : initiator;
    const struct socket *callee = call_is_backward(kind) ? initiator : target;
    struct path path = {.parent = parent,
                        .kind = kind,
                        .initiator = initiator->object.id,
                        .target = target->object.id,
                        .origin = parent ? paths.items[parent - 1].origin : caller->model,
                        .callee = callee->model,
                        .verdicts = initiator->object.verdict | target->object.verdict,
                        .called_socket = callee->name,
                        .function = record[3]};
    VECTOR_PUSH(paths, path);
    return true;
}

void paths_read(void)
{
    for (size_t index = 0; index < paths.count; index++) {
        struct path *path = &paths.items[index];
        path->calls = path->weight_ns = path->self_ns = path->total_ns = 0;
        for (unsigned command = 0; command <= COMMAND_NONE; command++)
            path->calls += live->paths[index + 1].commands[command].calls;
    }
}

/* Samples do not tell commands apart, so these share the path's time by their calls. */
static void save_command(uint32_t id, const struct path *path, unsigned command)
{
    const struct path_totals *totals = &live->paths[id];
    struct command_totals sums = totals->commands[command];
    if (!sums.calls)
        return;
    double latency = (double)sums.latency + 0x1p64 * (double)totals->latency_overflows[command];
    double sampled_ns =
        (double)path->total_ns * (double)sums.calls / (double)(path->calls + !path->calls);
    bool is_measured = path->measured_calls >= path->calls / 2 + 1;
    SQL("INSERT OR REPLACE INTO path_commands VALUES (?, ?, ?, ?, ?, ?, ?)", INTEGER(id),
        INTEGER(command), INTEGER(path->kind == CALL_BLOCKING ? sums.calls : sums.requests),
        INTEGER(sums.bytes), INTEGER(sums.errors), REAL(latency),
        is_measured ? INTEGER(path->measured_ns[command]) : INTEGER(sampled_ns));
}

static struct value if_known(bool is_known, struct value value)
{
    return is_known ? value : NOTHING;
}

static void save(uint32_t id, const struct path *path)
{
    const struct path_totals *totals = &live->paths[id];
    bool has_addresses = totals->low_address <= totals->high_address &&
                         path->calls > totals->commands[COMMAND_NONE].calls;
    SQL("INSERT OR REPLACE INTO paths VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
        INTEGER(id), INTEGER(path->parent), INTEGER(path->origin), INTEGER(path->initiator),
        INTEGER(path->target), INTEGER(path->kind), INTEGER(path->calls), INTEGER(totals->dmi),
        if_known(has_addresses, INTEGER(totals->low_address)),
        if_known(has_addresses, INTEGER(totals->high_address)), INTEGER(totals->error_address),
        INTEGER(totals->error_response), INTEGER(path->self_ns), INTEGER(path->total_ns),
        REAL((double)totals->last_sim));
    for (unsigned command = 0; path->kind <= CALL_BACKWARD && command <= COMMAND_NONE; command++)
        save_command(id, path, command);
}

/* Changes whenever anything that is saved does. */
static uint64_t checksum(uint32_t id, const struct path *path)
{
    const struct path_totals *totals = &live->paths[id];
    uint64_t sum = 1 + path->calls + totals->dmi + 3 * path->self_ns + 5 * path->total_ns;
    for (unsigned command = 0; command <= COMMAND_NONE; command++)
        sum = sum * 31 + totals->commands[command].latency + totals->commands[command].errors +
              path->measured_ns[command];
    return sum;
}

void paths_save(void)
{
    for (uint32_t id = paths.count; id > 0; id--) {
        struct path *path = paths_find(id);
        path->total_ns += path->self_ns;
        if (path->parent)
            paths_find(path->parent)->total_ns += path->total_ns;
        uint64_t sum = checksum(id, path);
        if (sum != path->saved_checksum)
            save(id, path);
        path->saved_checksum = sum;
    }
    saved_count = paths.count;
}

int64_t paths_unsaved_size(void)
{
    return (int64_t)(paths.count - saved_count) * SAVED_SIZE_MAX;
}
