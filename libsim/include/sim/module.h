/*
 * Modules give objects their hierarchical names, and own their memory.
 *
 * Every constructor in libsim takes a `parent`, NULL for the top level, and a `name`, which it
 * copies; NULL or "" gives a default. A name that is taken gets a suffix: "cpu", "cpu_1". The
 * kernel owns what is made, and every name, until sim_reset(). Any constructor fails if memory runs
 * out.
 */
#ifndef SIM_MODULE_H
#define SIM_MODULE_H

#include <sim/api.h>
#include <sim/message.h>

SIM_BEGIN_DECLS

typedef struct sim_module sim_module;

/* Makes a module. Returns it, or NULL. */
SIM_API sim_module *sim_module_new(sim_module *parent, const char *name);

/* Returns the full name of `module`, such as "top.cpu"; "" for NULL. */
SIM_API const char *sim_module_name(const sim_module *module);

/* Returns the parent of `module`; NULL at the top level, and for NULL. */
SIM_API sim_module *sim_module_parent(const sim_module *module);

/*
 * Allocates `size` zeroed bytes that last until sim_reset(). `module` may be NULL. Returns them,
 * aligned as by malloc(), or fails with NULL. Never pass them to free().
 */
SIM_API void *sim_module_alloc(sim_module *module, size_t size);

/*
 * Makes room for one more item in an array of module memory. `items` starts as NULL, is grown only
 * by this function, and holds `count` items of `item_size` bytes. `module` may be NULL. Returns the
 * array, which may have moved, or fails with NULL, which leaves `items` as it was.
 */
SIM_API void *sim_module_grow_array(sim_module *module, void *items, size_t count,
                                    size_t item_size);

/*
 * Has sim_reset() call `release` with `data`. The calls come latest first, while all objects and
 * module memory still exist. `module` may be NULL. If memory runs out, it calls `release` at once
 * and returns false.
 */
SIM_API bool sim_module_on_reset(sim_module *module, sim_callback *release, void *data);

/*
 * Has the next sim_run() call `check` with `data`, before any process runs. If a check returns
 * false, having said why with sim_error(), the other checks still run, and then sim_run() fails.
 * `module` may be NULL. Returns false if memory runs out.
 */
SIM_API bool sim_module_on_start(sim_module *module, bool (*check)(void *data), void *data);

SIM_END_DECLS

#endif
