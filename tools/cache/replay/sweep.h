/* The caches that one pass over a trace drives. */
#ifndef REPLAY_SWEEP_H
#define REPLAY_SWEEP_H

#include "trace.h"

enum stream {
    STREAM_BY_FORMAT,
    STREAM_DATA,
    STREAM_INSTRUCTIONS,
    STREAM_ALL,
};

/* By stream, and by replacement policy; they end with NULL. */
extern const char *const stream_names[];
extern const char *const policy_names[];

struct design {
    sim_cache *cache; /* the first level */
    uint64_t cycles;
    bool fully_associative; /* it was asked for as such */
};

struct sweep {
    struct design *designs;
    size_t design_count;
    bool has_lists; /* several designs were asked for, even if only one is possible */
    struct trace_parser parser;
    enum stream stream;
    bool whole_accesses, split_accesses;
    uint64_t skipped; /* the accesses that are not in the stream */
};

/* Settles the format and `stream`. Exits if the trace cannot be read. */
void sweep_run(struct sweep *sweep, const char *path);

static inline uint64_t capacity(const struct sim_cache_config *config)
{
    return (uint64_t)config->sets * config->ways * config->line_size;
}

static inline double miss_rate(const struct sim_cache_stats *stats)
{
    return stats->accesses ? (double)stats->misses / (double)stats->accesses : 0;
}

void sweep_print_table(const struct sweep *sweep);
void sweep_print_json(const struct sweep *sweep);

#endif
