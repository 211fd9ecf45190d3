#include "board.h"

#include <endian.h>
#include <sim/kernel.h>
#include <string.h>

enum {
    ROM_SIZE = 0x1000,
    REGISTER_GP = 3,
    REGISTER_A2 = 12,
    BLANK_CARD_SIZE = 16 << 20,
};

/* What OpenSBI's fw_dynamic finds at a2: version 2 of its record, for a next stage in S mode. */
static bool add_rom(struct board *board)
{
    uint64_t record[] = {htole64(0x4942534f), htole64(2), htole64(board->layout.kernel_entry),
                         htole64(1),          0,          0};
    sim_memory *rom = sim_memory_new(
        NULL, "rom", &(struct sim_memory_config){.size = ROM_SIZE, .read_only = true});
    if (!rom)
        return false;
    memcpy(sim_memory_bytes(rom), record, sizeof record);
    return sim_bus_map(board->bus, sim_memory_socket(rom), ROM_BASE, ROM_SIZE);
}

static bool add_disk(struct board *board, sim_time latency)
{
    struct sim_virtio_block_config config = {.image = board->options->disk,
                                             .read_only = board->options->disk_read_only,
                                             .memory_base = RAM_BASE,
                                             .memory_size = board->options->memory,
                                             .latency = latency};
    sim_virtio_block *disk = board->disk = sim_virtio_block_new(NULL, "disk", &config);
    return disk &&
           sim_bus_map(board->bus, sim_virtio_block_socket(disk), DISK_BASE,
                       SIM_VIRTIO_BLOCK_SIZE) &&
           sim_bind(sim_virtio_block_dma(disk), sim_bus_input(board->bus));
}

static bool make_devices(struct board *board, struct sim_uart_config console)
{
    const struct options *options = board->options;
    sim_time latency = console.latency = sim_ns(100); /* as on a peripheral bus */
    struct sim_sdhci_config card = {
        .image = options->sd,
        .blank_size = options_use_built_in_firmware(options) ? BLANK_CARD_SIZE : 0,
        .read_only = options->sd_read_only,
        .latency = latency,
    };
    board->sdhci = sim_sdhci_new(NULL, "sdhci", &card);
    if (!board->sdhci || (options->disk && !add_disk(board, latency)))
        return false; /* before the capture file is replaced */
    board->ethoc = sim_ethoc_new(
        NULL, "ethoc",
        &(struct sim_ethoc_config){.loopback = true, .pcap = options->pcap, .latency = latency});
    board->finisher = sim_finisher_new(NULL, "finisher");
    struct sim_clint_config timer = {.harts = options->cpus, .time_hz = TIME_HZ};
    board->clint = sim_clint_new(NULL, "clint", &timer);
    board->plic = sim_plic_new(NULL, "plic", &(struct sim_plic_config){.harts = options->cpus});
    board->uart = sim_uart_new(NULL, "uart", &console);
    board->rng = sim_rng_new(NULL, "rng", options->seed);
    return board->ethoc && board->finisher && board->clint && board->plic && board->uart &&
           board->rng;
}

static bool wire_devices(struct board *board)
{
    sim_bus *bus = board->bus;
    return sim_bus_map(bus, sim_memory_socket(board->ram), RAM_BASE, board->options->memory) &&
           sim_bus_map(bus, sim_finisher_socket(board->finisher), FINISHER_BASE,
                       SIM_FINISHER_SIZE) &&
           sim_bus_map(bus, sim_clint_socket(board->clint), CLINT_BASE, SIM_CLINT_SIZE) &&
           sim_bus_map(bus, sim_plic_socket(board->plic), PLIC_BASE, SIM_PLIC_SIZE) &&
           sim_bus_map(bus, sim_uart_socket(board->uart), UART_BASE, SIM_UART_SIZE) &&
           sim_bus_map(bus, sim_sdhci_socket(board->sdhci), SDHCI_BASE, SIM_SDHCI_SIZE) &&
           sim_bus_map(bus, sim_ethoc_socket(board->ethoc), ETHOC_BASE, SIM_ETHOC_SIZE) &&
           sim_bus_map(bus, sim_rng_socket(board->rng), RNG_BASE, SIM_RNG_SIZE) &&
           sim_bind(sim_sdhci_dma(board->sdhci), sim_bus_input(bus)) &&
           sim_bind(sim_ethoc_dma(board->ethoc), sim_bus_input(bus)) &&
           sim_irq_bind(sim_uart_irq(board->uart), sim_plic_source(board->plic, UART_IRQ)) &&
           sim_irq_bind(sim_sdhci_irq(board->sdhci), sim_plic_source(board->plic, SDHCI_IRQ)) &&
           sim_irq_bind(sim_ethoc_irq(board->ethoc), sim_plic_source(board->plic, ETHOC_IRQ)) &&
           (!board->disk || sim_irq_bind(sim_virtio_block_irq(board->disk),
                                         sim_plic_source(board->plic, DISK_IRQ)));
}

