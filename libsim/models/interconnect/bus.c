/* The bus's address map, and the calls that need no state: blocking, debug and DMI. */
#include "bus.h"

#include <inttypes.h>

/* The last mapping that starts at or below `address`, or else the first. There must be one. */
static const struct mapping *bus_search(const sim_bus *bus, uint64_t address)
{
    const struct mapping *mapping = bus->mappings;
    for (size_t count = bus->mapping_count, half; (half = count / 2); count -= half)
        mapping = mapping[half].base <= address ? mapping + half : mapping;
    return mapping;
}

static const struct mapping *bus_mapping_at(const sim_bus *bus, uint64_t address)
{
    if (!bus->mapping_count)
        return NULL;
    const struct mapping *mapping = bus_search(bus, address);
    return mapping->base <= address && address <= mapping->last ? mapping : NULL;
}

static inline size_t route_index(const sim_bus *bus, uint64_t address)
{
    return (address >> bus->route_shift) % ROUTE_CACHE_SIZE;
}

/* Empties the cache, and has it indexed from the lowest bit that is set in any base. */
static void refit_route_cache(sim_bus *bus, uint64_t new_base)
{
    if (bus->has_routes) {
        memset(bus->routes, 0, ROUTE_CACHE_SIZE * sizeof *bus->routes);
        memset(bus->routed, 0, sizeof bus->routed);
    }
    bus->has_routes = false;
    if (new_base)
        bus->route_shift =
            MIN(bus->route_shift, (unsigned)MAX(__builtin_ctzll(new_base), MIN_ROUTE_SHIFT));
}

static NOINLINE void cache_route(sim_bus *bus, uint64_t address, const struct mapping *mapping)
{
    struct word_window words =
        memory_window(mapping->socket, mapping->offset, mapping->last - mapping->base + 1);
    words.latency[SIM_READ] += bus->config.latency;
    words.latency[SIM_WRITE] += bus->config.latency;
    bus->routes[route_index(bus, address)] = (struct route){mapping->base, words, mapping->socket};
    bus->routed[route_index(bus, address)] = mapping;
    bus->has_routes = true;
}

INLINE const struct mapping *route_payload(sim_bus *bus, sim_payload *payload)
{
    uint64_t address = payload->address;
    const struct mapping *mapping = bus->routed[route_index(bus, address)];
    if (UNLIKELY(!mapping || address < mapping->base || address > mapping->last) &&
        (mapping = bus_mapping_at(bus, address)))
        cache_route(bus, address, mapping);
    if (UNLIKELY(!mapping || sim_payload_span(payload) > mapping->last - address + 1)) {
        payload->response = SIM_ADDRESS_ERROR;
        return NULL;
    }
    payload->address += mapping->offset - mapping->base;
    return mapping;
}

const struct mapping *bus_route(sim_bus *bus, sim_payload *payload)
{
    return route_payload(bus, payload);
}

static NOINLINE void route_slowly(sim_bus *bus, sim_payload *payload, sim_time *delay)
{
    uint64_t address = payload->address;
    *delay += bus->config.latency;
    const struct mapping *mapping = route_payload(bus, payload);
    if (!mapping)
        return;
    if (UNLIKELY(payload->extensions))
        bus_note_claim(bus, payload);
    if (UNLIKELY(bus->claims.seen))
        bus_transport_in_turn(bus, mapping, payload, delay);
    else
        sim_b_transport(mapping->socket, payload, delay);
    payload->address = address;
}

/* Most accesses are a word of memory, which the bus serves itself unless a tool is watching. */
static void b_transport(void *data, sim_payload *payload, sim_time *delay)
{
    sim_bus *bus = ((struct bus_input *)data)->bus;
    const struct route *route = &bus->routes[route_index(bus, payload->address)];
    uint64_t start = payload->address - route->base;
    if (UNLIKELY(payload->extensions) || UNLIKELY(bus->claims.seen) ||
        !window_covers(&route->words, payload, start) ||
        UNLIKELY(sim_initiator_is_watched(route->socket)) ||
        !window_serve(&route->words, payload, start, delay))
        route_slowly(bus, payload, delay);
}

