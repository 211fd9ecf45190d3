/*
 * Claims on a bus. Claims and the transactions under way stand in one queue, in the order in which
 * they came. Each waits for those before it that it conflicts with, so none starves.
 */
#include "bus.h"

const struct sim_extension_type sim_bus_claim_type = {.name = "bus claim"};

static bool overlap(const struct sim_bus_hold *a, const struct sim_bus_hold *b)
{
    return a->target == b->target && a->first <= b->last && b->first <= a->last;
}

static bool is_exclusive(const struct sim_bus_hold *hold)
{
    return hold->claim && hold->claim->exclusive;
}

static bool only_watches(const struct sim_bus_hold *hold)
{
    return hold->claim && !hold->claim->exclusive;
}

static bool must_wait(const struct sim_bus_hold *own)
{
    for (const struct sim_bus_hold *other = own->bus->claims.holds; other != own;
         other = other->next) {
        if (overlap(own, other) && !only_watches(other) &&
            (is_exclusive(own) || is_exclusive(other)))
            return true;
    }
    return false;
}

static void enqueue(struct sim_bus_hold *hold)
{
    struct sim_bus_hold **end = &hold->bus->claims.holds;

    while (*end)
        end = &(*end)->next;
    *end = hold;
}

static void dequeue(void *data)
{
    struct sim_bus_hold *hold = data, **place = &hold->bus->claims.holds;

    while (*place != hold)
        place = &(*place)->next;
    *place = hold->next;
    if (hold->bus->claims.has_waiters) {
        hold->bus->claims.has_waiters = false;
        sim_event_notify_after(hold->bus->claims.released, 0);
    }
}

/* A method cannot wait, and so passes. */
static void wait_for_turn(const struct sim_bus_hold *hold)
{
    sim_bus *bus = hold->bus;

    while (must_wait(hold) && sim_process_current() &&
           sim_process_kind(sim_process_current()) == SIM_THREAD) {
        if (!bus->claims.released &&
            !(bus->claims.released = sim_event_new(bus->module, "released")))
            return;
        bus->claims.has_waiters = true;
        sim_wait_event(bus->claims.released);
    }
}

static void mark_written(const struct sim_bus_hold *write, const struct sim_bus_claim *writer)
{
    for (const struct sim_bus_hold *hold = write->bus->claims.holds; hold; hold = hold->next) {
        if (hold->claim && hold->claim != writer && overlap(write, hold))
            hold->claim->written = true;
    }
}

/* The claim's hold on these bytes, which it gets now if it has none and there is room; or NULL. */
static struct sim_bus_hold *hold_for(struct sim_bus_claim *claim, const struct sim_bus_hold *bytes)
{
    for (unsigned i = 0; i < claim->hold_count; i++) {
        if (overlap(&claim->holds[i], bytes))
            return &claim->holds[i];
    }
    if (claim->hold_count == SIM_BUS_CLAIM_DEPTH)
        return NULL;

    struct sim_bus_hold *hold = &claim->holds[claim->hold_count++];

    *hold = *bytes;
    hold->claim = claim;
    enqueue(hold);
    return hold;
}

void bus_note_claim(sim_bus *bus, const sim_payload *payload)
{
    bus->claims.seen |= payload->extensions && sim_payload_extension(payload, &sim_bus_claim_type);
}

void bus_transport_in_turn(sim_bus *bus, const struct mapping *mapping, sim_payload *payload,
                           sim_time *delay)
{
    struct sim_bus_claim *claim =
        payload->extensions ? sim_payload_extension(payload, &sim_bus_claim_type) : NULL;
    sim_initiator *socket = mapping->socket; /* mappings may move during a wait */
    bool writes = payload->command == SIM_WRITE;
    struct sim_bus_hold own = {.bus = bus,
                               .target = mapping->output,
                               .first = payload->address,
                               .last = payload->address + MAX(sim_payload_span(payload), 1) - 1};
    const struct sim_bus_hold *held = claim ? hold_for(claim, &own) : NULL;
    struct sim_cleanup cleanup;

    enqueue(&own);
    sim_cleanup_push(&cleanup, dequeue, &own);
    wait_for_turn(held && claim->exclusive ? held : &own);
    if (writes)
        mark_written(&own, claim);
    sim_b_transport(socket, payload, delay);
    if (writes) /* a claim may have come while the target waited */
        mark_written(&own, claim);
    sim_cleanup_pop(&cleanup);
    dequeue(&own);
}

void sim_bus_release(struct sim_bus_claim *claim)
{
    if (!SIM_REQUIRE(claim))
        return;
    while (claim->hold_count)
        dequeue(&claim->holds[--claim->hold_count]);
    claim->written = false;
}
