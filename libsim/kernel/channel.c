#include "internal.h"

sim_channel *sim_channel_new(sim_module *parent, sim_callback *update, void *data)
{
    if (!update) {
        sim_fail("a channel of \"%s\" has no update function", sim_module_name(parent));
        return NULL;
    }
    sim_channel *channel = sim_module_alloc(parent, sizeof *channel);
    if (channel)
        *channel = (sim_channel){.update = update, .data = data};
    return channel;
}

void sim_channel_request_update(sim_channel *channel)
{
    if (SIM_REQUIRE(channel))
        sim_request_update_inline(&kernel_state.head, &channel->link);
}

sim_event *kernel_channel_event_new(sim_module *parent, const char *name)
{
    sim_event *event = sim_event_new(parent, name);
    if (event)
        event->role = SIM_EVENT_OF_CHANNEL;
    return event;
}
