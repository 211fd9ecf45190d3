/* The registers of the OpenCores 10/100 Ethernet MAC, under the names of its specification. */
#include "mac.h"

#include <stdlib.h>
#include <string.h>

enum {
    MII_SCAN = 1 << 0,
    MII_READ = 1 << 1,
    MII_WRITE = 1 << 2,
};

void ethoc_raise(sim_ethoc *mac, uint32_t bits)
{
    device_set_bits(&mac->device, INT_SOURCE, bits);
    sim_irq_set(mac->irq,
                device_get(&mac->device, INT_SOURCE) & device_get(&mac->device, INT_MASK));
}

static void write_interrupts(void *data, struct sim_register_access *access)
{
    (void)access;
    ethoc_raise(data, 0);
}

static void restart(struct ring *ring, bool is_on, unsigned first)
{
    ring->is_on = is_on;
    ring->index = first;
    ring->generation++;
}

/* A direction works while it is enabled and has descriptors. Its ring restarts with any change. */
static void update_rings(void *data, struct sim_register_access *access)
{
    sim_ethoc *mac = data;
    uint32_t mode = device_get(&mac->device, MODER), split = device_get(&mac->device, TX_BD_NUM);
    bool receives = mode & MODE_RECEIVE && split < DESCRIPTORS;
    bool transmits = mode & MODE_TRANSMIT && split > 0;
    if (receives != mac->rx.is_on)
        restart(&mac->rx, receives, split);
    if (transmits != mac->tx.is_on) {
        restart(&mac->tx, transmits, 0);
        sim_event_notify_after(mac->tx.wake, *access->delay);
    }
}

static void write_ring_size(void *data, struct sim_register_access *access)
{
    sim_ethoc *mac = data;
    if (access->written > DESCRIPTORS)
        device_set(&mac->device, TX_BD_NUM, access->previous);
    update_rings(mac, access);
}

static void write_descriptor(void *data, struct sim_register_access *access)
{
    sim_ethoc *mac = data;
    if (access->value & BD_OWNED && access->index == mac->tx.index)
        sim_event_notify_after(mac->tx.wake, *access->delay);
}

static void write_mii_command(void *data, struct sim_register_access *access)
{
    sim_ethoc *mac = data;
    uint32_t address = device_get(&mac->device, MIIADDRESS);
    unsigned phy = address & 0x1f, number = address >> 8;
    if (access->written & MII_WRITE)
        ethoc_phy_write(&mac->phy, phy, number, device_get(&mac->device, MIITX_DATA));
    else if (access->written & (MII_READ | MII_SCAN))
        device_set(&mac->device, MIIRX_DATA, ethoc_phy_read(&mac->phy, phy, number));
}

#define BITS(mask) .fixed = ~(uint32_t)(mask)

static const struct sim_register table[] = {
    [MODER] = {"moder", 0x00, .reset = MODE_PAD | MODE_CRC, BITS(0x1ffff), .write = update_rings},
    [INT_SOURCE] = {"int_source", 0x04, .clear_on_one = UINT32_MAX, .write = write_interrupts},
    [INT_MASK] = {"int_mask", 0x08, BITS(0x7f), .write = write_interrupts},
    [IPGT] = {"ipgt", 0x0c, .reset = 0x12, BITS(0x7f)},
    [IPGR1] = {"ipgr1", 0x10, .reset = 0x0c, BITS(0x7f)},
    [IPGR2] = {"ipgr2", 0x14, .reset = 0x12, BITS(0x7f)},
    [PACKETLEN] = {"packetlen", 0x18, .reset = 64 << 16 | 1536},
    [COLLCONF] = {"collconf", 0x1c, .reset = 0xf003f, BITS(0xf003f)},
    [TX_BD_NUM] = {"tx_bd_num", 0x20, .reset = DESCRIPTORS / 2, .write = write_ring_size},
    [CTRLMODER] = {"ctrlmoder", 0x24, BITS(7)},
    [MIIMODER] = {"miimoder", 0x28, .reset = 0x64, BITS(0x1ff)},
    [MIICOMMAND] = {"miicommand", 0x2c, BITS(MII_SCAN), .write = write_mii_command},
    [MIIADDRESS] = {"miiaddress", 0x30, BITS(0x1f1f)},
    [MIITX_DATA] = {"miitx_data", 0x34, BITS(0xffff)},
    [MIIRX_DATA] = {"miirx_data", 0x38, .flags = SIM_REG_READ_ONLY},
    [MIISTATUS] = {"miistatus", 0x3c, .flags = SIM_REG_READ_ONLY},
    [MAC_ADDR0] = {"mac_addr0", .offset = 0x40},
    [MAC_ADDR1] = {"mac_addr1", 0x44, BITS(0xffff)},
    [HASH] = {"hash", 0x48, .count = 2},
    [TXCTRL] = {"txctrl", 0x50, BITS(0xffff)},
    [BD_STATUS] = {"bd_status", 0x400, .flags = SIM_REG_WIDE, .count = DESCRIPTORS, .stride = 8,
                   .write = write_descriptor},
    [BD_POINTER] = {"bd_pointer", 0x404, .flags = SIM_REG_WIDE, .count = DESCRIPTORS, .stride = 8},
};

