/* Direct-mapped software TLBs, from virtual pages straight to host memory or to decoded code. */
#ifndef RISCV_TLB_H
#define RISCV_TLB_H

#include <sim/riscv.h>

#include "privileged.h"

#define TLB_ENTRIES 16384
#define GIGAPAGE_COUNT 512
#define GROUP_MAX_BYTES 256 /* that the JIT checks at once, for a group of accesses */

/* There is one for each set of rights, so that a trap or a change of SUM flushes nothing. */
enum {
    TLB_DATA = 0, /* plus the mode */
    TLB_DATA_WITH_SUM = 2,
    TLB_FETCH = 4, /* plus the mode */
    TLB_COUNT = 8,
};

struct tlb_entry {
    uint64_t tags[2]; /* for loads or fetches, and for stores; 0 matches no address */
    union {
        uintptr_t host_offset; /* the host's address less the virtual one */
        struct code_page *code;
    };
    uint64_t physical;
};

/*
 * Without paging, a range of addresses that all lie in one DMI grant and pass every check. The JIT
 * tests it before the TLB. A window for stores also serves loads.
 */
struct window {
    uint64_t start;
    uint64_t limit;       /* an access of up to 8 bytes is inside if `address - start < limit` */
    uint64_t group_limit; /* the same for GROUP_MAX_BYTES */
    uintptr_t host_offset;
};

struct tlb {
    _Alignas(64) struct tlb_entry entries[TLB_ENTRIES];
    /* For fetches, the JIT's translation of each entry's page, or 0. See jit/backend.h. */
    uint32_t translations[TLB_ENTRIES];
    struct window windows[2]; /* for loads, and for stores */
    /* The entries that were filled, so that a flush costs what the fills did. */
    uint16_t filled[TLB_ENTRIES];
    unsigned filled_count;
    /* Where entries came from superpages, which a flush of one address must remove whole. */
    uint64_t has_superpages[GIGAPAGE_COUNT / 64];
};

/* The tag of a page that the fast paths may use. */
static inline uint64_t direct_tag(uint64_t address)
{
    return address | PAGE_OFFSET_MASK;
}

/* The tag of a page for which only `physical` is known. */
static inline uint64_t indirect_tag(uint64_t address)
{
    return direct_tag(address) - 1;
}

/* The tag of a page that the fast paths may use once nothing watches it. */
static inline uint64_t watched_tag(uint64_t address)
{
    return direct_tag(address) - 2;
}

static inline unsigned tlb_index(uint64_t address)
{
    return (address >> PAGE_BITS) % TLB_ENTRIES;
}

static inline struct tlb_entry *tlb_entry_of(struct tlb *tlb, uint64_t address)
{
    return &tlb->entries[tlb_index(address)];
}

/* Gives the address's entry to its page, and clears what it held of any other. */
struct tlb_entry *riscv_tlb_fill(struct tlb *tlb, uint64_t address, uint64_t physical,
                                 bool superpage);

/* Each of the rest also sets `attention`. */
void riscv_tlb_flush(sim_riscv *hart);
void riscv_tlb_flush_fetches(sim_riscv *hart);
void riscv_tlb_flush_address(sim_riscv *hart, uint64_t address);

/*
 * These two keep every mapping, so they cause no page-table walk that the guest could notice. The
 * first sends each page's next load and store to the slow path, which sees whether it is watched.
 */
void riscv_tlb_recheck_watches(sim_riscv *hart);
void riscv_tlb_forget_translations(sim_riscv *hart);

#endif
