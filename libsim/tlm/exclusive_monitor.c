/* The clauses are those of the AMBA AXI Protocol Specification, Arm IHI 0022, Issue L. */
#include "relay.h"

#include <sim/amba.h>

struct reservation {
    uint32_t id;
    bool held, secure;
    uint64_t first, last;
};

struct monitor {
    struct relay relay;
    struct reservation *reservations; /* one for each ID that has made one (A6.3.1) */
    size_t count;
    /* While a target waits, no write may slip between an exclusive write's check and effect. */
    const sim_process *occupant;
    sim_event *vacated;
};

static struct reservation *reservation_of(const struct monitor *monitor, uint32_t id)
{
    for (size_t index = 0; index < monitor->count; index++) {
        if (monitor->reservations[index].id == id)
            return &monitor->reservations[index];
    }
    return NULL;
}

static bool reserve(struct monitor *monitor, struct reservation wanted)
{
    struct reservation *reservation = reservation_of(monitor, wanted.id);
    if (!reservation) {
        reservation =
            sim_module_grow_array(NULL, monitor->reservations, monitor->count, sizeof *reservation);
        if (!reservation)
            return false;
        monitor->reservations = reservation;
        reservation += monitor->count++;
    }
    *reservation = wanted;
    return true;
}

/*
 * A6.3.4: only a write to the reserved bytes, or another exclusive read with its ID, ends a
 * reservation. So an exclusive write that fails leaves it alone. A6.3.3 lets a write fail whose
 * address, size or protection differs from the read's.
 */
static bool is_reserved(const struct monitor *monitor, struct reservation wanted)
{
    const struct reservation *reservation = reservation_of(monitor, wanted.id);
    return reservation && reservation->held && reservation->first == wanted.first &&
           reservation->last == wanted.last && reservation->secure == wanted.secure;
}

static void break_reservations(const struct monitor *monitor, uint64_t first, uint64_t last)
{
    for (size_t index = 0; index < monitor->count; index++) {
        struct reservation *reservation = &monitor->reservations[index];
        if (reservation->first <= last && first <= reservation->last)
            reservation->held = false;
    }
}

static void serve(struct monitor *monitor, sim_payload *payload, struct sim_amba *exclusive,
                  sim_time *delay)
{
    bool writes = payload->command == SIM_WRITE;
    struct reservation range = {
        .id = exclusive ? exclusive->id : 0,
        .held = true,
        .secure = exclusive && exclusive->secure,
        .first = payload->address,
        .last = payload_last_address(payload),
    };
    if (exclusive) /* A6.3.3: whole beats are monitored */
        range.last =
            range.first + (tlm_amba_exclusive_size(exclusive, range.first, payload->length) - 1);
    if (exclusive && writes && !is_reserved(monitor, range)) {
        payload->response = SIM_OK; /* A6.3.4: OKAY, and the location is not updated */
        return;
    }
    sim_b_transport(monitor->relay.out, payload, delay);
    if (payload->response != SIM_OK)
        return;
    if (writes) {
        break_reservations(monitor, range.first, range.last);
        payload->dmi_allowed = false;
    }
    if (exclusive)
        exclusive->exclusive_okay = writes || reserve(monitor, range);
}

static void vacate(struct monitor *monitor)
{
    monitor->occupant = NULL;
    if (!list_is_empty(&monitor->vacated->dynamic_links))
        event_notify_soonest(monitor->vacated);
}

/* A thread was killed inside the target. It may have written, so every reservation ends. */
static void evict(void *monitor)
{
    break_reservations(monitor, 0, UINT64_MAX);
    vacate(monitor);
}

static void b_transport(void *data, sim_payload *payload, sim_time *delay)
{
    struct monitor *monitor = data;
    struct sim_amba *amba = sim_amba_of(payload);
    struct sim_amba *exclusive = amba && amba->exclusive ? amba : NULL;
    if (payload->command != SIM_WRITE && !(exclusive && payload->command == SIM_READ)) {
        sim_b_transport(monitor->relay.out, payload, delay);
        return;
    }

    if (!sim_in_thread() || monitor->occupant == kernel_state.current) {
        serve(monitor, payload, exclusive, delay);
        return;
    }
    while (monitor->occupant) {
        sim_time start = sim_time_after(*delay);
        sim_wait_event(monitor->vacated);
        *delay = sim_delay_until(start);
    }
    struct sim_cleanup cleanup;
    sim_cleanup_push(&cleanup, evict, monitor);
    monitor->occupant = kernel_state.current;
    serve(monitor, payload, exclusive, delay);
    sim_cleanup_pop(&cleanup);
    vacate(monitor);
}

static uint32_t transport_dbg(void *data, sim_payload *payload)
{
    struct monitor *monitor = data;
    uint64_t first = payload->address;
    uint32_t moved = sim_transport_dbg(monitor->relay.out, payload);
    if (moved && payload->command == SIM_WRITE)
        break_reservations(monitor, first, first + (moved - 1));
    return moved;
}

static bool get_direct_mem_ptr(void *data, sim_payload *payload, sim_dmi *dmi)
{
    if (payload->command != SIM_READ || !tlm_relay_get_direct_mem_ptr(data, payload, dmi))
        return false;
    dmi->access &= SIM_DMI_READ;
    return true;
}

sim_target *sim_exclusive_monitor(sim_module *parent, const char *name, sim_target *target)
{
    static const struct relay_kind kind = {
        .name = "monitor",
        .size = sizeof(struct monitor),
        .forward = {b_transport, NULL, transport_dbg, get_direct_mem_ptr},
        .backward = {NULL, tlm_relay_invalidate_direct_mem_ptr},
    };
    struct monitor *monitor = tlm_relay_new(parent, name, &kind, target);
    if (!monitor ||
        !(monitor->vacated = kernel_channel_event_new(monitor->relay.module, "vacated")))
        return NULL;
    return monitor->relay.in;
}
