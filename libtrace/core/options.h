/* The TLMTRACE_* variables. */
#ifndef LIBTRACE_OPTIONS_H
#define LIBTRACE_OPTIONS_H

#include "batch.h"

#include <limits.h>
#include <stdbool.h>
#include <stddef.h>
#include <units.h>

enum trace_kind {
    TRACE_PROCESS = 1,
    TRACE_QUANTUM = 2,
    TRACE_EVENT = 4,
    TRACE_WAIT = 8,
    TRACE_TRANSACTION = 16,
};

/* In the order of the bits above. */
#define TRACE_KIND_NAMES "process", "quantum", "event", "wait", "transaction"

enum sampler {
    SAMPLER_AUTO,
    SAMPLER_PERF,
    SAMPLER_SIGNAL,
    SAMPLER_OFF,
};

/* Which rows a trace keeps when they do not all fit. */
enum keep {
    KEEP_FIRST,
    KEEP_LAST,
};

#define KEEP_NAMES "first", "last"

struct options {
    enum sampler sampler;
    enum keep keep;
    bool enabled, avoids_counter;
    unsigned traces; /* 0 for the totals alone */
    units_fs window_from, window_to;
    uint64_t max_size; /* INT64_MAX for no limit */
    struct batch_job batch;
    bool path_has_pid;
    char window[128], filter[4096]; /* as typed, or empty */
};

/* A bad value gets a warning, and counts as unset. */
void options_read(struct options *options);

/*
 * Puts into `path` the absolute path that TLMTRACE_DB stands for, counted from `directory`, and
 * sets `path_has_pid`. Warns and returns false if there is none.
 */
bool options_read_path(struct options *options, const char *directory, char path[PATH_MAX]);

#endif
