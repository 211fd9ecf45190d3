/*
 * A cache between two sockets. The data stays in the target, so every transaction reaches it, but
 * only those that the cache cannot serve are charged the target's delay. DMI is always refused.
 */
#ifndef SIM_TLM_CACHE_H
#define SIM_TLM_CACHE_H

#include <sim/cache.h>
#include <sim/socket.h>

SIM_BEGIN_DECLS

typedef struct sim_tlm_cache sim_tlm_cache;

struct sim_tlm_cache_config {
    sim_cache *cache; /* may be shared */
    sim_time period;  /* of the cache's cycles; 0 is 1 ns */

    /* Transactions that start elsewhere, such as a device's, pass by. Size 0 caches everything. */
    uint64_t start, size;
};

/*
 * Makes a component that puts `config->cache` between two sockets, as a module `name` under
 * `parent`, which may be NULL. `config` is copied. The component lasts until sim_reset(). Fails,
 * returning NULL, without a cache or if memory runs out.
 */
SIM_API sim_tlm_cache *sim_tlm_cache_new(sim_module *parent, const char *name,
                                         const struct sim_tlm_cache_config *config);

/* Returns the socket on the processor's side, which `component` owns. NULL gives NULL. */
SIM_API sim_target *sim_tlm_cache_input(sim_tlm_cache *component);

/* Returns the socket on the memory's side, which `component` owns. NULL gives NULL. */
SIM_API sim_initiator *sim_tlm_cache_output(sim_tlm_cache *component);

SIM_END_DECLS

#endif
