#include "trigger.h"

static void update(void *data)
{
    sim_signal *signal = data;
    uint64_t before = signal->head.value, after = signal->head.next_value;
    if (before == after)
        return;
    signal->head.value = after;
    event_fire_if_awaited(signal->changed);
    if (!before)
        event_fire_if_awaited(signal->posedge);
    else if (!after)
        event_fire_if_awaited(signal->negedge);
    if (UNLIKELY(signal->probe))
        signal->probe(signal->probe_data, after);
}

sim_signal *sim_signal_new(sim_module *parent, const char *name, unsigned bits, uint64_t initial)
{
    name = name && *name ? name : "signal";
    if (bits < 1 || bits > 64) {
        sim_error("signal \"%s\" has %u bits; it may have 1 to 64", name, bits);
        return NULL;
    }
    sim_module *module = sim_module_new(parent, name);
    sim_signal *signal = module ? sim_module_alloc(module, sizeof *signal) : NULL;
    if (!signal || !kernel_channel_init(&signal->head.channel, NULL, signal))
        return NULL;
    signal->module = module;
    signal->head.mask = UINT64_MAX >> (64 - bits);
    signal->head.value = signal->head.next_value = initial & signal->head.mask;
    signal->changed = kernel_channel_event_new(module, "changed");
    signal->posedge = kernel_channel_event_new(module, "posedge");
    signal->negedge = kernel_channel_event_new(module, "negedge");
    return signal->changed && signal->posedge && signal->negedge ? signal : NULL;
}

uint64_t(sim_signal_read)(const sim_signal *signal)
{
    return sim_signal_read(signal);
}

void(sim_signal_write)(sim_signal *signal, uint64_t value)
{
    sim_signal_write(signal, value);
}

void kernel_signal_observe(sim_signal *signal)
{
    signal->head.channel.update = update;
}

sim_event *sim_signal_changed(sim_signal *signal)
{
    if (!SIM_REQUIRE(signal))
        return NULL;
    kernel_signal_observe(signal);
    return signal->changed;
}

sim_event *sim_signal_posedge(sim_signal *signal)
{
    if (!SIM_REQUIRE(signal))
        return NULL;
    kernel_signal_observe(signal);
    return signal->posedge;
}

sim_event *sim_signal_negedge(sim_signal *signal)
{
    if (!SIM_REQUIRE(signal))
        return NULL;
    kernel_signal_observe(signal);
    return signal->negedge;
}

const char *sim_signal_name(const sim_signal *signal)
{
    return SIM_REQUIRE(signal) ? sim_module_name(signal->module) : "";
}
