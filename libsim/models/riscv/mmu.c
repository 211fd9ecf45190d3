/* Sv39, and the filling of the TLBs. */
#include "hart.h"

enum {
    PTE_VALID = 0x01,
    PTE_READ = 0x02,
    PTE_WRITE = 0x04,
    PTE_EXECUTE = 0x08,
    PTE_USER = 0x10,
    PTE_ACCESSED = 0x40,
    PTE_DIRTY = 0x80,
};

#define PTE_PAGE_SHIFT 10
#define PTE_RESERVED (~0ull << 54)
#define VIRTUAL_BITS 39
#define LEVEL_BITS 9

enum outcome {
    MAPPED,
    PAGE_FAULT,
    ACCESS_FAULT,
    WALK_AGAIN,
};

struct mapping {
    uint64_t physical;
    bool superpage;
};

static bool leaf_allows(const sim_riscv *hart, uint64_t pte, enum access access)
{
    bool may_use_user_pages = hart->csr.mstatus & STATUS_SUM && access != ACCESS_FETCH;

    if (access_mode(hart, access) == SIM_RISCV_USER ? !(pte & PTE_USER)
                                                    : pte & PTE_USER && !may_use_user_pages)
        return false;
    if (hart->csr.mstatus & STATUS_MXR && pte & PTE_EXECUTE)
        pte |= PTE_READ;
    return pte & PTE_READ << access;
}

static bool access_pte(sim_riscv *hart, uint64_t address, uint64_t *pte, enum access access)
{
    return riscv_pmp_allows(&hart->pmp, address, sizeof *pte, access, SIM_RISCV_SUPERVISOR) &&
           riscv_physical_access(hart, address, pte, sizeof *pte, access);
}

/* Another hart may have changed the entry while a target waited. */
static enum outcome mark_pte(sim_riscv *hart, uint64_t address, uint64_t pte, uint64_t marks)
{
    enum outcome outcome = ACCESS_FAULT;
    uint64_t current, marked = pte | marks;

    if (hart->tentative)
        return ACCESS_FAULT;
    riscv_lock(hart, address, sizeof pte);
    if (access_pte(hart, address, &current, ACCESS_LOAD)) {
        if (current != pte)
            outcome = WALK_AGAIN;
        else if (access_pte(hart, address, &marked, ACCESS_STORE))
            outcome = MAPPED;
    }
    riscv_unlock(hart);
    return outcome;
}

static uint64_t root_table(const sim_riscv *hart)
{
    return (hart->csr.satp & PAGE_NUMBER_MASK) << PAGE_BITS;
}

/* Where the table at `base`, whose entries map 2^shift bytes each, has the one for `address`. */
static uint64_t pte_address(uint64_t base, uint64_t address, int shift)
{
    return base + (address >> shift) % (1 << LEVEL_BITS) * sizeof(uint64_t);
}

static bool is_canonical(uint64_t address)
{
    return (uint64_t)sign_extend(address, VIRTUAL_BITS) == address;
}

static bool is_leaf(uint64_t pte)
{
    return pte & (PTE_READ | PTE_EXECUTE);
}

static uint64_t pte_target(uint64_t pte)
{
    return pte >> PTE_PAGE_SHIFT << PAGE_BITS;
}

/* Valid, with no reserved bit or encoding, and aligned if it maps a superpage. */
static bool is_well_formed(uint64_t pte, int shift)
{
    if (!(pte & PTE_VALID) || pte & PTE_RESERVED || (pte & PTE_WRITE && !(pte & PTE_READ)))
        return false;
    if (is_leaf(pte))
        return pte_target(pte) % (1ull << shift) == 0;
    return !(pte & (PTE_USER | PTE_ACCESSED | PTE_DIRTY));
}

static enum outcome walk(sim_riscv *hart, uint64_t address, enum access access,
                         struct mapping *mapping)
{
    uint64_t base = root_table(hart);
    uint64_t marks = PTE_ACCESSED | (access == ACCESS_STORE ? PTE_DIRTY : 0);

    if (!is_canonical(address))
        return PAGE_FAULT;
    for (int shift = VIRTUAL_BITS - LEVEL_BITS; shift >= PAGE_BITS; shift -= LEVEL_BITS) {
        uint64_t pte, place = pte_address(base, address, shift);

        if (!access_pte(hart, place, &pte, ACCESS_LOAD))
            return ACCESS_FAULT;
        if (!is_well_formed(pte, shift))
            return PAGE_FAULT;
        base = pte_target(pte);
        if (is_leaf(pte)) {
            if (!leaf_allows(hart, pte, access))
                return PAGE_FAULT;
            *mapping = (struct mapping){base | address % (1ull << shift), shift > PAGE_BITS};
            return marks & ~pte ? mark_pte(hart, place, pte, marks) : MAPPED;
        }
    }
    return PAGE_FAULT;
}

bool sim_riscv_debug_translate(sim_riscv *hart, uint64_t address, uint64_t *physical)
{
    if (!SIM_REQUIRE(hart) || !SIM_REQUIRE(physical))
        return false;

    uint64_t base = root_table(hart), pte;

    *physical = address;
    if (!is_paged(hart, hart->mode))
        return true;
    if (!is_canonical(address))
        return false;
    for (int shift = VIRTUAL_BITS - LEVEL_BITS; shift >= PAGE_BITS; shift -= LEVEL_BITS) {
        uint64_t place = pte_address(base, address, shift);

        if (riscv_debug_access(hart, place, &pte, sizeof pte, ACCESS_LOAD) != sizeof pte ||
            !is_well_formed(pte, shift))
            return false;
        base = pte_target(pte);
        *physical = base | address % (1ull << shift);
        if (is_leaf(pte))
            return true;
    }
    return false;
}

