#include "internal.h"

#include <stdlib.h>

static size_t channel_count, update_capacity;

bool kernel_channel_init(sim_channel *channel, sim_callback *update, void *data)
{
    /* During the update phase a channel can be listed twice: for this phase, and for the next. */
    if (2 * (channel_count + 1) > update_capacity) {
        size_t capacity = 4 * (channel_count + 1);
        sim_channel **updates = reallocarray(kernel_state.head.updates, capacity, sizeof(void *));
        if (!updates)
            return sim_error("out of memory for a channel");
        kernel_state.head.updates = updates;
        update_capacity = capacity;
    }
    channel_count++;
    *channel = (sim_channel){.update = update, .data = data};
    return true;
}

void kernel_channels_reset(void)
{
    free(kernel_state.head.updates);
    channel_count = update_capacity = 0;
}

sim_channel *sim_channel_new(sim_module *parent, sim_callback *update, void *data)
{
    if (!update) {
        sim_fail("a channel of \"%s\" has no update function", sim_module_name(parent));
        return NULL;
    }
    sim_channel *channel = sim_module_alloc(parent, sizeof *channel);
    return channel && kernel_channel_init(channel, update, data) ? channel : NULL;
}

void sim_channel_request_update(sim_channel *channel)
{
    if (SIM_REQUIRE(channel))
        sim_request_update_inline(&kernel_state.head, channel);
}

sim_event *kernel_channel_event_new(sim_module *parent, const char *name)
{
    sim_event *event = sim_event_new(parent, name);
    if (event)
        event->role = SIM_EVENT_OF_CHANNEL;
    return event;
}
