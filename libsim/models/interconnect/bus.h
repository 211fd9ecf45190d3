/* The bus's insides: bus.c keeps the map, and bus_nonblocking.c runs the base protocol. */
#ifndef INTERCONNECT_BUS_H
#define INTERCONNECT_BUS_H

#include "hints.h"

#include <sim/bus.h>
#include <sim/kernel.h>
#include <string.h>
#include <sys/param.h>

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

struct sim_bus {
    struct mapping *mappings; /* by rising address */
    size_t mapping_count;
    struct sim_bus_config config;
    struct bus_input **inputs;
    size_t input_count, output_count;
    struct transfer *spare_transfers;
    sim_module *module;
};

#pragma GCC visibility push(hidden)

enum sim_tlm_sync bus_nb_transport_fw(void *data, sim_payload *payload, sim_phase *phase,
                                      sim_time *delay);
enum sim_tlm_sync bus_nb_transport_bw(void *data, sim_payload *payload, sim_phase *phase,
                                      sim_time *delay);

#pragma GCC visibility pop

/* The last mapping that starts at or below `address`, or else the first. There must be one. */
static inline const struct mapping *bus_search(const sim_bus *bus, uint64_t address)
{
    const struct mapping *mapping = bus->mappings;
    for (size_t count = bus->mapping_count, half; (half = count / 2); count -= half)
        mapping = mapping[half].base <= address ? mapping + half : mapping;
    return mapping;
}

static inline const struct mapping *bus_mapping_at(const sim_bus *bus, uint64_t address)
{
    if (UNLIKELY(!bus->mapping_count))
        return NULL;
    const struct mapping *mapping = bus_search(bus, address);
    return mapping->base <= address && address <= mapping->last ? mapping : NULL;
}

static inline bool payload_overruns(const sim_payload *payload, uint64_t last)
{
    return sim_payload_span(payload) - 1 > last - payload->address;
}

/* Turns the address into the target's and returns its mapping, or answers with an error. */
static inline const struct mapping *bus_route(const sim_bus *bus, sim_payload *payload)
{
    const struct mapping *mapping = bus_mapping_at(bus, payload->address);
    if (UNLIKELY(!mapping || (payload->length > mapping->last - payload->address &&
                              payload_overruns(payload, mapping->last)))) {
        payload->response = SIM_ADDRESS_ERROR;
        return NULL;
    }
    payload->address += mapping->offset - mapping->base;
    return mapping;
}

#endif
