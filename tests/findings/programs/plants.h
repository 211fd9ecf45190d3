/*
 * What the two planted platforms share. Each has a processor, a bus, a RAM, two UARTs of one class
 * and a timer, and is healthy until one cause is planted in it:
 *
 *     planted_KERNEL CAUSE [SCALE]          with the cause
 *     planted_KERNEL CAUSE SCALE fixed      its twin: the same work, with the advice applied
 *
 * Both print the real seconds that the simulation took, and the processor's result.
 */
#ifndef PLANTS_H
#define PLANTS_H
#include <stdbool.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

enum {
    RAM_BYTES = 0x10000,
    UART0 = 0x10000,
    UART1 = 0x11000,
    UART_BYTES = 0x10,
    UNMAPPED = 0xdead0,
    CYCLE_NS = 10,
    QUANTUM_NS = 100000,
    DUMPED_SIGNALS = 64,
    LOST_RESPONSE = 100,
};

struct plan {
    uint64_t steps;       /* of the processor, one cycle each */
    uint64_t uart_period; /* it writes to each UART once in so many steps */
    bool costs_switches, is_fixed;
    const char *cause;
};

extern struct plan plan;

/*
 * Fills in `plan`, or exits with a message. A kernel that switches quickly needs `switch_factor`
 * times as many steps for the causes that cost switches.
 */
void plan_from_arguments(int argc, char **argv, int switch_factor);

/* Whether the platform has the parts for this cause, which its twin has too. */
bool has_parts_for(const char *cause);

/* Whether this cause is planted. */
bool is_planted(const char *cause);

/* The global quantum. */
unsigned quantum_ns(void);

/* A healthy instruction, whose time three functions share. */
uint32_t work_on(uint32_t state, uint32_t word);

/* What the RAM model does for a transaction, and DMI spares: it checks each byte's parity. */
void ram_read(const uint8_t *bytes, uint8_t *data, unsigned length);

/* Both give the same result. */
uint32_t scramble_slowly(uint32_t value);
uint32_t scramble(uint32_t value);

void sleep_briefly(void);
void start_stopwatch(void);
void print_result(uint32_t state);

#ifdef __cplusplus
}
#endif
#endif
