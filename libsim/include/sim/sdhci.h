/* An SD host controller, version 3.00, with PIO, SDMA and ADMA2, and a high-capacity card. */
#ifndef SIM_SDHCI_H
#define SIM_SDHCI_H

#include <sim/devicetree.h>
#include <sim/irq.h>
#include <sim/socket.h>

SIM_BEGIN_DECLS

typedef struct sim_sdhci sim_sdhci;

#define SIM_SDHCI_SIZE 0x1000

/* With neither an image nor a blank card, the slot is empty. */
struct sim_sdhci_config {
    const char *image;   /* a file of whole 512-byte blocks, under 2 TiB; the guest writes to it */
    uint64_t blank_size; /* without an image: a card of this many zeros, in the host's memory */
    bool read_only;      /* so is an image that cannot be written */
    sim_time latency;    /* of a register access */
};

/*
 * Makes an SD host called `name` in `parent`, which may be NULL. `config` is copied, and NULL
 * leaves the slot empty. The image stays open. The kernel owns it until sim_reset(). Reports an
 * error and returns NULL if the image is missing, empty, too large or not raw, or if memory runs
 * out.
 */
SIM_API sim_sdhci *sim_sdhci_new(sim_module *parent, const char *name,
                                 const struct sim_sdhci_config *config);

/*
 * Returns the registers of `sdhci`, to map with SIM_SDHCI_SIZE. The device owns the socket. NULL
 * for a NULL device.
 */
SIM_API sim_target *sim_sdhci_socket(sim_sdhci *sdhci);

/*
 * Returns the socket by which `sdhci` reaches memory, which must be bound. The device owns it. NULL
 * for a NULL device.
 */
SIM_API sim_initiator *sim_sdhci_dma(sim_sdhci *sdhci);

/*
 * Returns the interrupt of `sdhci`, which may stay unbound. The device owns it. NULL for a NULL
 * device.
 */
SIM_API sim_irq_out *sim_sdhci_irq(sim_sdhci *sdhci);

/*
 * Adds the node of `sdhci` at `place` to `tree`. A node for its clock goes beside it. A failure
 * shows in sim_devicetree_finish().
 */
SIM_API void sim_sdhci_describe(const sim_sdhci *sdhci, sim_devicetree *tree,
                                const struct sim_devicetree_place *place);

SIM_END_DECLS

#endif
