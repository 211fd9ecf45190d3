#include "blob.h"

#include <endian.h>
#include <inttypes.h>
#include <sim/devicetree.h>
#include <sim/message.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct sim_devicetree {
    struct blob blob;
    uint32_t last_phandle;
    unsigned depth; /* below the root */
    bool after_child, failed;
};

static void fail(sim_devicetree *tree, const char *name, const char *problem)
{
    if (!tree->failed)
        sim_error("cannot write the device tree%s%s: %s", *name ? " at " : "", name, problem);
    tree->failed = true;
}

static void write_step(sim_devicetree *tree, enum blob_step step, const char *name,
                       const void *value, size_t size)
{
    if (tree->failed)
        return;
    const char *problem = devicetree_write(&tree->blob, step, name, value, size);
    if (problem)
        fail(tree, name, problem);
    tree->after_child = step == BLOB_END_NODE;
}

sim_devicetree *sim_devicetree_new(void)
{
    sim_devicetree *tree = calloc(1, sizeof *tree);
    if (!tree) {
        sim_error("cannot write the device tree: out of memory");
        return NULL;
    }
    write_step(tree, BLOB_CREATE, "", NULL, 0);
    write_step(tree, BLOB_BEGIN_NODE, "", NULL, 0);
    if (!tree->failed)
        return tree;
    sim_devicetree_free(tree);
    return NULL;
}

void sim_devicetree_free(sim_devicetree *tree)
{
    if (tree)
        free(tree->blob.bytes);
    free(tree);
}

void sim_devicetree_begin(sim_devicetree *tree, const char *name)
{
    if (!SIM_REQUIRE(tree) || !SIM_REQUIRE(name))
        return;
    write_step(tree, BLOB_BEGIN_NODE, name, NULL, 0);
    tree->depth++;
}

void sim_devicetree_begin_device(sim_devicetree *tree, const char *name,
                                 const struct sim_devicetree_place *place, uint64_t size)
{
    if (!SIM_REQUIRE(tree) || !SIM_REQUIRE(name) || !SIM_REQUIRE(place))
        return;
    char full[128];
    if (snprintf(full, sizeof full, "%s@%" PRIx64, name, place->base) >= (int)sizeof full)
        fail(tree, name, "the name is too long");
    sim_devicetree_begin(tree, full);
    uint64_t reg[] = {htobe64(place->base), htobe64(size)};
    sim_devicetree_bytes(tree, "reg", reg, sizeof reg);
    if (place->interrupt_parent) {
        sim_devicetree_cell(tree, "interrupt-parent", place->interrupt_parent);
        sim_devicetree_cell(tree, "interrupts", place->interrupt);
    }
}

void sim_devicetree_end(sim_devicetree *tree)
{
    if (!SIM_REQUIRE(tree))
        return;
    if (!tree->depth--)
        fail(tree, "", "more nodes ended than began");
    write_step(tree, BLOB_END_NODE, "", NULL, 0);
}

void sim_devicetree_bytes(sim_devicetree *tree, const char *name, const void *bytes, size_t size)
{
    if (!SIM_REQUIRE(tree) || !SIM_REQUIRE(name))
        return;
    /* libfdt would write it, and readers would not find it. */
    if (tree->after_child)
        fail(tree, name, "a property follows a child node");
    write_step(tree, BLOB_PROPERTY, name, bytes, size);
}

void sim_devicetree_string(sim_devicetree *tree, const char *name, const char *text)
{
    if (!SIM_REQUIRE(text))
        return;
    sim_devicetree_bytes(tree, name, text, strlen(text) + 1);
}

void sim_devicetree_cell(sim_devicetree *tree, const char *name, uint32_t cell)
{
    sim_devicetree_cells(tree, name, &cell, 1);
}

void sim_devicetree_cells(sim_devicetree *tree, const char *name, const uint32_t *cells,
                          size_t count)
{
    if (!SIM_REQUIRE(tree) || !SIM_REQUIRE(name))
        return;
    uint32_t *swapped = calloc(count ? count : 1, sizeof *swapped);
    if (!swapped) {
        fail(tree, name, "out of memory");
        return;
    }
    for (size_t i = 0; i < count; i++)
        swapped[i] = htobe32(cells[i]);
    sim_devicetree_bytes(tree, name, swapped, count * sizeof *swapped);
    free(swapped);
}

uint32_t sim_devicetree_phandle(sim_devicetree *tree)
{
    if (!SIM_REQUIRE(tree))
        return 0;
    sim_devicetree_cell(tree, "phandle", ++tree->last_phandle);
    return tree->last_phandle;
}

const void *sim_devicetree_finish(sim_devicetree *tree, size_t *size)
{
    if (!SIM_REQUIRE(tree) || !SIM_REQUIRE(size))
        return NULL;
    if (tree->depth)
        fail(tree, "", "a node was not ended");
    write_step(tree, BLOB_END_NODE, "", NULL, 0);
    write_step(tree, BLOB_FINISH, "", NULL, 0);
    *size = tree->failed ? 0 : tree->blob.size;
    return tree->failed ? NULL : tree->blob.bytes;
}
