/*
 * The registers and commands of the SD Host Controller Simplified Specification 3.00. To Linux it
 * is Fujitsu's F_SDH30, whose driver asks least beyond the standard.
 */
#include "host.h"

#include <inttypes.h>

enum {
    RESPONSE_TYPE = 3,
    RESPONSE_LONG = 1,
    RESPONSE_WITH_BUSY = 3,
    COMMAND_HAS_DATA = 1 << 5,
    COMMAND_ABORTS = 3 << 6,

    STATE_DATA_BUSY = 1 << 1 | 1 << 2,
    STATE_WRITING = 1 << 8,
    STATE_READING = 1 << 9,
    STATE_PORT_WRITABLE = 1 << 10,
    STATE_PORT_READABLE = 1 << 11,
    STATE_CARD_PRESENT = 1 << 16 | 1 << 18,
    STATE_CARD_STABLE = 1 << 17,
    STATE_CARD_WRITABLE = 1 << 19,
    STATE_LINES_HIGH = 0x1f << 20,

    POWER_ON = 1 << 0,
    CLOCK_ENABLE = 1 << 0,
    CLOCK_STABLE = 1 << 1,

    RESET_ALL = 1 << 0,
    RESET_COMMAND = 1 << 1,
    RESET_DATA = 1 << 2,

    AUTO_COMMAND_TIMEOUT = 1 << 1,

    /* A timeout clock of 1 MHz, the base clock, ADMA2, high speed, SDMA, and 3.3 V */
    CAPABLE_OF = 0x81 | BASE_CLOCK_MHZ << 8 | 1 << 19 | 1 << 21 | 1 << 22 | 1 << 24,
};

static void update_status(sim_sdhci *host, uint32_t status)
{
    status &= device_get(&host->device, STATUS_ENABLE) & ~ANY_ERROR;
    bool signalled = status & device_get(&host->device, SIGNAL_ENABLE);
    device_set(&host->device, STATUS, status | (status >> 16 ? ANY_ERROR : 0));
    device_set(&host->device, SLOT_STATUS, signalled);
    sim_irq_set(host->irq, signalled);
}

void sdhci_raise(sim_sdhci *host, uint32_t bits)
{
    update_status(host, device_get(&host->device, STATUS) | bits);
}

static void write_interrupts(void *data, struct sim_register_access *access)
{
    (void)access;
    sdhci_raise(data, 0);
}

static void force_error(void *data, struct sim_register_access *access)
{
    sdhci_raise(data, access->written << 16);
}

static void force_auto_command_error(void *data, struct sim_register_access *access)
{
    sim_sdhci *host = data;
    device_set_bits(&host->device, AUTO_COMMAND_ERROR, access->written & 0x9f);
    sdhci_raise(host, access->written & 0x9f ? AUTO_COMMAND_FAILED : 0);
}

bool sdhci_auto_command(sim_sdhci *host, unsigned index, uint32_t argument)
{
    card_response response;
    bool answered = sd_card_command(&host->card, index, argument, &response);
    device_set(&host->device, AUTO_COMMAND_ERROR, answered ? 0 : AUTO_COMMAND_TIMEOUT);
    if (answered)
        sim_registers_set(host->device.bank, RESPONSE, 3, (uint32_t)response);
    else
        sdhci_raise(host, AUTO_COMMAND_FAILED);
    return answered;
}

static bool send_command(sim_sdhci *host, unsigned command)
{
    card_response response;
    unsigned type = command & RESPONSE_TYPE;
    uint32_t argument = device_get(&host->device, ARGUMENT);
    if (!sd_card_command(&host->card, command >> 8, argument, &response))
        return !type;
    for (int word = 0; word < (type == RESPONSE_LONG ? 4 : type != 0); word++)
        sim_registers_set(host->device.bank, RESPONSE, word, (uint32_t)(response >> 32 * word));
    return true;
}

static void write_command(void *data, struct sim_register_access *access)
{
    sim_sdhci *host = data;
    unsigned command = access->value, auto_count = MODE_MULTIPLE | MODE_AUTO_COUNT;
    bool has_data = command & COMMAND_HAS_DATA;

    if (!(access->mask >> 8) || (has_data && host->transfer.active))
        return;
    if (has_data && (device_get(&host->device, TRANSFER_MODE) & auto_count) == auto_count &&
        !sdhci_auto_command(host, CARD_SET_BLOCK_COUNT, device_get(&host->device, SDMA_ADDRESS)))
        return;
    if (!send_command(host, command)) {
        sdhci_raise(host, COMMAND_TIMEOUT);
        return;
    }
    if ((command & COMMAND_ABORTS) == COMMAND_ABORTS || command >> 8 == CARD_STOP_TRANSMISSION)
        sdhci_abort_transfer(host);
    bool was_busy = (command & RESPONSE_TYPE) == RESPONSE_WITH_BUSY && !has_data;
    sdhci_raise(host, COMMAND_COMPLETE | (was_busy ? TRANSFER_COMPLETE : 0));
    if (has_data)
        sdhci_begin_transfer(host, *access->delay);
}

