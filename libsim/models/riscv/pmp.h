/* Physical memory protection: 16 entries, with a grain of 4 bytes. */
#ifndef RISCV_PMP_H
#define RISCV_PMP_H

#include <stdbool.h>

#include "privileged.h"

#define PMP_ENTRIES 16

struct pmp {
    uint8_t config[PMP_ENTRIES];
    uint64_t address[PMP_ENTRIES];

    /* The entries that can match, decoded, in order. */
    struct pmp_rule {
        uint64_t first, last;
        uint8_t config;
    } rules[PMP_ENTRIES];
    unsigned rule_count;
};

/* A pmpcfg register holds the eight entries from `first` on. */
uint64_t riscv_pmp_config(const struct pmp *pmp, unsigned first);
void riscv_pmp_set_config(struct pmp *pmp, unsigned first, uint64_t value);
void riscv_pmp_set_address(struct pmp *pmp, unsigned entry, uint64_t value);

/* If it allows some bytes, it allows every part of them. */
bool riscv_pmp_allows(const struct pmp *pmp, uint64_t address, unsigned size, enum access access,
                      enum sim_riscv_mode mode);

/* Narrows `*first` to `*last`, which hold `address`, until no region starts or ends within them. */
void riscv_pmp_clip(const struct pmp *pmp, uint64_t address, uint64_t *first, uint64_t *last);

/* The same for any one region. If `address` is outside it, then so is the range afterwards. */
static inline void clip_at_region(uint64_t region_first, uint64_t region_last, uint64_t address,
                                  uint64_t *first, uint64_t *last)
{
    uint64_t least = address > region_last     ? region_last + 1
                     : address >= region_first ? region_first
                                               : 0;
    uint64_t most = address < region_first   ? region_first - 1
                    : address <= region_last ? region_last
                                             : UINT64_MAX;

    *first = least > *first ? least : *first;
    *last = most < *last ? most : *last;
}

#endif
