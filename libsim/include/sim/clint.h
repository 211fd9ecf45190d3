/* RISC-V's core-local interruptor: a timer and a software interrupt for each hart. */
#ifndef SIM_CLINT_H
#define SIM_CLINT_H

#include <sim/devicetree.h>
#include <sim/irq.h>
#include <sim/riscv_clock.h>
#include <sim/socket.h>

SIM_BEGIN_DECLS

typedef struct sim_clint sim_clint;

#define SIM_CLINT_SIZE 0x10000

struct sim_clint_config {
    unsigned harts;   /* up to 4095; 0 is 1 */
    uint64_t time_hz; /* the rate of mtime; 0 is 10 MHz */
    /*
     * Optional, and not needed with sim_clint_clock(). Called after a write to mtime, with how far
     * that now is from the count of simulation time.
     */
    void (*time_moved)(void *data, uint64_t offset);
    void *data;
};

/*
 * Makes a CLINT called `name` in `parent`, which may be NULL. `config` is copied, and NULL gives
 * the defaults. The kernel owns it until sim_reset(). Reports an error and returns NULL for too
 * many harts, or if memory runs out.
 */
SIM_API sim_clint *sim_clint_new(sim_module *parent, const char *name,
                                 const struct sim_clint_config *config);

/*
 * Returns the registers of `clint`, to map with SIM_CLINT_SIZE. The device owns the socket. NULL
 * for a NULL device.
 */
SIM_API sim_target *sim_clint_socket(sim_clint *clint);

/*
 * Returns the clock that mtime shows. Give it to sim_riscv_set_clock(), so that a hart's time CSR
 * is the same clock. `clint` owns it. NULL for a NULL device.
 */
SIM_API sim_riscv_clock *sim_clint_clock(sim_clint *clint);

/*
 * Returns the software interrupt for hart number `hart`. `clint` owns it. NULL for a NULL device,
 * and with an error for a hart that it does not have.
 */
SIM_API sim_irq_out *sim_clint_software_irq(sim_clint *clint, unsigned hart);

/*
 * Returns the timer interrupt for hart number `hart`. `clint` owns it. NULL for a NULL device, and
 * with an error for a hart that it does not have.
 */
SIM_API sim_irq_out *sim_clint_timer_irq(sim_clint *clint, unsigned hart);

/*
 * Adds the node of `clint` at `place` to `tree`. `harts` has the phandle of each hart's interrupt
 * controller. A failure shows in sim_devicetree_finish().
 */
SIM_API void sim_clint_describe(const sim_clint *clint, sim_devicetree *tree,
                                const struct sim_devicetree_place *place, const uint32_t *harts);

SIM_END_DECLS

#endif