/* Makes the stretch of memory around a page the TLB's window, if it is larger than the last. */
static void offer_window(sim_riscv *hart, struct tlb *tlb, uint64_t page, enum access access)
{
    const sim_dmi *grant = riscv_find_grant(hart, page, PAGE_BYTES, access);
    struct window *window = &tlb->windows[access];
    const struct debug *debug = &hart->debug;

    if (!grant || grant != riscv_find_grant(hart, page, PAGE_BYTES, ACCESS_LOAD) ||
        debug->watchpoints.count)
        return;

    uint64_t first = grant->start, last = grant->end;

    riscv_pmp_clip(&hart->pmp, page, &first, &last);
    if (access == ACCESS_STORE && debug->on_store)
        clip_at_region(debug->stores.first, debug->stores.last, page, &first, &last);

    struct window offered = {.start = first,
                             .limit = last - first + 2 - sizeof(uint64_t),
                             .group_limit = last - first + 2 - GROUP_MAX_BYTES,
                             .host_offset = (uintptr_t)grant->pointer - grant->start};

    if (last - first >= PAGE_OFFSET_MASK && offered.limit > window->limit)
        *window = offered;
}

/* Opens a data page to the fast paths, unless a debugger or the host watches it. */
static void open_page(sim_riscv *hart, struct tlb *tlb, uint64_t address, enum access access)
{
    struct tlb_entry *entry = tlb_entry_of(tlb, address);
    bool watched = riscv_page_is_watched(hart, address, entry->physical, access);

    entry->tags[access] = watched ? watched_tag(address) : direct_tag(address);
    if (!watched && !is_paged(hart, access_mode(hart, access)))
        offer_window(hart, tlb, entry->physical, access);
}

static void fill_tlb(sim_riscv *hart, struct tlb *tlb, uint64_t address, enum access access,
                     struct mapping mapping)
{
    uint64_t page = mapping.physical & ~PAGE_OFFSET_MASK;
    uint8_t *host = riscv_request_dmi(hart, page, PAGE_BYTES, access);
    struct tlb_entry *entry = riscv_tlb_fill(tlb, address, page, mapping.superpage);

    hart->tlb_fills++;
    /* A data cache must see every access, so its pages stay off the fast path. */
    if (!host || (access != ACCESS_FETCH && hart->config.dcache)) {
        entry->tags[access == ACCESS_STORE] = indirect_tag(address);
    } else if (access == ACCESS_FETCH) {
        entry->code = riscv_code_page(&hart->code, page, host);
        entry->tags[0] = direct_tag(address);
    } else {
        uintptr_t host_offset = (uintptr_t)host - (address & ~PAGE_OFFSET_MASK);

        /* Loads and stores may have been granted different memory, as with a shadowed ROM. */
        if (entry->host_offset != host_offset)
            entry->tags[access != ACCESS_STORE] = 0;
        entry->host_offset = host_offset;
        open_page(hart, tlb, address, access);
    }
}

static bool has_grants(const sim_riscv *hart, uint64_t page, enum access access)
{
    return riscv_find_grant(hart, page, PAGE_BYTES, ACCESS_LOAD) &&
           (access != ACCESS_STORE || riscv_find_grant(hart, page, PAGE_BYTES, access));
}

static bool translate_anew(sim_riscv *hart, struct tlb *tlb, uint64_t address, unsigned size,
                           enum access access, uint64_t *physical)
{
    enum sim_riscv_mode mode = access_mode(hart, access);
    struct mapping mapping = {.physical = address};
    enum outcome outcome = is_paged(hart, mode) ? WALK_AGAIN : MAPPED;

    while (outcome == WALK_AGAIN)
        outcome = walk(hart, address, access, &mapping);
    if (outcome == PAGE_FAULT)
        return riscv_raise(hart, page_fault(access), address);
    if (outcome == ACCESS_FAULT)
        return riscv_raise(hart, access_fault(access), address);

    *physical = mapping.physical;
    if (!riscv_pmp_allows(&hart->pmp, *physical & ~PAGE_OFFSET_MASK, PAGE_BYTES, access, mode))
        return riscv_pmp_allows(&hart->pmp, *physical, size, access, mode) ||
               riscv_raise(hart, access_fault(access), address);
    if (hart->tentative && !has_grants(hart, *physical & ~PAGE_OFFSET_MASK, access))
        return false;
    /* What may be written may be read, and an AMO's fast path needs both. */
    if (access == ACCESS_STORE)
        fill_tlb(hart, tlb, address, ACCESS_LOAD, mapping);
    fill_tlb(hart, tlb, address, access, mapping);
    return true;
}

bool riscv_translate(sim_riscv *hart, uint64_t address, unsigned size, enum access access,
                     uint64_t *physical)
{
    struct tlb *tlb = access == ACCESS_FETCH ? hart->fetch_tlb : hart->data_tlb;
    const struct tlb_entry *entry = tlb_entry_of(tlb, address);
    uint64_t tag = entry->tags[access == ACCESS_STORE];

    if (tag == watched_tag(address))
        open_page(hart, tlb, address, access);
    else if (tag != direct_tag(address) && tag != indirect_tag(address))
        return translate_anew(hart, tlb, address, size, access, physical);
    *physical = entry->physical | (address & PAGE_OFFSET_MASK);
    return true;
}
