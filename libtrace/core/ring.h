/*
 * How much of the ring the platform uses. Each new page costs both sides a page fault, so while the
 * recorder keeps up, the platform starts the next lap early and stays within the first part.
 */
#ifndef LIBTRACE_RING_H
#define LIBTRACE_RING_H

#include "session.h"

enum ring_need {
    RING_NEEDS_NOTHING,
    RING_NEEDS_PAGES,
    RING_NEEDS_READER,
};

/* Has the hooks write to the ring of a new trace. */
void ring_begin(struct shared *shared);

/* Raises `tracer.limit` so that a record fits, or says what that needs first. */
enum ring_need ring_advance(struct shared *shared);

/* Fetches the pages of a further part now, so that no process is billed for their faults. */
void ring_grow(struct shared *shared);

#endif
