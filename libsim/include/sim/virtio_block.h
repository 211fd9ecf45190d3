/* A virtio block device on the memory-mapped transport, after version 1.2 of the specification. */
#ifndef SIM_VIRTIO_BLOCK_H
#define SIM_VIRTIO_BLOCK_H

#include <sim/devicetree.h>
#include <sim/irq.h>
#include <sim/socket.h>

SIM_BEGIN_DECLS

typedef struct sim_virtio_block sim_virtio_block;

#define SIM_VIRTIO_BLOCK_SIZE 0x1000

struct sim_virtio_block_config {
    const char *image; /* a file of whole 512-byte sectors; the guest writes to it */
    bool read_only;    /* so is an image that cannot be written */
    /* The only addresses that its DMA may reach. A size of 0 allows all. */
    uint64_t memory_base, memory_size;
    sim_time latency; /* of a register access */
};

/*
 * Makes a virtio disk called `name` in `parent`, which may be NULL. `config` is copied. The image
 * stays open. The kernel owns it until sim_reset(). Reports an error and returns NULL if the image
 * is missing, empty or not raw, or if memory runs out.
 */
SIM_API sim_virtio_block *sim_virtio_block_new(sim_module *parent, const char *name,
                                               const struct sim_virtio_block_config *config);

/*
 * Returns the registers of `disk`, to map with SIM_VIRTIO_BLOCK_SIZE. The device owns the socket.
 * NULL for a NULL device.
 */
SIM_API sim_target *sim_virtio_block_socket(sim_virtio_block *disk);

/*
 * Returns the socket by which `disk` reaches memory, which must be bound. The device owns it. NULL
 * for a NULL device.
 */
SIM_API sim_initiator *sim_virtio_block_dma(sim_virtio_block *disk);

/*
 * Returns the interrupt of `disk`, which may stay unbound. The device owns it. NULL for a NULL
 * device.
 */
SIM_API sim_irq_out *sim_virtio_block_irq(sim_virtio_block *disk);

/* Adds the node of `disk` at `place` to `tree`. A failure shows in sim_devicetree_finish(). */
SIM_API void sim_virtio_block_describe(const sim_virtio_block *disk, sim_devicetree *tree,
                                       const struct sim_devicetree_place *place);

SIM_END_DECLS

#endif
