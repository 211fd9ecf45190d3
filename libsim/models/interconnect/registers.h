/* A register bank's insides: registers.c lays it out, and register_access.c serves it. */
#ifndef INTERCONNECT_REGISTERS_H
#define INTERCONNECT_REGISTERS_H

#include <sim/kernel.h>
#include <sim/registers.h>
#include <sys/param.h>

struct row {
    struct sim_register declared; /* with the defaults filled in */
    uint64_t *values;
};

/* One register, or one element of an array. */
struct cell {
    uint64_t offset;
    uint32_t row, index;
};

/* By rising offset. */
struct cells {
    struct cell *items;
    size_t count;
};

struct sim_registers {
    struct cells cells[2]; /* those that take SIM_READ, and SIM_WRITE */
    /* For each command, the cell that was last used whole, or NULL. Guests poll one register. */
    const struct cell *latest[2];
    struct row *rows;
    struct sim_registers_config config;
    sim_target *socket;
    unsigned warnings;
};

#pragma GCC visibility push(hidden)

void registers_b_transport(void *data, sim_payload *payload, sim_time *delay);
uint32_t registers_transport_dbg(void *data, sim_payload *payload);

#pragma GCC visibility pop

static inline uint64_t register_bits(const struct sim_register *declared)
{
    return UINT64_MAX >> (64 - 8 * declared->size);
}

#endif
