#include "sweep.h"

#include "lines.h"

enum {
    BATCH = 4096,
    WIDEST_REGISTER = 64,
};

const char *const stream_names[] = {"auto", "data", "instructions", "all", NULL};
const char *const policy_names[] = {"lru", "fifo", "random", NULL};

/* Each design takes many accesses in a row, so that its tags stay in the host's cache. */
struct batch {
    struct sim_access accesses[BATCH];
    size_t count;
};

static void run_batch(struct sweep *sweep, struct batch *batch)
{
    for (size_t i = 0; i < sweep->design_count; i++) {
        struct design *design = &sweep->designs[i];

        design->cycles += sim_cache_access_batch(design->cache, batch->accesses, batch->count);
    }
    batch->count = 0;
}

/* Cachegrind takes no more than a line's length of a state save such as x86's FXSAVE. */
static void run_cut_access(struct sweep *sweep, struct sim_access access)
{
    for (size_t i = 0; i < sweep->design_count; i++) {
        struct design *design = &sweep->designs[i];
        uint32_t line_size = sim_cache_config(design->cache)->line_size;
        uint32_t size = access.size < line_size ? access.size : line_size;

        design->cycles += sim_cache_access(design->cache, access.address, size, access.kind);
    }
}

static uint64_t maintain_level(sim_cache *cache, const struct trace_record *record)
{
    uint64_t line_size = sim_cache_config(cache)->line_size, delay = 0;
    uint64_t address = record->access.address, size = record->access.size;

    if (record->action == TRACE_FLUSH || size == 0) {
        if (record->action != TRACE_INVALIDATE)
            delay = sim_cache_clean(cache);
        if (record->action != TRACE_CLEAN)
            sim_cache_invalidate(cache);
        return delay;
    }
    for (uint64_t offset = 0; offset < address % line_size + size; offset += line_size) {
        if (record->action == TRACE_CLEAN)
            delay += sim_cache_clean_line(cache, address + offset);
        else
            sim_cache_invalidate_line(cache, address + offset);
    }
    return delay;
}

static void run_maintenance(struct sweep *sweep, const struct trace_record *record)
{
    for (size_t i = 0; i < sweep->design_count; i++) {
        struct design *design = &sweep->designs[i];

        for (sim_cache *level = design->cache; level; level = sim_cache_config(level)->next)
            design->cycles += maintain_level(level, record);
    }
}

/* Unless told, does as each format's own simulator: Cachegrind's D1, or Dinero's unified cache. */
static enum stream stream_of(const struct sweep *sweep)
{
    if (sweep->stream != STREAM_BY_FORMAT)
        return sweep->stream;
    return sweep->parser.format == TRACE_LACKEY ? STREAM_DATA : STREAM_ALL;
}

static void run_record(struct sweep *sweep, struct batch *batch, const struct trace_record *record)
{
    const struct sim_access *access = &record->access;
    enum stream other = access->kind == SIM_ACCESS_FETCH ? STREAM_DATA : STREAM_INSTRUCTIONS;

    if (record->action != TRACE_ACCESS) {
        run_batch(sweep, batch);
        run_maintenance(sweep, record);
    } else if (stream_of(sweep) == other) {
        sweep->skipped++;
    } else if (access->size > WIDEST_REGISTER && sweep->parser.format == TRACE_LACKEY &&
               !sweep->whole_accesses && !sweep->split_accesses) {
        run_batch(sweep, batch);
        run_cut_access(sweep, *access);
    } else {
        batch->accesses[batch->count++] = *access;
        if (batch->count == BATCH)
            run_batch(sweep, batch);
    }
}

void sweep_run(struct sweep *sweep, const char *path)
{
    static struct batch batch;
    struct lines *lines = lines_open(path);

    for (const char *line; (line = lines_next(lines));) {
        struct trace_record record;
        const char *problem = trace_parse(&sweep->parser, line, &record);

        if (problem)
            lines_reject(lines, problem);
        if (record.action != TRACE_NOTHING)
            run_record(sweep, &batch, &record);
    }
    run_batch(sweep, &batch);
    sweep->stream = stream_of(sweep);
    lines_close(lines);
}
