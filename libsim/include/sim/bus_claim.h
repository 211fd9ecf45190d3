/*
 * Atomic sequences of blocking transactions, for processor models. A claim is an extension that
 * targets may ignore. Each bus on its way holds the bytes of the first transaction that carries it:
 *
 *     struct sim_bus_claim claim = {.exclusive = true};
 *     sim_payload_set_extension(&read, &sim_bus_claim_type, &claim);
 *     sim_b_transport(socket, &read, &delay);
 *     ...the same for the write...
 *     sim_bus_release(&claim);
 *
 * A bus keeps track of transactions from the first claim that it sees, on a transaction or on a DMI
 * request. It cannot see accesses through DMI, and it ignores non-blocking transport.
 */
#ifndef SIM_BUS_CLAIM_H
#define SIM_BUS_CLAIM_H

#include <sim/bus.h>

SIM_BEGIN_DECLS

#define SIM_BUS_CLAIM_DEPTH 4 /* buses beyond this many on the way do not hold the claim */

/* A place in one bus's queue. It is private to the bus. */
struct sim_bus_hold {
    struct sim_bus_hold *next;
    struct sim_bus_claim *claim;
    sim_bus *bus;
    const void *target;
    uint64_t first, last;
};

struct sim_bus_claim {
    struct sim_extension extension;
    /*
     * Other threads' transactions on these bytes wait until the release, and the claim first waits
     * for those under way. Without it the claim only watches, as for a reservation.
     */
    bool exclusive;
    bool written;        /* set by a bus when a write without this claim reaches the bytes */
    unsigned hold_count; /* how many buses hold it; start with 0 */
    struct sim_bus_hold holds[SIM_BUS_CLAIM_DEPTH];
};

SIM_API_DATA const struct sim_extension_type sim_bus_claim_type;

/*
 * Ends a claim, if any bus holds it, and clears `written`. The caller owns `claim`, and must keep
 * it in place until this call or sim_reset(). After this call it may be used again; after
 * sim_reset(), zero it first.
 */
SIM_API void sim_bus_release(struct sim_bus_claim *claim);

SIM_END_DECLS

#endif