static void drop_incoming(void *data)
{
    sim_ethoc *mac = data;
    while (mac->incoming_count)
        free(mac->incoming[--mac->incoming_count]);
}

static bool add_parts(sim_ethoc *mac)
{
    sim_module *module = mac->device.module;
    mac->irq = device_irq_new(&mac->device, "irq");
    mac->dma = sim_initiator_new(module, "memory", NULL, NULL);
    mac->tx.wake = sim_event_new(module, "tx_start");
    mac->rx.wake = sim_event_new(module, "rx_frame");
    return mac->irq && mac->dma && mac->tx.wake && mac->rx.wake &&
           sim_module_on_reset(module, drop_incoming, mac) &&
           sim_thread_new(module, "tx", ethoc_transmit_thread, mac) &&
           sim_thread_new(module, "rx", ethoc_receive_thread, mac);
}

sim_ethoc *sim_ethoc_new(sim_module *parent, const char *name,
                         const struct sim_ethoc_config *config)
{
    static const struct sim_ethoc_config defaults;
    static const uint8_t default_address[] = {2, 0, 0, 0, 0, 1};
    config = config ? config : &defaults;
    struct sim_registers_config registers = {
        .table = table, .rows = COUNT_OF(table), .latency = config->latency};
    sim_ethoc *mac = device_new(parent, name, sizeof *mac, registers);
    if (!mac || (config->pcap && !(mac->pcap = ethoc_pcap_open(mac->device.module, config->pcap))))
        return NULL;
    mac->config = *config;
    if (!memcmp(config->address, defaults.address, sizeof default_address))
        memcpy(mac->config.address, default_address, sizeof default_address);
    ethoc_phy_reset(&mac->phy);
    return add_parts(mac) ? mac : NULL;
}

sim_target *sim_ethoc_socket(sim_ethoc *ethoc)
{
    return ethoc ? sim_registers_socket(ethoc->device.bank) : NULL;
}

sim_initiator *sim_ethoc_dma(sim_ethoc *ethoc)
{
    return ethoc ? ethoc->dma : NULL;
}

sim_irq_out *sim_ethoc_irq(sim_ethoc *ethoc)
{
    return ethoc ? ethoc->irq : NULL;
}

void sim_ethoc_describe(const sim_ethoc *ethoc, sim_devicetree *tree,
                        const struct sim_devicetree_place *place)
{
    if (!SIM_REQUIRE(ethoc) || !SIM_REQUIRE(tree) || !SIM_REQUIRE(place))
        return;
    sim_devicetree_begin_device(tree, "ethernet", place, SIM_ETHOC_SIZE);
    DEVICE_COMPATIBLE(tree, "opencores,ethoc");
    sim_devicetree_bytes(tree, "local-mac-address", ethoc->config.address,
                         sizeof ethoc->config.address);
    sim_devicetree_end(tree);
}
