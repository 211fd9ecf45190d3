/* The base of a user's channel: work deferred to the update phase. */
#ifndef SIM_CHANNEL_H
#define SIM_CHANNEL_H

#include <sim/module.h>

SIM_BEGIN_DECLS

typedef struct sim_channel sim_channel;

/*
 * Makes a channel whose `update` is called with `data`. That may notify with a delay, 0 included,
 * but not immediately, and may not wait. Returns the channel, or NULL.
 */
SIM_API sim_channel *sim_channel_new(sim_module *parent, sim_callback *update, void *data);

/* Has the update of `channel` called once, after all processes of this delta cycle have run. */
SIM_API void sim_channel_request_update(sim_channel *channel);

SIM_END_DECLS

#endif
