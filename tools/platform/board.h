/* The harts and devices, wired together. */
#ifndef PLATFORM_BOARD_H
#define PLATFORM_BOARD_H

#include "loader.h"
#include "traps.h"

#include <sim/bus.h>
#include <sim/devices.h>
#include <sim/scheduler.h>

/* The first six are where QEMU's virt has them. It has nothing like the others. */
enum {
    ROM_BASE = 0x1000,
    FINISHER_BASE = 0x100000,
    CLINT_BASE = 0x2000000,
    PLIC_BASE = 0xc000000,
    UART_BASE = 0x10000000,
    DISK_BASE = 0x10001000,
    SDHCI_BASE = 0x10010000,
    ETHOC_BASE = 0x10011000,
    RNG_BASE = 0x10012000,
};

enum {
    DISK_IRQ = 1,
    UART_IRQ = 10,
    SDHCI_IRQ = 12,
    ETHOC_IRQ = 13,
};

enum {
    TIME_HZ = 10000000
};

struct board {
    const struct options *options;
    struct layout layout;
    sim_bus *bus;
    sim_memory *ram;
    sim_finisher *finisher;
    sim_clint *clint;
    sim_plic *plic;
    sim_uart *uart;
    sim_sdhci *sdhci;
    sim_ethoc *ethoc;
    sim_rng *rng;
    sim_virtio_block *disk; /* NULL without --disk */
    sim_riscv *harts[MAX_HARTS];
    struct trap_history traps[MAX_HARTS];
    size_t devicetree_size;
    bool has_exited; /* by another way than the finisher */
    uint64_t exit_code;
};

/* Makes the board, with its software in memory. Errors have been reported when it returns false. */
bool board_build(struct board *board, const struct options *options,
                 struct sim_uart_config console);

/* Writes the device tree where the layout has room for it. */
bool board_write_devicetree(struct board *board);

/* The host's address of these bytes, or NULL unless all of them are RAM. */
uint8_t *board_ram(const struct board *board, uint64_t address, uint64_t size);

unsigned board_hart_id(const struct board *board, const sim_riscv *hart);

/* The simulation time that the hart has reached. */
static inline sim_time board_time_of(const sim_riscv *hart)
{
    return sim_now() + sim_riscv_local_time(hart);
}

/*
 * Stops the run: at the time of `hart`, which must be the one running, or now if that is NULL.
 * In a hart's thread it does not return.
 */
void board_stop(const sim_riscv *hart);

/* The same, with a code for the exit status. The first code counts. */
void board_exit(struct board *board, const sim_riscv *hart, uint64_t code);

static inline uint8_t *board_devicetree(const struct board *board)
{
    return sim_memory_bytes(board->ram) + (board->layout.devicetree - RAM_BASE);
}

#endif
