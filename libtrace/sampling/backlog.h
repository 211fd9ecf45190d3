/*
 * A late glance is still only one look, and must not give its whole gap to what it happens to find.
 * So the running time that it has missed is shared among the next few dozen of the same process.
 */
#ifndef SAMPLING_BACKLOG_H
#define SAMPLING_BACKLOG_H

#include "amounts.h"
#include "table.h"

enum {
    LATE_WEIGHT_NS = 300000,
    BACKLOG_SHARES = 64,
};

/* A row of a table, by process. */
struct backlog {
    struct row row;
    uint64_t time_ns;
};

/* The time to bill for a glance at a running process, which stands for `weight_ns`. */
static inline uint64_t backlog_share(struct backlog *backlog, uint64_t weight_ns, bool is_late)
{
    uint64_t own_ns = is_late ? smaller(weight_ns, LATE_WEIGHT_NS) : weight_ns;
    backlog->time_ns += weight_ns - own_ns;
    uint64_t share_ns = backlog->time_ns / BACKLOG_SHARES;
    backlog->time_ns -= share_ns;
    return own_ns + share_ns;
}

#endif
