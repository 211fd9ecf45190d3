/* Accesses by virtual address that the fast paths cannot make. */
#include "hart.h"

INLINE bool access_piece(sim_riscv *hart, uint64_t address, uint64_t physical, void *data,
                         unsigned size, enum access access)
{
    if (hart->config.dcache)
        riscv_charge_data(hart, physical, size,
                          access == ACCESS_STORE ? SIM_ACCESS_WRITE : SIM_ACCESS_READ);
    if (!riscv_physical_access(hart, physical, data, size, access))
        return riscv_raise(hart, access_fault(access), address);
    if (access == ACCESS_STORE)
        riscv_note_store(hart, physical, size);
    return true;
}

bool riscv_access(sim_riscv *hart, uint64_t address, void *data, unsigned size, enum access access)
{
    unsigned room = PAGE_BYTES - (address & PAGE_OFFSET_MASK);
    uint64_t first, second;

    if (LIKELY(size <= room))
        return riscv_translate(hart, address, size, access, &first) &&
               access_piece(hart, address, first, data, size, access);

    /* Both pages are checked before either is touched. A tentative run cannot stop half way. */
    return riscv_translate(hart, address, room, access, &first) &&
           riscv_translate(hart, address + room, size - room, access, &second) &&
           (!hart->tentative || riscv_granted(hart, second, size - room, access)) &&
           access_piece(hart, address, first, data, room, access) &&
           access_piece(hart, address + room, second, (uint8_t *)data + room, size - room, access);
}

static bool fetch_piece(sim_riscv *hart, uint64_t address, void *data, unsigned size)
{
    uint64_t physical;

    /* Translated code does not come here while the TLB has the page, so only a miss drops code. */
    if (!code_page_at(hart, address))
        riscv_make_room_for_code(hart);
    if (!riscv_translate(hart, address, size, ACCESS_FETCH, &physical))
        return false;
    charge_cache(hart, hart->config.icache, physical, size, SIM_ACCESS_FETCH);
    return riscv_physical_access(hart, physical, data, size, ACCESS_FETCH) ||
           riscv_raise(hart, SIM_CAUSE_FETCH_FAULT, address);
}

/* Pieces are aligned, so none reaches into a page or a PMP region that the instruction does not. */
static bool fetch_bits(sim_riscv *hart, uint32_t *bits)
{
    uint16_t low, high = 0;

    if (hart->pc % 4 == 0)
        return fetch_piece(hart, hart->pc, bits, sizeof *bits);
    if (!fetch_piece(hart, hart->pc, &low, sizeof low))
        return false;
    if (instruction_length(low) == 4 && !fetch_piece(hart, hart->pc + 2, &high, sizeof high))
        return false;
    *bits = (uint32_t)high << 16 | low;
    return true;
}

bool riscv_fetch(sim_riscv *hart, struct instruction *instruction)
{
    uint32_t bits;

    if (!fetch_bits(hart, &bits))
        return false;
    *instruction = riscv_decode(bits);
    return true;
}
