/* The totals of each place where a process waits. */
#ifndef REPLAY_WAITS_H
#define REPLAY_WAITS_H

#include "objects.h"

struct wait_site {
    uint32_t site, path;
    uint32_t place, model; /* 0 until it is first saved */
    uint32_t event;
    struct wait_site *successor; /* the one that came next, last time */
    struct {
        uint64_t count, timed_waits, timeouts, compute_ns;
        unsigned __int128 timed_wait_ticks;
    } unsaved;
};

struct wait_site *waits_find_slowly(struct process *process, uint32_t site, uint32_t path);

/* A process mostly passes its sites in the same order each time. */
static inline struct wait_site *waits_find(struct process *process, uint32_t site, uint32_t path)
{
    struct wait_site *guess = process->wait.site ? process->wait.site->successor : NULL;
    return guess && guess->site == site && guess->path == path
               ? guess
               : waits_find_slowly(process, site, path);
}

/* An activation of this length has ended in the process's `wait`. */
static inline void waits_count(const struct wait *wait, uint64_t compute_ns)
{
    struct wait_site *site = wait->site;
    site->unsaved.count++;
    site->unsaved.compute_ns += compute_ns;
    if (wait->ending == ENDING_TIME) {
        site->unsaved.timed_waits++;
        site->unsaved.timed_wait_ticks += wait->timeout;
    } else if (wait->events.count) {
        site->event = wait->events.items[0];
    }
}

void waits_save(struct process *process);
void waits_free(struct process *process);

/* The most that waits_save() can add to the file, for all processes. */
int64_t waits_unsaved_size(void);

#endif
