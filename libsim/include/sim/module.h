/*
 * Modules give objects their hierarchical names, and own their memory.
 *
 * Every constructor in libsim takes a parent, NULL for the top level, and a name, which it copies.
 * A name that is taken gets a suffix: "cpu", "cpu_1". The kernel owns what is made, until
 * sim_reset().
 */
#ifndef SIM_MODULE_H
#define SIM_MODULE_H

#include <sim/api.h>

SIM_BEGIN_DECLS

typedef struct sim_module sim_module;

SIM_API sim_module *sim_module_new(sim_module *parent, const char *name);

/* The full name, such as "top.cpu". */
SIM_API const char *sim_module_name(const sim_module *module);
SIM_API sim_module *sim_module_parent(const sim_module *module);

/* Zeroed memory that lasts until sim_reset(), or NULL. */
SIM_API void *sim_module_alloc(sim_module *module, size_t size);

/*
 * Makes room for one more item in an array that only this function has grown, starting from NULL.
 * `items` holds `count` items of `item_size` bytes. Returns the array, which may have moved and
 * lasts until sim_reset(), or NULL if memory runs out, which leaves `items` as it was.
 */
SIM_API void *sim_module_grow_array(sim_module *module, void *items, size_t count,
                                    size_t item_size);

/*
 * Has sim_reset() call `release`, latest first, while all objects and module memory still exist.
 * On failure it calls `release` at once.
 */
SIM_API bool sim_module_on_reset(sim_module *module, sim_callback *release, void *data);

/*
 * Has the next sim_run() call `check` before any process runs. If a check returns false, having
 * said why with sim_error(), the other checks still run, and then sim_run() fails.
 */
SIM_API bool sim_module_on_start(sim_module *module, bool (*check)(void *data), void *data);

SIM_END_DECLS

#endif
