#include "support.h"

#include <sim/multi_socket.h>

/* What the two kinds share. */
struct multi {
    void **sockets;
    size_t count;
    void *data;
    sim_module *module;
    bool optional;
};

struct sim_multi_initiator {
    struct multi multi;
    struct sim_multi_initiator_ops ops;
};

struct sim_multi_target {
    struct multi multi;
    struct sim_multi_target_ops ops;
};

/* The callback data of one plain socket. */
struct binding {
    union {
        const struct sim_multi_initiator_ops *initiator;
        const struct sim_multi_target_ops *target;
    };
    void *data;
    size_t index;
    char name[];
};

static void b_transport(void *data, sim_payload *payload, sim_time *delay)
{
    const struct binding *binding = data;
    binding->target->b_transport(binding->data, binding->index, payload, delay);
}

static enum sim_tlm_sync nb_transport_fw(void *data, sim_payload *payload, sim_phase *phase,
                                         sim_time *delay)
{
    const struct binding *binding = data;
    return binding->target->nb_transport_fw(binding->data, binding->index, payload, phase, delay);
}

static uint32_t transport_dbg(void *data, sim_payload *payload)
{
    const struct binding *binding = data;
    return binding->target->transport_dbg(binding->data, binding->index, payload);
}

static bool get_direct_mem_ptr(void *data, sim_payload *payload, sim_dmi *dmi)
{
    const struct binding *binding = data;
    return binding->target->get_direct_mem_ptr(binding->data, binding->index, payload, dmi);
}

static enum sim_tlm_sync nb_transport_bw(void *data, sim_payload *payload, sim_phase *phase,
                                         sim_time *delay)
{
    const struct binding *binding = data;
    return binding->initiator->nb_transport_bw(binding->data, binding->index, payload, phase,
                                               delay);
}

static void invalidate_direct_mem_ptr(void *data, uint64_t start, uint64_t end)
{
    const struct binding *binding = data;
    binding->initiator->invalidate_direct_mem_ptr(binding->data, binding->index, start, end);
}

static bool check_bound(void *data)
{
    const struct multi *multi = data;
    return multi->count || multi->optional ||
           sim_error("multi-socket %s is not bound", sim_module_name(multi->module));
}

static void *multi_new(sim_module *parent, const char *name, size_t size, void *data)
{
    struct multi *multi = sim_module_alloc(parent, size);
    if (!multi || !(multi->module = sim_module_new(parent, name && *name ? name : "sockets")))
        return NULL;
    multi->data = data;
    return sim_module_on_start(parent, check_bound, multi) ? multi : NULL;
}

sim_multi_initiator *sim_multi_initiator_new(sim_module *parent, const char *name,
                                             const struct sim_multi_initiator_ops *ops, void *data)
{
    sim_multi_initiator *multi = multi_new(parent, name, sizeof *multi, data);
    if (multi && ops)
        multi->ops = *ops;
    return multi;
}

sim_multi_target *sim_multi_target_new(sim_module *parent, const char *name,
                                       const struct sim_multi_target_ops *ops, void *data)
{
    sim_multi_target *multi = multi_new(parent, name, sizeof *multi, data);
    if (multi && ops)
        multi->ops = *ops;
    return multi;
}

/* Also makes room for its socket. */
static struct binding *binding_new(struct multi *multi)
{
    if (!multi)
        return NULL;
    const char *full_name = sim_module_name(multi->module);
    size_t name_size = strlen(full_name) + sizeof "[18446744073709551615]";
    struct binding *binding = sim_module_alloc(multi->module, sizeof *binding + name_size);
    void **sockets = sim_module_grow_array(NULL, multi->sockets, multi->count, sizeof *sockets);
    if (!binding || !sockets)
        return NULL;
    multi->sockets = sockets;
    binding->data = multi->data;
    binding->index = multi->count;
    snprintf(binding->name, name_size, "%s[%zu]", full_name, multi->count);
    return binding;
}

static void *append(struct multi *multi, void *socket)
{
    if (socket)
        multi->sockets[multi->count++] = socket;
    return socket;
}

sim_initiator *sim_multi_initiator_add(sim_multi_initiator *multi)
{
    struct binding *binding = binding_new((struct multi *)multi);
    if (!binding)
        return NULL;
    binding->initiator = &multi->ops;
    struct sim_initiator_ops ops = {
        multi->ops.nb_transport_bw ? nb_transport_bw : NULL,
        multi->ops.invalidate_direct_mem_ptr ? invalidate_direct_mem_ptr : NULL,
    };
    return append(&multi->multi, sim_initiator_new(NULL, binding->name, &ops, binding));
}

sim_target *sim_multi_target_add(sim_multi_target *multi)
{
    struct binding *binding = binding_new((struct multi *)multi);
    if (!binding)
        return NULL;
    binding->target = &multi->ops;
    struct sim_target_ops ops = {
        multi->ops.b_transport ? b_transport : NULL,
        multi->ops.nb_transport_fw ? nb_transport_fw : NULL,
        multi->ops.transport_dbg ? transport_dbg : NULL,
        multi->ops.get_direct_mem_ptr ? get_direct_mem_ptr : NULL,
    };
    return append(&multi->multi, sim_target_new(NULL, binding->name, &ops, binding));
}

size_t sim_multi_initiator_count(const sim_multi_initiator *multi)
{
    if (!SIM_REQUIRE(multi))
        return 0;
    return multi->multi.count;
}

size_t sim_multi_target_count(const sim_multi_target *multi)
{
    if (!SIM_REQUIRE(multi))
        return 0;
    return multi->multi.count;
}

sim_initiator *sim_multi_initiator_at(const sim_multi_initiator *multi, size_t index)
{
    if (!SIM_REQUIRE(multi))
        return NULL;
    return index < multi->multi.count ? multi->multi.sockets[index] : NULL;
}

sim_target *sim_multi_target_at(const sim_multi_target *multi, size_t index)
{
    if (!SIM_REQUIRE(multi))
        return NULL;
    return index < multi->multi.count ? multi->multi.sockets[index] : NULL;
}

void sim_multi_initiator_set_optional(sim_multi_initiator *multi)
{
    if (multi)
        multi->multi.optional = true;
}

void sim_multi_target_set_optional(sim_multi_target *multi)
{
    if (multi)
        multi->multi.optional = true;
}
