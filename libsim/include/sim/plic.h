/* RISC-V's platform-level interrupt controller, with level-triggered sources. */
#ifndef SIM_PLIC_H
#define SIM_PLIC_H

#include <sim/devicetree.h>
#include <sim/irq.h>
#include <sim/socket.h>

SIM_BEGIN_DECLS

typedef struct sim_plic sim_plic;

#define SIM_PLIC_SIZE 0x600000

struct sim_plic_config {
    unsigned harts;   /* up to 512; 0 is 1. Hart N has context 2N for M mode and 2N + 1 for S. */
    unsigned sources; /* numbered from 1; up to 1023; 0 is 96 */
};

/*
 * Makes a PLIC called `name` in `parent`, which may be NULL. `config` is copied, and NULL gives the
 * defaults. The kernel owns it until sim_reset(). Reports an error and returns NULL for too many
 * harts or sources, or if memory runs out.
 */
SIM_API sim_plic *sim_plic_new(sim_module *parent, const char *name,
                               const struct sim_plic_config *config);

/*
 * Returns the registers of `plic`, to map with SIM_PLIC_SIZE. The device owns the socket. NULL for
 * a NULL device.
 */
SIM_API sim_target *sim_plic_socket(sim_plic *plic);

/*
 * Returns the input for interrupt number `source`, from 1 on. `plic` owns it. NULL for a NULL
 * device, and with an error for a source that it does not have.
 */
SIM_API sim_irq_in *sim_plic_source(sim_plic *plic, unsigned source);

/*
 * Returns the external interrupt of M mode for hart number `hart`. `plic` owns it. NULL for a NULL
 * device, and with an error for a hart that it does not have.
 */
SIM_API sim_irq_out *sim_plic_machine_irq(sim_plic *plic, unsigned hart);

/*
 * Returns the external interrupt of S mode for hart number `hart`. `plic` owns it. NULL for a NULL
 * device, and with an error for a hart that it does not have.
 */
SIM_API sim_irq_out *sim_plic_supervisor_irq(sim_plic *plic, unsigned hart);

/*
 * Adds the node of `plic` at `place` to `tree`. `harts` has the phandle of each hart's interrupt
 * controller. Returns the PLIC's own, for other devices' `interrupt_parent`. A failure shows in
 * sim_devicetree_finish().
 */
SIM_API uint32_t sim_plic_describe(const sim_plic *plic, sim_devicetree *tree,
                                   const struct sim_devicetree_place *place, const uint32_t *harts);

SIM_END_DECLS

#endif