static uint32_t transport_dbg(void *data, sim_payload *payload)
{
    uint64_t address = payload->address;
    uint32_t length = payload->length;
    const struct mapping *mapping = bus_mapping_at(((struct bus_input *)data)->bus, address);
    if (!mapping || !length)
        return 0;
    payload->address += mapping->offset - mapping->base;
    payload->length = MIN(length - 1, mapping->last - address) + 1;
    uint32_t moved = sim_transport_dbg(mapping->socket, payload);
    payload->address = address;
    payload->length = length;
    return moved;
}

/* Clips a range of the target's addresses to the mapping, and turns it into the bus's. */
static bool translate_back(const struct mapping *mapping, uint64_t *start, uint64_t *end)
{
    uint64_t first = MAX(*start, mapping->offset);
    uint64_t last = MIN(*end, mapping->offset + (mapping->last - mapping->base));
    if (first > last)
        return false;
    *start = first - mapping->offset + mapping->base;
    *end = last - mapping->offset + mapping->base;
    return true;
}

/* The number of mappings that start at or below `address`. */
static size_t mappings_up_to(const sim_bus *bus, uint64_t address)
{
    if (!bus->mapping_count)
        return 0;
    const struct mapping *mapping = bus_search(bus, address);
    return mapping - bus->mappings + (mapping->base <= address);
}

static bool get_direct_mem_ptr(void *data, sim_payload *payload, sim_dmi *dmi)
{
    sim_bus *bus = ((struct bus_input *)data)->bus;
    bus_note_claim(bus, payload);
    uint64_t address = payload->address;
    const struct mapping *mapping = bus_mapping_at(bus, address);
    if (!mapping) {
        size_t below = mappings_up_to(bus, address);
        dmi->start = below ? bus->mappings[below - 1].last + 1 : 0;
        dmi->end = below < bus->mapping_count ? bus->mappings[below].base - 1 : UINT64_MAX;
        return false;
    }

    /* A copy, because the target may call sim_bus_map(), which moves the mappings. */
    struct mapping window = *mapping;
    payload->address += window.offset - window.base;
    bool granted = sim_get_direct_mem_ptr(window.socket, payload, dmi);
    payload->address = address;

    uint64_t hidden = dmi->start < window.offset ? window.offset - dmi->start : 0;
    if (!translate_back(&window, &dmi->start, &dmi->end)) {
        dmi->start = dmi->end = address;
        return false;
    }
    if (granted) {
        dmi->pointer += hidden;
        dmi->read_latency += bus->config.latency;
        dmi->write_latency += bus->config.latency;
    }
    return granted;
}

static void invalidate_direct_mem_ptr(void *data, uint64_t start, uint64_t end)
{
    const struct bus_output *output = data;
    const sim_bus *bus = output->bus;
    for (size_t index = 0; index < bus->mapping_count; index++) {
        uint64_t first = start, last = end;
        if (bus->mappings[index].output != output ||
            !translate_back(&bus->mappings[index], &first, &last))
            continue;
        for (size_t input = 0; input < bus->input_count; input++)
            sim_invalidate_direct_mem_ptr(bus->inputs[input]->socket, first, last);
    }
}

sim_bus *sim_bus_new(sim_module *parent, const char *name, const struct sim_bus_config *config)
{
    sim_bus *bus = sim_module_alloc(parent, sizeof *bus);
    if (!bus || !(bus->module = sim_module_new(parent, name && *name ? name : "bus")))
        return NULL;
    if (!(bus->routes = sim_module_alloc(parent, ROUTE_CACHE_SIZE * sizeof *bus->routes)))
        return NULL;
    bus->route_shift = 63;
    if (config)
        bus->config = *config;
    if ((unsigned)bus->config.arbitration > SIM_FIXED_PRIORITY) {
        sim_error("%s: %d is no kind of arbitration", sim_module_name(bus->module),
                  bus->config.arbitration);
        return NULL;
    }
    return bus;
}

