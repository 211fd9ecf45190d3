#include <sim/message.h>
#include <sim/tlm_cache.h>

struct sim_tlm_cache {
    struct sim_tlm_cache_config config;
    sim_target *input;
    sim_initiator *output;
};

/* Marks a hit that goes on only to move its data, so that a component below does not count it. */
static const struct sim_extension_type data_only = {"cache hit", sizeof(struct sim_extension)};

static bool is_cached(const sim_tlm_cache *component, const sim_payload *payload)
{
    const struct sim_tlm_cache_config *config = &component->config;

    return payload->command != SIM_IGNORE && payload->length > 0 &&
           (!config->size || payload->address - config->start < config->size) &&
           !sim_payload_extension(payload, &data_only);
}

static bool can_serve(const sim_cache *cache, const sim_payload *payload)
{
    const struct sim_cache_config *config = sim_cache_config(cache);
    uint64_t end = payload->address % config->line_size + sim_payload_span(payload);

    if (payload->command == SIM_WRITE && config->write_through)
        return false;
    for (uint64_t offset = 0; offset < end; offset += config->line_size)
        if (!sim_cache_contains(cache, payload->address + offset))
            return false;
    return true;
}

/*
 * Fetches a hit's data by debug transport, which never waits. Only plain reads may go that way: a
 * debug write would change a ROM, and a target need not heed byte enables in debug transport.
 */
static bool read_by_debug(sim_tlm_cache *component, sim_payload *payload)
{
    if (payload->command != SIM_READ || payload->byte_enable ||
        sim_payload_span(payload) != payload->length)
        return false;
    if (sim_debug_read(component->output, payload->address, payload->data, payload->length) !=
        payload->length)
        return false;
    payload->response = SIM_OK;
    return true;
}

static void move_data(sim_tlm_cache *component, sim_payload *payload)
{
    struct sim_extension mark;
    sim_time ignored_delay = 0;

    if (read_by_debug(component, payload))
        return;
    sim_payload_set_extension(payload, &data_only, &mark);
    sim_b_transport(component->output, payload, &ignored_delay);
    sim_payload_clear_extension(payload, &data_only);
}

static void b_transport(void *data, sim_payload *payload, sim_time *delay)
{
    sim_tlm_cache *component = data;
    sim_cache *cache = component->config.cache;
    bool cached = is_cached(component, payload);
    /* Kept here, because an interconnect may rewrite the address. */
    struct sim_access access = {payload->address, sim_payload_span(payload),
                                payload->command == SIM_WRITE ? SIM_ACCESS_WRITE : SIM_ACCESS_READ};

    if (cached && can_serve(cache, payload))
        move_data(component, payload);
    else
        sim_b_transport(component->output, payload, delay);
    payload->dmi_allowed = false;
    if (cached && payload->response == SIM_OK)
        *delay += component->config.period * sim_cache_access_batch(cache, &access, 1);
}

static uint32_t transport_dbg(void *data, sim_payload *payload)
{
    return sim_transport_dbg(((sim_tlm_cache *)data)->output, payload);
}

sim_tlm_cache *sim_tlm_cache_new(sim_module *parent, const char *name,
                                 const struct sim_tlm_cache_config *config)
{
    static const struct sim_target_ops ops = {.b_transport = b_transport,
                                              .transport_dbg = transport_dbg};

    if (!config || !config->cache) {
        sim_error("a cache component needs a cache");
        return NULL;
    }

    sim_module *module = sim_module_new(parent, name);
    sim_tlm_cache *component = module ? sim_module_alloc(module, sizeof *component) : NULL;

    if (!component)
        return NULL;
    component->config = *config;
    if (!config->period)
        component->config.period = sim_ns(1);
    component->input = sim_target_new(module, "input", &ops, component);
    component->output = sim_initiator_new(module, "output", NULL, NULL);
    return component->input && component->output ? component : NULL;
}

sim_target *sim_tlm_cache_input(sim_tlm_cache *component)
{
    return component ? component->input : NULL;
}

sim_initiator *sim_tlm_cache_output(sim_tlm_cache *component)
{
    return component ? component->output : NULL;
}