static bool add_hart(struct board *board, unsigned id)
{
    struct sim_riscv_config config = {.id = id,
                                      .reset_pc = board->layout.entry,
                                      .a0 = id,
                                      .a1 = board->layout.devicetree,
                                      .period = board->options->period};
    char name[16];
    snprintf(name, sizeof name, "cpu%u", id);
    sim_riscv *hart = board->harts[id] = sim_riscv_new(NULL, name, &config);
    /* The linker reaches data through gp, which a short assembly program seldom sets. */
    return hart && sim_riscv_set_register(hart, REGISTER_GP, board->layout.global_pointer) &&
           sim_riscv_set_register(hart, REGISTER_A2, ROM_BASE) &&
           sim_riscv_set_clock(hart, sim_clint_clock(board->clint)) &&
           (!board->options->has_engine || sim_riscv_set_engine(hart, board->options->engine)) &&
           sim_bind(sim_riscv_socket(hart), sim_bus_input(board->bus)) &&
           sim_irq_bind(sim_clint_software_irq(board->clint, id),
                        sim_riscv_irq(hart, SIM_RISCV_MACHINE_SOFTWARE)) &&
           sim_irq_bind(sim_clint_timer_irq(board->clint, id),
                        sim_riscv_irq(hart, SIM_RISCV_MACHINE_TIMER)) &&
           sim_irq_bind(sim_plic_machine_irq(board->plic, id),
                        sim_riscv_irq(hart, SIM_RISCV_MACHINE_EXTERNAL)) &&
           sim_irq_bind(sim_plic_supervisor_irq(board->plic, id),
                        sim_riscv_irq(hart, SIM_RISCV_SUPERVISOR_EXTERNAL));
}

bool board_build(struct board *board, const struct options *options, struct sim_uart_config console)
{
    board->options = options;
    board->bus = sim_bus_new(NULL, "bus", NULL);
    board->ram = sim_memory_new(NULL, "ram", &(struct sim_memory_config){.size = options->memory});
    if (!board->bus || !board->ram)
        return false;
    board->layout = load_software(board->ram, options);
    if (!add_rom(board) || !make_devices(board, console) || !wire_devices(board))
        return false;
    for (unsigned id = 0; id < options->cpus; id++)
        if (!add_hart(board, id))
            return false;
    traps_watch(board);
    return board_write_devicetree(board);
}

uint8_t *board_ram(const struct board *board, uint64_t address, uint64_t size)
{
    uint64_t offset = address - RAM_BASE, total = board->options->memory;
    return offset <= total && size <= total - offset ? sim_memory_bytes(board->ram) + offset : NULL;
}

unsigned board_hart_id(const struct board *board, const sim_riscv *hart)
{
    unsigned id = 0;
    while (board->harts[id] != hart)
        id++;
    return id;
}

void board_stop(const sim_riscv *hart)
{
    if (hart)
        sim_wait_time(sim_riscv_local_time(hart));
    sim_stop();
    while (sim_in_thread())
        sim_wait();
}

void board_exit(struct board *board, const sim_riscv *hart, uint64_t code)
{
    /* Harts take turns, so one that has not had its turn yet may exit at an earlier time. */
    if (hart)
        sim_wait_time(sim_riscv_local_time(hart));
    if (!board->has_exited && !sim_finisher_request(board->finisher)) {
        board->has_exited = true;
        board->exit_code = code;
    }
    board_stop(NULL);
}
