/* A 16550A UART. Bytes take no time on the line, and input waits until the guest has room. */
#ifndef SIM_UART_H
#define SIM_UART_H

#include <sim/devicetree.h>
#include <sim/irq.h>
#include <sim/socket.h>

SIM_BEGIN_DECLS

typedef struct sim_uart sim_uart;

#define SIM_UART_SIZE 0x100

struct sim_uart_config {
    /* NULL writes to stdout. */
    void (*output)(void *data, uint8_t byte);
    /* The next byte, or -1. After a -1 it is not asked again until sim_uart_input_arrived(). */
    int (*input)(void *data);
    void *data;
    sim_time latency; /* of a register access */
};

/*
 * Makes a UART called `name` in `parent`, which may be NULL. `config` is copied, and NULL gives the
 * defaults. The kernel owns it until sim_reset(). Reports an error and returns NULL if memory runs
 * out.
 */
SIM_API sim_uart *sim_uart_new(sim_module *parent, const char *name,
                               const struct sim_uart_config *config);

/*
 * Returns the registers of `uart`, to map with SIM_UART_SIZE. The device owns the socket. NULL for
 * a NULL device.
 */
SIM_API sim_target *sim_uart_socket(sim_uart *uart);

/*
 * Returns the interrupt of `uart`, which may stay unbound. The device owns it. NULL for a NULL
 * device.
 */
SIM_API sim_irq_out *sim_uart_irq(sim_uart *uart);

/*
 * Has `uart` ask its `input` callback for bytes again. It does so in the next delta cycle, so a
 * callback of sim_post() may call this.
 */
SIM_API void sim_uart_input_arrived(sim_uart *uart);

/* Adds the node of `uart` at `place` to `tree`. A failure shows in sim_devicetree_finish(). */
SIM_API void sim_uart_describe(const sim_uart *uart, sim_devicetree *tree,
                               const struct sim_devicetree_place *place);

SIM_END_DECLS

#endif
