/* The chains of transport calls that core/paths.h describes, and their totals. */
#ifndef REPLAY_PATHS_H
#define REPLAY_PATHS_H

#include "core/shared.h"
#include "objects.h"

struct path {
    uint32_t parent;
    enum call_kind kind;
    uint32_t initiator, target; /* the ids of sockets, or 0 for an unbound end */
    uint32_t origin, callee;    /* the ids of models */
    unsigned verdicts;
    const char *called_socket;
    uint64_t function; /* the callee's address, or 0 */

    /* With a row for each call, the time within them is measured. Otherwise samples tell. */
    uint64_t measured_ns[COMMAND_NONE + 1], measured_calls;

    /* As of this save. */
    uint64_t calls, weight_ns, self_ns, total_ns;
    uint64_t saved_checksum;
};

void paths_start(const struct live *shared);

/* Takes a RECORD_PATH. Returns false if that makes no sense. */
bool paths_add(const uint64_t *record);

/* NULL for an id that is not known, as 0 is. */
struct path *paths_find(uint32_t id);

/* A save begins: reads `calls`, and clears the times. */
void paths_read(void);

/* Call it once each path's `self_ns` is filled in. */
void paths_save(void);

/* The most that paths_save() can add to the file. */
int64_t paths_unsaved_size(void);

#endif
