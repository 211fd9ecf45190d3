/* The bus's side of <sim/bus_claim.h>. */
#ifndef INTERCONNECT_BUS_CLAIM_H
#define INTERCONNECT_BUS_CLAIM_H

#include <sim/bus_claim.h>
#include <sim/event.h>

struct mapping;

struct bus_claims {
    bool seen; /* from then on, every blocking transaction takes its turn */
    bool has_waiters;
    struct sim_bus_hold *holds;
    sim_event *released; /* made when it is first needed */
};

/* Sets `seen` if the payload carries a claim. */
void bus_note_claim(sim_bus *bus, const sim_payload *payload);

/* Passes a routed payload to its target, once no claim keeps it out. */
void bus_transport_in_turn(sim_bus *bus, const struct mapping *mapping, sim_payload *payload,
                           sim_time *delay);

#endif