sim_target *sim_bus_input(sim_bus *bus)
{
    static const struct sim_target_ops ops = {b_transport, bus_nb_transport_fw, transport_dbg,
                                              get_direct_mem_ptr};
    if (!bus)
        return NULL;
    struct bus_input *input = sim_module_alloc(bus->module, sizeof *input);
    struct bus_input **inputs =
        sim_module_grow_array(NULL, bus->inputs, bus->input_count, sizeof(void *));
    if (!input || !inputs)
        return NULL;
    char name[32];
    snprintf(name, sizeof name, "in[%zu]", bus->input_count);
    input->bus = bus;
    input->index = bus->input_count;
    input->socket = sim_target_new(bus->module, name, &ops, input);
    if (input->socket) {
        bus->inputs = inputs;
        inputs[bus->input_count++] = input;
    }
    return input->socket;
}

static struct bus_output *output_to(sim_bus *bus, sim_target *target)
{
    static const struct sim_initiator_ops ops = {bus_nb_transport_bw, invalidate_direct_mem_ptr};
    const sim_initiator *peer = sim_target_peer(target);
    for (size_t index = 0; peer && index < bus->mapping_count; index++) {
        if (bus->mappings[index].socket == peer)
            return bus->mappings[index].output;
    }

    struct bus_output *output = sim_module_alloc(bus->module, sizeof *output);
    if (!output)
        return NULL;
    char name[32];
    output->bus = bus;
    output->index = bus->output_count++;
    snprintf(name, sizeof name, "out[%zu]", output->index);
    output->socket = sim_initiator_new(bus->module, name, &ops, output);
    /* If the bind fails, this socket is left over, and should not fail the run as well. */
    sim_initiator_set_optional(output->socket);
    return sim_bind(output->socket, target) ? output : NULL;
}

bool sim_bus_map_window(sim_bus *bus, sim_target *target, uint64_t base, uint64_t size,
                        uint64_t offset)
{
    if (!bus || !target) {
        sim_fail("cannot map 0x%" PRIx64 ": the %s is NULL", base, bus ? "target" : "bus");
        return false;
    }
    const char *bus_name = sim_module_name(bus->module), *name = sim_target_name(target);
    if (!size)
        return sim_error("%s: the range of %s at 0x%" PRIx64 " is empty", bus_name, name, base);
    uint64_t last = base + (size - 1);
    if (last < base || offset + (size - 1) < offset)
        return sim_error("%s: the 0x%" PRIx64 " bytes of %s at 0x%" PRIx64 " pass 2^64", bus_name,
                         size, name, last < base ? base : offset);

    size_t place = mappings_up_to(bus, last);
    if (place && bus->mappings[place - 1].last >= base) {
        const struct mapping *other = &bus->mappings[place - 1];
        return sim_error(
            "%s: %s at 0x%" PRIx64 "..0x%" PRIx64 " overlaps %s at 0x%" PRIx64 "..0x%" PRIx64,
            bus_name, name, base, last, sim_target_name(sim_initiator_peer(other->socket)),
            other->base, other->last);
    }

    struct mapping *mappings =
        sim_module_grow_array(NULL, bus->mappings, bus->mapping_count, sizeof *mappings);
    struct bus_output *output = mappings ? output_to(bus, target) : NULL;
    if (!output)
        return false;
    memmove(mappings + place + 1, mappings + place,
            (bus->mapping_count - place) * sizeof *mappings);
    mappings[place] = (struct mapping){base, last, offset, output, output->socket};
    bus->mappings = mappings;
    bus->mapping_count++;
    refit_route_cache(bus, base);
    return true;
}

bool sim_bus_map(sim_bus *bus, sim_target *target, uint64_t base, uint64_t size)
{
    return sim_bus_map_window(bus, target, base, size, 0);
}
