/* The board's device tree. Each device adds its own node. */
#include "board.h"

#include <endian.h>
#include <sim/message.h>
#include <stdio.h>
#include <string.h>

#define AT(...) (&(struct sim_devicetree_place){.base = __VA_ARGS__})

static void set_cell_counts(sim_devicetree *tree, uint32_t address, uint32_t size)
{
    sim_devicetree_cell(tree, "#address-cells", address);
    sim_devicetree_cell(tree, "#size-cells", size);
}

static void describe_chosen(const struct board *board, sim_devicetree *tree)
{
    char console[32];
    uint64_t start = htobe64(board->layout.initrd), end = htobe64(board->layout.initrd_end);
    snprintf(console, sizeof console, "/soc/serial@%x", UART_BASE);
    sim_devicetree_begin(tree, "chosen");
    sim_devicetree_string(tree, "stdout-path", console);
    if (board->options->append)
        sim_devicetree_string(tree, "bootargs", board->options->append);
    if (board->layout.initrd) {
        sim_devicetree_bytes(tree, "linux,initrd-start", &start, sizeof start);
        sim_devicetree_bytes(tree, "linux,initrd-end", &end, sizeof end);
    }
    sim_devicetree_end(tree);
}

/* Returns the phandle of its interrupt controller. */
static uint32_t describe_hart(sim_devicetree *tree, unsigned id)
{
    char name[16];
    snprintf(name, sizeof name, "cpu@%x", id);
    sim_devicetree_begin(tree, name);
    sim_devicetree_string(tree, "device_type", "cpu");
    sim_devicetree_string(tree, "compatible", "riscv");
    sim_devicetree_cell(tree, "reg", id);
    sim_devicetree_string(tree, "status", "okay");
    sim_devicetree_string(tree, "riscv,isa", SIM_RISCV_ISA);
    sim_devicetree_string(tree, "mmu-type", SIM_RISCV_MMU);

    sim_devicetree_begin(tree, "interrupt-controller");
    sim_devicetree_string(tree, "compatible", "riscv,cpu-intc");
    sim_devicetree_bytes(tree, "interrupt-controller", NULL, 0);
    sim_devicetree_cell(tree, "#interrupt-cells", 1);
    sim_devicetree_cell(tree, "#address-cells", 0);
    uint32_t controller = sim_devicetree_phandle(tree);
    sim_devicetree_end(tree);
    sim_devicetree_end(tree);
    return controller;
}

static void describe_devices(const struct board *board, sim_devicetree *tree, const uint32_t *harts)
{
    sim_devicetree_begin(tree, "soc");
    sim_devicetree_string(tree, "compatible", "simple-bus");
    set_cell_counts(tree, 2, 2);
    sim_devicetree_bytes(tree, "ranges", NULL, 0);
    sim_clint_describe(board->clint, tree, AT(CLINT_BASE), harts);
    uint32_t plic = sim_plic_describe(board->plic, tree, AT(PLIC_BASE), harts);
    sim_uart_describe(board->uart, tree, AT(UART_BASE, plic, UART_IRQ));
    sim_ethoc_describe(board->ethoc, tree, AT(ETHOC_BASE, plic, ETHOC_IRQ));
    if (board->disk)
        sim_virtio_block_describe(board->disk, tree, AT(DISK_BASE, plic, DISK_IRQ));
    sim_rng_describe(board->rng, tree, AT(RNG_BASE));
    sim_devicetree_end(tree);

    /* These two bring nodes without an address, which a simple-bus may not have. */
    sim_finisher_describe(board->finisher, tree, AT(FINISHER_BASE));
    sim_sdhci_describe(board->sdhci, tree, AT(SDHCI_BASE, plic, SDHCI_IRQ));
}

static void describe_board(const struct board *board, sim_devicetree *tree)
{
    uint32_t harts[MAX_HARTS];
    sim_devicetree_string(tree, "model", "sim-platform");
    sim_devicetree_string(tree, "compatible", "tlmtrace,sim-platform");
    set_cell_counts(tree, 2, 2);
    describe_chosen(board, tree);

    sim_devicetree_begin_device(tree, "memory", AT(RAM_BASE), board->options->memory);
    sim_devicetree_string(tree, "device_type", "memory");
    sim_devicetree_end(tree);

    sim_devicetree_begin(tree, "cpus");
    set_cell_counts(tree, 1, 0);
    sim_devicetree_cell(tree, "timebase-frequency", TIME_HZ);
    for (unsigned id = 0; id < board->options->cpus; id++)
        harts[id] = describe_hart(tree, id);
    sim_devicetree_end(tree);
    describe_devices(board, tree, harts);
}

bool board_write_devicetree(struct board *board)
{
    sim_devicetree *tree = sim_devicetree_new();
    if (!tree)
        return false;
    describe_board(board, tree);
    const void *blob = sim_devicetree_finish(tree, &board->devicetree_size);
    bool fits = blob && (board->devicetree_size <= DEVICETREE_ROOM ||
                         sim_error("the device tree is larger than %d bytes", DEVICETREE_ROOM));
    if (fits)
        memcpy(board_devicetree(board), blob, board->devicetree_size);
    sim_devicetree_free(tree);
    return fits;
}
