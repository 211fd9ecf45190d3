/* The bus's insides: bus.c keeps the map, and bus_nonblocking.c runs the base protocol. */
#ifndef INTERCONNECT_BUS_H
#define INTERCONNECT_BUS_H

#include "bus_claim.h"
#include "memory.h"

#include <sim/bus.h>
#include <sim/kernel.h>
#include <string.h>
#include <sys/param.h>

enum {
    ROUTE_CACHE_SIZE = 256,
    MIN_ROUTE_SHIFT = 8, /* with less, the cache would reach only a few words of each memory */
};

struct transfer;

struct bus_input {
    sim_bus *bus;
    sim_target *socket;
    size_t index;
    struct transfer *open_request, *open_response;
    struct transfer *first_response, *last_response; /* waiting, by rising time */
    sim_time response_ends;
    sim_event *responder;
};

struct bus_output {
    sim_bus *bus;
    sim_initiator *socket;
    size_t index;
    struct transfer *requests; /* waiting, at most one from each input */
    struct transfer *open_request;
    sim_time request_ends;
    size_t favoured_input;
    sim_event *arbiter;
};

struct mapping {
    uint64_t base, last, offset;
    struct bus_output *output;
    sim_initiator *socket; /* the output's, one load nearer */
};

/* What the bus needs to serve a word of memory itself. All zeros serves nothing. */
struct route {
    uint64_t base;
    struct word_window words; /* if the target is a memory; with the bus's latency added */
    const sim_initiator *socket;
};

struct sim_bus {
    struct mapping *mappings; /* by rising address */
    size_t mapping_count;
    struct sim_bus_config config;
    struct bus_claims claims;
    struct bus_input **inputs;
    size_t input_count, output_count;
    struct transfer *spare_transfers;
    sim_module *module;
    /* A direct-mapped cache of routes, indexed by the address bits from `route_shift` up. */
    unsigned route_shift;
    bool has_routes;
    struct route *routes;
    const struct mapping *routed[ROUTE_CACHE_SIZE]; /* the mapping of each route, or NULL */
};

#pragma GCC visibility push(hidden)

enum sim_tlm_sync bus_nb_transport_fw(void *data, sim_payload *payload, sim_phase *phase,
                                      sim_time *delay);
enum sim_tlm_sync bus_nb_transport_bw(void *data, sim_payload *payload, sim_phase *phase,
                                      sim_time *delay);

/* Turns the address into the target's and returns its mapping, or answers with an error. */
const struct mapping *bus_route(sim_bus *bus, sim_payload *payload);

#pragma GCC visibility pop

#endif
