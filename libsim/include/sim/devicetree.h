/*
 * Writes a flattened device tree from top to bottom, a node's properties before its children. The
 * first error is reported, and makes sim_devicetree_finish() fail, so no other call needs a check.
 */
#ifndef SIM_DEVICETREE_H
#define SIM_DEVICETREE_H

#include <sim/api.h>

SIM_BEGIN_DECLS

typedef struct sim_devicetree sim_devicetree;

/* Where a device is, for its sim_..._describe(). Its parent node has two cells of each kind. */
struct sim_devicetree_place {
    uint64_t base;
    uint32_t interrupt_parent; /* a phandle; 0 if the device's interrupt is not wired */
    uint32_t interrupt;
};

/*
 * Makes a device tree whose root node is open. The caller owns it. Reports an error and returns
 * NULL if memory runs out, and always in a libsim built without libfdt.
 */
SIM_API sim_devicetree *sim_devicetree_new(void);

/* Frees `tree` and its blob. Accepts NULL. */
SIM_API void sim_devicetree_free(sim_devicetree *tree);

/* Opens a node called `name` inside the open one. Like all that follow, it copies its arguments. */
SIM_API void sim_devicetree_begin(sim_devicetree *tree, const char *name);

/*
 * Opens the node "name@base" for a device of `size` bytes at `place`. It gets the property `reg`,
 * and the interrupt if that is wired.
 */
SIM_API void sim_devicetree_begin_device(sim_devicetree *tree, const char *name,
                                         const struct sim_devicetree_place *place, uint64_t size);

/* Closes the open node, so that its parent is the open one again. */
SIM_API void sim_devicetree_end(sim_devicetree *tree);

/* Gives the open node the property `name`, of `size` bytes. A `size` of 0 makes a flag. */
SIM_API void sim_devicetree_bytes(sim_devicetree *tree, const char *name, const void *bytes,
                                  size_t size);

/* Gives the open node the property `name`, with `text` and its final zero. */
SIM_API void sim_devicetree_string(sim_devicetree *tree, const char *name, const char *text);

/* Gives the open node the property `name`, with one `cell` in the host's byte order. */
SIM_API void sim_devicetree_cell(sim_devicetree *tree, const char *name, uint32_t cell);

/* Gives the open node the property `name`, with `count` cells in the host's byte order. */
SIM_API void sim_devicetree_cells(sim_devicetree *tree, const char *name, const uint32_t *cells,
                                  size_t count);

/* Gives the open node a new phandle, and returns it. */
SIM_API uint32_t sim_devicetree_phandle(sim_devicetree *tree);

/*
 * Closes the root node, and returns the blob with its length in `*size`. The blob lasts until
 * sim_devicetree_free(). Returns NULL if any call on `tree` has failed, or if a node is still open.
 */
SIM_API const void *sim_devicetree_finish(sim_devicetree *tree, size_t *size);

SIM_END_DECLS

#endif
