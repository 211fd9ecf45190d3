/* The hart's side of its socket: DMI where it is granted, and transactions elsewhere. */
#include <sim/amba.h>

#include "hart.h"

const sim_dmi *riscv_find_grant(const sim_riscv *hart, uint64_t address, unsigned size,
                                enum access access)
{
    enum sim_dmi_access needed = access == ACCESS_STORE ? SIM_DMI_WRITE : SIM_DMI_READ;
    const struct grants *grants = &hart->grants[access == ACCESS_FETCH];

    for (unsigned i = 0; i < grants->total && i < GRANT_COUNT; i++) {
        if (sim_dmi_pointer(&grants->items[i], address, size, needed))
            return &grants->items[i];
    }
    return NULL;
}

uint8_t *riscv_granted(const sim_riscv *hart, uint64_t address, unsigned size, enum access access)
{
    const sim_dmi *grant = riscv_find_grant(hart, address, size, access);

    return grant ? grant->pointer + (address - grant->start) : NULL;
}

/* A fetch's payload borrows `amba`. */
INLINE sim_payload payload_for(uint64_t address, void *data, unsigned size, enum access access,
                               struct sim_amba *amba)
{
    sim_payload payload = {.command = access == ACCESS_STORE ? SIM_WRITE : SIM_READ,
                           .address = address,
                           .data = data,
                           .length = size};

    if (access == ACCESS_FETCH) {
        /* A request for a whole page must also be a legal burst. */
        *amba = (struct sim_amba){.instruction = true, .beat_size = size < PAGE_BYTES ? size : 128};
        sim_amba_attach(&payload, amba);
    }
    return payload;
}

static bool ask_for_grant(sim_riscv *hart, uint64_t address, unsigned size, enum access access)
{
    struct grants *grants = &hart->grants[access == ACCESS_FETCH];
    struct sim_bus_claim claim = {0};
    struct sim_amba amba;
    sim_payload payload = payload_for(address, NULL, size, access, &amba);
    sim_dmi dmi;

    /* This tells the buses on the way to keep track of transactions, before the first atomic. */
    sim_payload_set_extension(&payload, &sim_bus_claim_type, &claim);
    if (!sim_get_direct_mem_ptr(hart->socket, &payload, &dmi))
        return false;
    /* The TLBs and the JIT's window must not go on using the grant that this replaces. */
    if (grants->total >= GRANT_COUNT)
        riscv_tlb_flush(hart);
    grants->items[grants->total++ % GRANT_COUNT] = dmi;
    return true;
}

uint8_t *riscv_request_dmi(sim_riscv *hart, uint64_t address, unsigned size, enum access access)
{
    uint8_t *host = riscv_granted(hart, address, size, access);

    if (host || hart->tentative || !ask_for_grant(hart, address, size, access))
        return host;
    /* Page tables often share the code's memory, and a walk asks for no grant itself. */
    if (access == ACCESS_FETCH && !riscv_find_grant(hart, address, size, ACCESS_LOAD))
        ask_for_grant(hart, address, size, ACCESS_LOAD);
    return riscv_granted(hart, address, size, access);
}

void riscv_invalidate_dmi(void *data, uint64_t start, uint64_t end)
{
    sim_riscv *hart = data;

    (void)start, (void)end;
    hart->grants[0].total = hart->grants[1].total = 0;
    riscv_tlb_flush(hart);
    sim_riscv_code_changed(hart);
}

static bool transport(sim_riscv *hart, uint64_t address, void *data, unsigned size,
                      enum access access)
{
    struct sim_amba amba;
    sim_payload payload = payload_for(address, data, size, access, &amba);

    if (hart->carried)
        sim_payload_set_extension(&payload, &sim_bus_claim_type, hart->carried);
    riscv_update_time(hart);

    sim_time start = sim_keeper_now(&hart->keeper);

    uint64_t deltas = sim_delta_count();
    sim_time now = sim_now();

    sim_b_transport(hart->socket, &payload, &hart->keeper.local);
    if (hart->reservation.valid && (sim_now() != now || sim_delta_count() != deltas))
        riscv_others_ran(hart);

    sim_time end = sim_keeper_now(&hart->keeper);
    uint64_t cycles = end > start ? (end - start) / hart->config.period : 0;

    hart->count.cycles += cycles;
    hart->count.bus_cycles += cycles;
    hart->cycles_in_keeper += cycles;
    /* Time has moved, and the target may have changed an interrupt line. */
    hart->attention = true;
    if (payload.dmi_allowed && riscv_request_dmi(hart, address, size, access))
        riscv_tlb_flush(hart);
    return payload.response == SIM_OK;
}

static bool transport_store(sim_riscv *hart, uint64_t address, void *data, unsigned size)
{
    bool part_of_atomic = hart->claim.ticket != 0;

    if (!part_of_atomic)
        riscv_claim(hart, address, size);

    bool done = transport(hart, address, data, size, ACCESS_STORE);

    riscv_announce_write(hart, address, size);
    if (!part_of_atomic)
        riscv_release(hart);
    return done;
}

bool riscv_physical_access(sim_riscv *hart, uint64_t address, void *data, unsigned size,
                           enum access access)
{
    uint8_t *host = riscv_granted(hart, address, size, access);

    if (!host && hart->tentative)
        return false;
    if (!host) {
        return access == ACCESS_STORE ? transport_store(hart, address, data, size)
                                      : transport(hart, address, data, size, access);
    }
    if (access == ACCESS_STORE)
        copy_bytes(host, data, size);
    else
        copy_bytes(data, host, size);
    return true;
}

void riscv_charge_data(sim_riscv *hart, uint64_t address, unsigned size, enum sim_access_kind kind)
{
    if (hart->config.dcache && riscv_granted(hart, address, size, ACCESS_LOAD))
        charge_cache(hart, hart->config.dcache, address, size, kind);
}
