#include <string.h>

#include "hart.h"

static unsigned gigapage_of(uint64_t address)
{
    return (address >> 30) % GIGAPAGE_COUNT;
}

static void clear(struct tlb *tlb, unsigned index)
{
    tlb->entries[index].tags[0] = tlb->entries[index].tags[1] = 0;
    if (tlb->translations[index])
        tlb->translations[index] = 0;
}

/* The entries that may be in use are those at filled_index() of 0 to `filled_count`. */
static unsigned filled_index(const struct tlb *tlb, unsigned position)
{
    return tlb->filled_count == TLB_ENTRIES ? position : tlb->filled[position];
}

static bool holds(const struct tlb_entry *entry, uint64_t address)
{
    return direct_tag(entry->tags[0] | entry->tags[1]) == direct_tag(address);
}

struct tlb_entry *riscv_tlb_fill(struct tlb *tlb, uint64_t address, uint64_t physical,
                                 bool superpage)
{
    struct tlb_entry *entry = tlb_entry_of(tlb, address);
    unsigned gigapage = gigapage_of(address);

    if (!entry->tags[0] && !entry->tags[1] && tlb->filled_count < TLB_ENTRIES)
        tlb->filled[tlb->filled_count++] = entry - tlb->entries;
    if (!holds(entry, address) || entry->physical != physical)
        clear(tlb, tlb_index(address));
    entry->physical = physical;
    tlb->has_superpages[gigapage / 64] |= (uint64_t)superpage << gigapage % 64;
    return entry;
}

static void flush(struct tlb *tlb)
{
    if (!tlb->filled_count)
        return;
    for (unsigned i = 0; i < tlb->filled_count; i++)
        clear(tlb, filled_index(tlb, i));
    tlb->filled_count = 0;
    memset(tlb->windows, 0, sizeof tlb->windows);
    memset(tlb->has_superpages, 0, sizeof tlb->has_superpages);
}

void riscv_tlb_flush(sim_riscv *hart)
{
    for (int i = 0; i < TLB_COUNT; i++)
        flush(&hart->tlbs[i]);
    hart->attention = true;
}

void riscv_tlb_flush_fetches(sim_riscv *hart)
{
    for (int i = TLB_FETCH; i < TLB_COUNT; i++)
        flush(&hart->tlbs[i]);
    hart->attention = true;
}

void riscv_tlb_flush_address(sim_riscv *hart, uint64_t address)
{
    unsigned gigapage = gigapage_of(address);

    for (struct tlb *tlb = hart->tlbs; tlb < hart->tlbs + TLB_COUNT; tlb++) {
        if (tlb->has_superpages[gigapage / 64] >> gigapage % 64 & 1)
            flush(tlb);
        else if (tlb->filled_count)
            clear(tlb, tlb_index(address));
    }
    hart->attention = true;
}

void riscv_tlb_recheck_watches(sim_riscv *hart)
{
    for (struct tlb *tlb = hart->tlbs; tlb < hart->tlbs + TLB_FETCH; tlb++) {
        for (unsigned i = 0; i < tlb->filled_count; i++) {
            uint64_t *tags = tlb->entries[filled_index(tlb, i)].tags;

            for (int store = 0; store < 2; store++) {
                if (tags[store] == direct_tag(tags[store]))
                    tags[store] = watched_tag(tags[store]);
            }
        }
        memset(tlb->windows, 0, sizeof tlb->windows);
    }
    hart->attention = true;
}

void riscv_tlb_forget_translations(sim_riscv *hart)
{
    for (struct tlb *tlb = hart->tlbs + TLB_FETCH; tlb < hart->tlbs + TLB_COUNT; tlb++) {
        for (unsigned i = 0; i < tlb->filled_count; i++)
            tlb->translations[filled_index(tlb, i)] = 0;
    }
    hart->attention = true;
}
