/* The OpenCores Ethernet MAC, with a PHY on a full-duplex link of 100 Mbit/s. */
#ifndef SIM_ETHOC_H
#define SIM_ETHOC_H

#include <sim/devicetree.h>
#include <sim/irq.h>
#include <sim/socket.h>

SIM_BEGIN_DECLS

typedef struct sim_ethoc sim_ethoc;

#define SIM_ETHOC_SIZE 0x1000

/* Here and below, a frame starts with its destination and has no checksum. */
struct sim_ethoc_config {
    uint8_t address[6]; /* for the device tree; all zeros is 02:00:00:00:00:01 */
    bool loopback;      /* the wire leads back to this MAC */
    /* Gets each frame that was sent, in the transmit thread. May be NULL. */
    void (*output)(void *data, const uint8_t *frame, size_t size);
    void *data;
    const char *pcap; /* a file for the frames of both directions, or NULL */
    sim_time latency; /* of a register access */
};

/*
 * Makes an Ethernet MAC called `name` in `parent`, which may be NULL. `config` is copied, and NULL
 * gives the defaults. The kernel owns it until sim_reset(). Reports an error and returns NULL if
 * the capture file cannot be written, or if memory runs out.
 */
SIM_API sim_ethoc *sim_ethoc_new(sim_module *parent, const char *name,
                                 const struct sim_ethoc_config *config);

/*
 * Returns the registers of `ethoc`, to map with SIM_ETHOC_SIZE. The device owns the socket. NULL
 * for a NULL device.
 */
SIM_API sim_target *sim_ethoc_socket(sim_ethoc *ethoc);

/*
 * Returns the socket by which `ethoc` reaches memory, which must be bound. The device owns it. NULL
 * for a NULL device.
 */
SIM_API sim_initiator *sim_ethoc_dma(sim_ethoc *ethoc);

/*
 * Returns the interrupt of `ethoc`, which may stay unbound. The device owns it. NULL for a NULL
 * device.
 */
SIM_API sim_irq_out *sim_ethoc_irq(sim_ethoc *ethoc);

/*
 * Puts a copy of the `size` bytes of `frame` on the wire to `ethoc`. Returns false, and reports
 * nothing, if it drops the frame: one of under 14 or over 65,531 bytes, or one more than the 64
 * that may be under way.
 */
SIM_API bool sim_ethoc_input(sim_ethoc *ethoc, const void *frame, size_t size);

/* Adds the node of `ethoc` at `place` to `tree`. A failure shows in sim_devicetree_finish(). */
SIM_API void sim_ethoc_describe(const sim_ethoc *ethoc, sim_devicetree *tree,
                                const struct sim_devicetree_place *place);

SIM_END_DECLS

#endif
