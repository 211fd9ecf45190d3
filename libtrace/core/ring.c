#include "ring.h"

#include <sys/mman.h>

#ifndef MADV_POPULATE_WRITE
#define MADV_POPULATE_WRITE 23 /* since Linux 5.14; an older one refuses it, which does no harm */
#endif

enum {
    FIRST_WORDS = 1 << 13,
    GROWTH_WORDS_MAX = 1 << 16,
    SHORT_LAP_WORDS_MIN = 1 << 17,
    PAGE_WORDS_MIN = 512,
};

static uint64_t words_in_use;
static bool has_been_full; /* then the recorder needs all the slack that there is */

void ring_begin(struct shared *shared)
{
    words_in_use = FIRST_WORDS;
    has_been_full = false;
    tracer.ring = shared->ring;
    tracer.published_head = &shared->head;
    tracer.head = 0;
    tracer.mask = RING_WORDS - 1;
    tracer.limit = words_in_use - RECORD_WORDS_MAX;
}

enum ring_need ring_advance(struct shared *shared)
{
    uint64_t tail = SHARED_LOAD(shared->tail), lap_start = tracer.head - tracer.head % RING_WORDS;
    uint64_t end = words_in_use < RING_WORDS ? lap_start + words_in_use : UINT64_MAX;
    if (tracer.head + RECORD_WORDS_MAX > end) {
        if (has_been_full || words_in_use < SHORT_LAP_WORDS_MIN || tail < end - words_in_use / 2)
            return RING_NEEDS_PAGES;
        SHARED_STORE(shared->lap_end, tracer.head);
        SHARED_STORE(shared->head, tracer.head = shared_next_lap(tracer.head));
        end += RING_WORDS;
    }
    if (tracer.head + RECORD_WORDS_MAX > tail + RING_WORDS) {
        has_been_full = true;
        return RING_NEEDS_READER;
    }
    tracer.limit = (end < tail + RING_WORDS ? end : tail + RING_WORDS) - RECORD_WORDS_MAX;
    return RING_NEEDS_NOTHING;
}

void ring_grow(struct shared *shared)
{
    uint64_t *start = shared->ring + words_in_use;
    words_in_use += words_in_use < GROWTH_WORDS_MAX ? words_in_use : GROWTH_WORDS_MAX;
    uint64_t *end = shared->ring + words_in_use;
    uintptr_t first_page = (uintptr_t)start & -(uintptr_t)getpagesize();
    madvise((void *)first_page, (uintptr_t)end - first_page, MADV_POPULATE_WRITE);
    /* A virtual machine may take a fault of its own at the first write. */
    for (volatile uint64_t *word = start; word < end; word += PAGE_WORDS_MIN)
        *word = 0;
}
