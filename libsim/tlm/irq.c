#include "support.h"

#include <sim/irq.h>

struct sim_irq_in {
    size_t high_outputs;
    sim_irq_handler *handler;
    void *data;
    unsigned line;
    bool event_is_wanted;
    sim_event *changed;
};

struct wire {
    sim_irq_in *in;
    bool level; /* what the input was last told */
};

struct sim_irq_out {
    bool level, optional;
    struct wire *wires;
    size_t wire_count;
    sim_module *module;
};

static bool warn_if_unbound(void *data)
{
    const sim_irq_out *out = data;
    if (!out->wire_count && !out->optional)
        sim_warn("interrupt output %s drives nothing", sim_module_name(out->module));
    return true;
}

sim_irq_out *sim_irq_out_new(sim_module *parent, const char *name)
{
    sim_irq_out *out = sim_module_alloc(parent, sizeof *out);
    if (!out || !(out->module = sim_module_new(parent, name && *name ? name : "irq")))
        return NULL;
    return sim_module_on_start(parent, warn_if_unbound, out) ? out : NULL;
}

void sim_irq_out_set_optional(sim_irq_out *out)
{
    if (out)
        out->optional = true;
}

sim_irq_in *sim_irq_in_new(sim_module *parent, const char *name, sim_irq_handler *handler,
                           void *data, unsigned line)
{
    sim_irq_in *in = sim_module_alloc(parent, sizeof *in);
    if (!in)
        return NULL;
    *in = (sim_irq_in){.handler = handler, .data = data, .line = line};
    in->changed = kernel_channel_event_new(parent, name && *name ? name : "irq");
    return in->changed ? in : NULL;
}

static void drive(struct wire *wire, bool level)
{
    if (wire->level == level)
        return;
    wire->level = level;
    sim_irq_in *in = wire->in;
    if (level ? in->high_outputs++ : --in->high_outputs)
        return;
    if (in->event_is_wanted)
        sim_event_notify_after(in->changed, 0);
    if (in->handler)
        in->handler(in->data, in->line, level);
}

bool sim_irq_bind(sim_irq_out *out, sim_irq_in *in)
{
    if (!out || !in) {
        sim_fail("cannot bind an interrupt %s that is NULL", out ? "input" : "output");
        return false;
    }
    struct wire *wires = sim_module_grow_array(NULL, out->wires, out->wire_count, sizeof *wires);
    if (!wires)
        return false;
    out->wires = wires;
    wires[out->wire_count] = (struct wire){.in = in};
    drive(&wires[out->wire_count++], out->level);
    return true;
}

void sim_irq_set(sim_irq_out *out, bool level)
{
    if (!SIM_REQUIRE(out))
        return;
    if (out->level == level)
        return;
    out->level = level;
    /* A handler may set this output again, so each wire gets the level of the moment. */
    for (size_t index = 0; index < out->wire_count; index++)
        drive(&out->wires[index], out->level);
}

bool sim_irq_out_level(const sim_irq_out *out)
{
    if (!SIM_REQUIRE(out))
        return false;
    return out->level;
}

bool sim_irq_in_level(const sim_irq_in *in)
{
    if (!SIM_REQUIRE(in))
        return false;
    return in->high_outputs;
}

sim_event *sim_irq_in_changed(sim_irq_in *in)
{
    if (!in)
        return NULL;
    in->event_is_wanted = true;
    return in->changed;
}