static uint64_t read_present_state(void *data, struct sim_register_access *access)
{
    const sim_sdhci *host = data;
    uint32_t state = STATE_CARD_STABLE | STATE_LINES_HIGH;
    bool reading = host->transfer.mode & MODE_READ;

    (void)access;
    if (host->card.image.blocks)
        state |= STATE_CARD_PRESENT | (host->card.image.read_only ? 0 : STATE_CARD_WRITABLE);
    if (host->transfer.active)
        state |= STATE_DATA_BUSY | (reading ? STATE_READING : STATE_WRITING);
    if (host->transfer.active && !(host->transfer.mode & MODE_DMA))
        state |= reading ? STATE_PORT_READABLE : STATE_PORT_WRITABLE;
    return state;
}

/* The registers that describe a transfer ignore writes while it lasts. */
static void write_if_idle(void *data, struct sim_register_access *access)
{
    sim_sdhci *host = data;
    if (host->transfer.active)
        device_set(&host->device, access->row, access->previous);
}

static void write_power(void *data, struct sim_register_access *access)
{
    sim_sdhci *host = data;
    if (access->previous & ~access->value & POWER_ON)
        host->card.session = (struct card_session){0};
}

static void write_clock(void *data, struct sim_register_access *access)
{
    sim_sdhci *host = data;
    unsigned stable = access->value & CLOCK_ENABLE ? CLOCK_STABLE : 0;
    device_set(&host->device, CLOCK_CONTROL, (access->value & ~CLOCK_STABLE) | stable);
}

static void write_reset(void *data, struct sim_register_access *access)
{
    sim_sdhci *host = data;
    uint32_t cleared = access->written & RESET_COMMAND ? COMMAND_COMPLETE : 0;
    if (access->written & (RESET_ALL | RESET_DATA)) {
        sdhci_abort_transfer(host);
        cleared |= TRANSFER_COMPLETE | DMA_INTERRUPT | WRITE_READY | READ_READY;
    }
    if (access->written & RESET_ALL) {
        sim_registers_reset(host->device.bank);
        host->card.session = (struct card_session){0}; /* its power is off now */
    }
    update_status(host, device_get(&host->device, STATUS) & ~cleared);
}

/* Drivers write whole words, so a register that cannot be written takes writes and ignores them. */
#define CONSTANT .fixed = UINT64_MAX

static const struct sim_register table[] = {
    [SDMA_ADDRESS] = {"sdma_address", 0x00, 4, .write = sdhci_write_sdma_address},
    [BLOCK_LENGTH] = {"block_size", 0x04, 2, .fixed = 0x8000, .write = write_if_idle},
    [BLOCK_COUNT] = {"block_count", 0x06, 2, .write = write_if_idle},
    [ARGUMENT] = {"argument", 0x08, .size = 4},
    [TRANSFER_MODE] = {"transfer_mode", 0x0c, 2, .fixed = 0xffc0, .write = write_if_idle},
    [COMMAND] = {"command", 0x0e, 2, .fixed = 0xc004, .write = write_command},
    [RESPONSE] = {"response", 0x10, 4, CONSTANT, .count = 4},
    [BUFFER_PORT] = {"buffer_port", 0x20, 4, .read = sdhci_read_port, .write = sdhci_write_port},
    [PRESENT_STATE] = {"present_state", 0x24, 4, SIM_REG_PURE, .read = read_present_state},
    [HOST_CONTROL] = {"host_control", 0x28, .size = 1},
    [POWER_CONTROL] = {"power_control", 0x29, 1, .fixed = 0xf0, .write = write_power},
    [BLOCK_GAP_CONTROL] = {"block_gap_control", 0x2a, 1, CONSTANT},
    [WAKEUP_CONTROL] = {"wakeup_control", 0x2b, 1, .fixed = 0xf8},
    [CLOCK_CONTROL] = {"clock_control", 0x2c, 2, .fixed = 0x3a, .write = write_clock},
    [TIMEOUT_CONTROL] = {"timeout_control", 0x2e, 1, .fixed = 0xf0},
    [SOFTWARE_RESET] = {"software_reset", 0x2f, 1, CONSTANT, .write = write_reset},
    [STATUS] = {"status", 0x30, 4, .clear_on_one = UINT32_MAX, .write = write_interrupts},
    [STATUS_ENABLE] = {"status_enable", 0x34, 4, .fixed = ANY_ERROR, .write = write_interrupts},
    [SIGNAL_ENABLE] = {"signal_enable", 0x38, 4, .fixed = ANY_ERROR, .write = write_interrupts},
    [AUTO_COMMAND_ERROR] = {"auto_command_error", 0x3c, 2, CONSTANT},
    [HOST_CONTROL_2] = {"host_control_2", 0x3e, 2, CONSTANT},
    [CAPABILITIES] = {"capabilities", 0x40, 8, .reset = CAPABLE_OF, CONSTANT},
    [MAX_CURRENT] = {"max_current", 0x48, 8, .reset = 200 / 4, CONSTANT},
    [FORCE_AUTO_COMMAND_ERROR] = {"force_auto_command_error", 0x50, 2, CONSTANT,
                                  .write = force_auto_command_error},
    [FORCE_ERROR] = {"force_error", 0x52, 2, CONSTANT, .write = force_error},
    [ADMA_ERROR] = {"adma_error", 0x54, 4, CONSTANT},
    [ADMA_ADDRESS] = {"adma_address", 0x58, .size = 8},
    [PRESETS] = {"presets", 0x60, 2, CONSTANT, .count = 8},
    [SLOT_STATUS] = {"slot_status", 0xfc, 2, CONSTANT},
    [VERSION] = {"version", 0xfe, 2, .reset = 2, CONSTANT},
    [VENDOR] = {"vendor", 0x100, 4, .count = 10},
};

