/*
 * Decoded code, by physical page. An instruction is decoded when it first runs, and kept until a
 * FENCE.I finds it changed. The JIT translates these slots and not memory, so both engines see the
 * same stale code when a guest leaves out that fence. An instruction across two pages has no slot:
 * both engines read it from memory each time, for as long as the page's last slot is empty.
 */
#ifndef RISCV_CODE_H
#define RISCV_CODE_H

#include <sim/riscv.h>

#include "decode.h"
#include "privileged.h"

#define CODE_ARENA_BYTES (128u << 20)
#define CODE_BUCKETS 4096
#define PAGE_SLOTS (PAGE_BYTES / 2)

struct code_page {
    uint64_t physical;
    const uint8_t *host;
    struct code_page *next; /* in its bucket */
    uint64_t epoch;         /* when the slots were last compared with memory */
    bool left_copy;         /* a slot was decoded from other bytes than `copy` has */

    /* For the JIT. */
    struct translation *translations;
    struct instruction straddler; /* the latest that ran on into the next page */
    bool shuns_groups;            /* its groups of accesses have often crossed a page's end */

    uint8_t copy[PAGE_BYTES]; /* memory at `epoch` */
    /* One for each halfword, and an empty one that stops the interpreter at the page's end. */
    _Alignas(16) struct instruction slots[PAGE_SLOTS + 1];
};

struct code_cache {
    struct code_page *pages; /* CODE_ARENA_BYTES of them */
    size_t count;
    uint64_t epoch; /* counts FENCE.Is */
    struct code_page *buckets[CODE_BUCKETS];
};

/* Drops all code if one more page would not fit. Call it when a fetch has missed in the TLB. */
void riscv_make_room_for_code(sim_riscv *hart);

/* The page, with no slot left that differed from memory at the last FENCE.I. */
struct code_page *riscv_code_page(struct code_cache *cache, uint64_t physical, const uint8_t *host);

/* Fills an empty slot. Returns false if its instruction reaches into the next page. */
bool riscv_decode_slot(struct code_page *page, unsigned offset);

static inline struct instruction *slot_at(struct code_page *page, uint64_t offset)
{
    return &page->slots[offset / 2];
}

/* The instruction at `offset`, or NULL if it reaches into the next page. */
static inline const struct instruction *decoded_at(struct code_page *page, unsigned offset)
{
    const struct instruction *slot = slot_at(page, offset);

    return slot->length || riscv_decode_slot(page, offset) ? slot : NULL;
}

#endif
