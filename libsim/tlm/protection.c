#include "relay.h"

#include <inttypes.h>
#include <sim/amba.h>

enum {
    ALL_FLAGS = SIM_SECURE_ONLY | SIM_PRIVILEGED_ONLY | SIM_DATA_ONLY
};

/* A region ends where the next one starts. */
struct region {
    uint64_t start;
    unsigned flags;
};

struct sim_protection {
    struct relay relay;
    struct region *regions; /* by rising address, from 0 on */
    size_t count;
};

/* The addresses around one that get the same verdict. */
struct verdict {
    bool allowed;
    uint64_t start, end;
};

static size_t region_at(const sim_protection *protection, uint64_t address)
{
    size_t index = 0;
    for (size_t count = protection->count; count > 1; count -= count / 2) {
        if (protection->regions[index + count / 2].start <= address)
            index += count / 2;
    }
    return index;
}

static unsigned flags_that_refuse(const sim_payload *payload)
{
    const struct sim_amba *amba = sim_amba_of(payload);
    return (amba && amba->secure ? 0 : SIM_SECURE_ONLY) |
           (amba && amba->privileged ? 0 : SIM_PRIVILEGED_ONLY) |
           (amba && amba->instruction ? SIM_DATA_ONLY : 0);
}

/* The verdict at the payload's address. Its range is only followed from `lowest` to `highest`. */
static struct verdict judge(const sim_protection *protection, const sim_payload *payload,
                            uint64_t lowest, uint64_t highest)
{
    const struct region *regions = protection->regions;
    unsigned refusing = flags_that_refuse(payload);
    size_t first = region_at(protection, payload->address), next = first + 1;
    bool allowed = !(regions[first].flags & refusing);
    while (regions[first].start > lowest && allowed == !(regions[first - 1].flags & refusing))
        first--;
    while (next < protection->count && regions[next].start <= highest &&
           allowed == !(regions[next].flags & refusing))
        next++;
    return (struct verdict){allowed, regions[first].start,
                            next < protection->count ? regions[next].start - 1 : UINT64_MAX};
}

static void b_transport(void *data, sim_payload *payload, sim_time *delay)
{
    const sim_protection *protection = data;
    uint64_t last = payload_last_address(payload);
    struct verdict verdict = judge(protection, payload, payload->address, last);
    if (verdict.allowed && last <= verdict.end)
        sim_b_transport(protection->relay.out, payload, delay);
    else
        payload->response = SIM_GENERIC_ERROR;
}

static uint32_t transport_dbg(void *data, sim_payload *payload)
{
    const sim_protection *protection = data;
    uint32_t length = payload->length;
    if (length && sim_amba_of(payload)) {
        struct verdict verdict = judge(protection, payload, payload->address, UINT64_MAX);
        if (!verdict.allowed)
            return 0;
        payload->length = MIN(length - 1, verdict.end - payload->address) + 1;
    }
    uint32_t moved = sim_transport_dbg(protection->relay.out, payload);
    payload->length = length;
    return moved;
}

static bool get_direct_mem_ptr(void *data, sim_payload *payload, sim_dmi *dmi)
{
    const sim_protection *protection = data;
    struct verdict verdict = judge(protection, payload, 0, UINT64_MAX);
    bool granted = verdict.allowed && sim_get_direct_mem_ptr(protection->relay.out, payload, dmi);
    if (dmi->start < verdict.start) {
        if (granted)
            dmi->pointer += verdict.start - dmi->start;
        dmi->start = verdict.start;
    }
    dmi->end = MIN(dmi->end, verdict.end);
    return granted;
}

sim_protection *sim_protection_new(sim_module *parent, const char *name, sim_target *target)
{
    static const struct relay_kind kind = {
        .name = "protection",
        .size = sizeof(sim_protection),
        .forward = {b_transport, NULL, transport_dbg, get_direct_mem_ptr},
        .backward = {NULL, tlm_relay_invalidate_direct_mem_ptr},
    };
    sim_protection *protection = tlm_relay_new(parent, name, &kind, target);
    if (!protection ||
        !(protection->regions = sim_module_grow_array(NULL, NULL, 0, sizeof(struct region))))
        return NULL;
    protection->count = 1;
    return protection;
}

sim_target *sim_protection_socket(sim_protection *protection)
{
    return protection ? protection->relay.in : NULL;
}

static bool split_at(sim_protection *protection, uint64_t address)
{
    size_t index = region_at(protection, address);
    if (protection->regions[index].start == address)
        return true;
    struct region *regions =
        sim_module_grow_array(NULL, protection->regions, protection->count, sizeof *regions);
    if (!regions)
        return false;
    memmove(regions + index + 1, regions + index, (protection->count - index) * sizeof *regions);
    regions[index + 1].start = address;
    protection->regions = regions;
    protection->count++;
    return true;
}

bool sim_protection_set(sim_protection *protection, uint64_t base, uint64_t size, unsigned flags)
{
    if (!protection) {
        sim_fail("cannot protect 0x%" PRIx64 ": the controller is NULL", base);
        return false;
    }
    const char *name = sim_module_name(protection->relay.module);
    uint64_t last = base + (size - 1);
    if (!size || last < base)
        return sim_error("%s: the range at 0x%" PRIx64 " %s", name, base,
                         size ? "passes 2^64" : "is empty");
    if (flags & ~ALL_FLAGS)
        return sim_error("%s: the flags 0x%x are unknown", name, flags & ~ALL_FLAGS);
    if (!split_at(protection, base) || !split_at(protection, last + 1))
        return false;
    for (size_t index = region_at(protection, base);
         index < protection->count && protection->regions[index].start <= last; index++)
        protection->regions[index].flags = flags;
    sim_invalidate_direct_mem_ptr(protection->relay.in, base, last);
    return true;
}