sim_sdhci *sim_sdhci_new(sim_module *parent, const char *name,
                         const struct sim_sdhci_config *config)
{
    static const struct sim_sdhci_config defaults;
    config = config ? config : &defaults;
    struct sim_registers_config registers = {.table = table,
                                             .rows = COUNT_OF(table),
                                             .flags = SIM_REG_NARROW | SIM_REG_WIDE,
                                             .latency = config->latency};
    sim_sdhci *host = device_new(parent, name, sizeof *host, registers);
    if (!host || !sd_card_insert(&host->card, host->device.module, config))
        return NULL;
    sim_module *module = host->device.module;
    host->irq = device_irq_new(&host->device, "irq");
    host->dma = sim_initiator_new(module, "memory", NULL, NULL);
    host->dma_start = sim_event_new(module, "dma_start");
    bool made = host->irq && host->dma && host->dma_start &&
                sim_thread_new(module, "dma", sdhci_dma_thread, host);
    return made ? host : NULL;
}

sim_target *sim_sdhci_socket(sim_sdhci *sdhci)
{
    return sdhci ? sim_registers_socket(sdhci->device.bank) : NULL;
}

sim_initiator *sim_sdhci_dma(sim_sdhci *sdhci)
{
    return sdhci ? sdhci->dma : NULL;
}

sim_irq_out *sim_sdhci_irq(sim_sdhci *sdhci)
{
    return sdhci ? sdhci->irq : NULL;
}

void sim_sdhci_describe(const sim_sdhci *sdhci, sim_devicetree *tree,
                        const struct sim_devicetree_place *place)
{
    if (!SIM_REQUIRE(sdhci) || !SIM_REQUIRE(tree) || !SIM_REQUIRE(place))
        return;
    static const char clock_names[] = "iface\0core";
    char name[32];
    snprintf(name, sizeof name, "clock-%" PRIx64, place->base);
    sim_devicetree_begin(tree, name);
    DEVICE_COMPATIBLE(tree, "fixed-clock");
    sim_devicetree_cell(tree, "#clock-cells", 0);
    sim_devicetree_cell(tree, "clock-frequency", BASE_CLOCK_MHZ * 1000000);
    uint32_t clock = sim_devicetree_phandle(tree);
    sim_devicetree_end(tree);

    sim_devicetree_begin_device(tree, "mmc", place, SIM_SDHCI_SIZE);
    DEVICE_COMPATIBLE(tree, "fujitsu,mb86s70-sdhci-3.0");
    sim_devicetree_cells(tree, "clocks", (uint32_t[]){clock, clock}, 2);
    sim_devicetree_bytes(tree, "clock-names", clock_names, sizeof clock_names);
    sim_devicetree_cell(tree, "bus-width", 4);
    /* The driver takes the write-protect pin for inverted; the card itself tells the truth. */
    sim_devicetree_bytes(tree, "disable-wp", NULL, 0);
    if (sdhci->card.image.blocks)
        sim_devicetree_bytes(tree, "non-removable", NULL, 0);
    sim_devicetree_end(tree);
}
