/* What the options of sim-cache ask for. */
#ifndef REPLAY_REQUEST_H
#define REPLAY_REQUEST_H

#include "sweep.h"

enum {
    LONGEST_LIST = 256,
    MOST_DESIGNS = 4096,
    MOST_LEVELS = 8,
    MOST_CYCLES = 1000000,
    ALL_WAYS = 0, /* in the list of ways: a fully associative cache */
};

struct list {
    uint64_t values[LONGEST_LIST];
    size_t count;
};

struct request {
    struct list sizes, sets; /* one of the two is empty */
    struct list ways, lines, policies, miss_cycles;
    struct sim_cache_config levels[MOST_LEVELS]; /* the lists complete the first */
    size_t level_count;
    bool classify, json;
    const char *path, *plot_path;
};

/* Gives the sweep a design for each possible combination of the lists. Exits if there is none. */
void build_designs(const struct request *request, struct sweep *sweep);

#endif
