#include "rig.h"

enum {
    MODER = 0x00,
    INT_SOURCE = 0x04,
    INT_MASK = 0x08,
    PACKETLEN = 0x18,
    TX_BD_NUM = 0x20,
    MIICOMMAND = 0x2c,
    MIIADDRESS = 0x30,
    MIITX_DATA = 0x34,
    MIIRX_DATA = 0x38,
    MAC_ADDR0 = 0x40,
    MAC_ADDR1 = 0x44,
    HASH0 = 0x48,

    ON = 0xa003,
    NO_BROADCAST = 0x08,
    PROMISCUOUS = 0x20,
    LOOPBACK = 0x80,
    SMALL = 0x10000,

    OWNED = 0x8000,
    IRQ = 0x4000,
    WRAP = 0x2000,

    SENT = 1,
    SEND_FAILED = 2,
    RECEIVED = 4,
    RECEIVE_FAILED = 8,
    BUSY = 16,

    FIRST_RX = 2,
    RX_BUFFER = 0x10000,
};

#define BD(index) (0x400 + 8 * (index))

static const uint8_t own[6] = {2, 0x11, 0x22, 0x33, 0x44, 0x55};
static sim_ethoc *mac;
static size_t sent_sizes[8], sent_count;

static void output(void *data, const uint8_t *frame, size_t size)
{
    (void)data, (void)frame;
    sent_sizes[sent_count++] = size;
}

static void begin(bool loopback, uint32_t mode)
{
    sent_count = 0;
    mac = sim_ethoc_new(NULL, "mac",
                        &(struct sim_ethoc_config){.loopback = loopback, .output = output});
    rig_begin(sim_ethoc_socket(mac), SIM_ETHOC_SIZE);
    assert_true(sim_bind(sim_ethoc_dma(mac), sim_bus_input(rig.bus)));
    put(MAC_ADDR0, 4, 0x22334455);
    put(MAC_ADDR1, 4, 0x0211);
    put(TX_BD_NUM, 4, FIRST_RX);
    put(MODER, 4, mode);
    memcpy(rig.ram, own, sizeof own);
}

static void give(unsigned index, uint32_t address, uint32_t status)
{
    put(BD(index) + 4, 4, address);
    put(BD(index), 4, status | OWNED | IRQ);
}

static uint32_t settle(void)
{
    pass_time(sim_ms(10));
    uint32_t causes = get(INT_SOURCE, 4);
    put(INT_SOURCE, 4, causes);
    return causes;
}

/* Returns the receive descriptor, without the bits that the driver set. */
static uint32_t arrive(const uint8_t *destination, size_t size)
{
    uint8_t frame[2000] = {0};
    memcpy(frame, destination, 6);
    give(FIRST_RX, RAM + RX_BUFFER, WRAP);
    assert_true(sim_ethoc_input(mac, frame, size));
    settle();
    return get(BD(FIRST_RX), 4) & ~(IRQ | WRAP);
}

static uint16_t read_phy(unsigned address, unsigned number)
{
    put(MIIADDRESS, 4, number << 8 | address);
    put(MIICOMMAND, 4, 2);
    return get(MIIRX_DATA, 4);
}

TEST(registers_start_as_in_the_hardware)
{
    const uint32_t values[] = {0xa000, 0, 0, 0x12, 0xc, 0x12, 0x400600, 0xf003f, 0x40, 0, 0x64};
    rig_begin(sim_ethoc_socket(sim_ethoc_new(NULL, "mac", NULL)), SIM_ETHOC_SIZE);
    put(TX_BD_NUM, 4, 129);
    for (size_t i = 0; i < sizeof values / sizeof *values; i++)
        assert_int_equal(get(4 * i, 4), values[i]);
}

TEST(a_short_frame_comes_back_padded_with_its_checksum)
{
    begin(true, ON);
    put(INT_MASK, 4, RECEIVED);
    memset(rig.ram + 20, 0xee, 100);
    give(FIRST_RX, RAM + RX_BUFFER, 0);
    give(0, RAM, 20 << 16);
    sim_run(SIM_FOREVER);
    assert_int_equal(sim_now(), (64 + 20) * sim_ns(80));
    assert_true(sim_irq_out_level(sim_ethoc_irq(mac)));
    assert_int_equal(settle(), SENT | RECEIVED);
    assert_false(sim_irq_out_level(sim_ethoc_irq(mac)));
    assert_int_equal(get(BD(0), 4), 20 << 16 | IRQ);
    assert_int_equal(get(BD(FIRST_RX), 4), 64 << 16 | IRQ);
    assert_memory_equal(rig.ram + RX_BUFFER, own, 6);
    assert_int_equal(get(RAM + RX_BUFFER + 60, 4), 0xd5e50950); /* zlib's crc32() */
}

TEST(the_transmit_ring_goes_in_order_and_wraps)
{
    begin(false, ON);
    give(1, RAM, 101 << 16);
    assert_int_equal(settle(), 0);
    give(0, RAM, 100 << 16);
    assert_int_equal(settle(), SENT);
    give(0, RAM, 2000 << 16 | WRAP);
    give(1, RAM, 104 << 16);
    settle();
    assert_int_equal(sent_count, 3);
    assert_memory_equal(sent_sizes, ((size_t[]){100, 101, 1532}), 3 * sizeof(size_t));
}

TEST(addresses_are_filtered)
{
    const uint8_t other[6] = {2, 1}, all[6] = {255, 255, 255, 255, 255, 255};
    const uint8_t group[6] = {1, 0, 0x5e, 0, 0, 1};
    begin(false, ON);
    assert_int_equal(arrive(own, 60), 64 << 16);
    assert_int_equal(arrive(all, 60), 64 << 16);
    assert_int_equal(arrive(other, 60), OWNED);
    assert_int_equal(arrive(group, 60), OWNED);
    put(HASH0, 4, 1u << 31); /* Linux's ether_crc() of the group is 0x7fa32d9b */
    assert_int_equal(arrive(group, 60), 64 << 16);
    put(MODER, 4, ON | NO_BROADCAST);
    assert_int_equal(arrive(all, 60), OWNED);
    put(MODER, 4, ON | PROMISCUOUS);
    assert_int_equal(arrive(other, 60), 64 << 16 | 0x80);
}

TEST(lengths_are_limited)
{
    begin(false, ON);
    assert_int_equal(arrive(own, 59), OWNED);
    put(MODER, 4, ON | SMALL);
    assert_int_equal(arrive(own, 59), 63 << 16 | 0x04);
    put(PACKETLEN, 4, 64 << 16 | 100);
    rig.ram[RX_BUFFER + 100] = 0xee;
    assert_int_equal(arrive(own, 1000), 100 << 16 | 0x08);
    assert_int_equal(rig.ram[RX_BUFFER + 100], 0xee);
    assert_false(sim_ethoc_input(mac, own, sizeof own));
}

TEST(frames_without_a_buffer_or_past_the_queue_are_dropped)
{
    begin(false, ON);
    for (int i = 0; i < 64; i++)
        assert_true(sim_ethoc_input(mac, rig.ram, 60));
    assert_false(sim_ethoc_input(mac, rig.ram, 60));
    give(FIRST_RX, RAM + RX_BUFFER, 0);
    assert_int_equal(settle(), RECEIVED | BUSY);
}

TEST(wild_buffers_are_an_underrun_and_an_overrun)
{
    begin(true, ON);
    give(0, NOWHERE, 100 << 16);
    assert_int_equal(settle(), SEND_FAILED);
    assert_int_equal(get(BD(0), 4), 100 << 16 | IRQ | 0x100);
    give(FIRST_RX, RAM + RAM_SIZE - 8, 0);
    give(1, RAM, 100 << 16);
    assert_int_equal(settle(), SENT | RECEIVE_FAILED);
    assert_int_equal(get(BD(FIRST_RX), 4) & 0xff, 0x40);
}

TEST(internal_loopback_keeps_frames_off_the_wire)
{
    begin(false, ON | LOOPBACK);
    give(FIRST_RX, RAM + RX_BUFFER, 0);
    give(0, RAM, 100 << 16);
    assert_int_equal(settle(), SENT | RECEIVED);
    assert_int_equal(sent_count, 0);
}

TEST(internal_loopback_takes_no_frames_from_the_wire)
{
    begin(false, ON | LOOPBACK);
    assert_int_equal(arrive(own, 60), OWNED);
    put(MODER, 4, ON);
    assert_int_equal(arrive(own, 60), 64 << 16);
    put(MIITX_DATA, 4, 0x4000); /* the PHY's loopback */
    put(MIICOMMAND, 4, 4);
    assert_int_equal(arrive(own, 60), OWNED);
}

TEST(a_ring_starts_when_it_gets_descriptors)
{
    begin(false, 0);
    put(TX_BD_NUM, 4, 128);
    put(MODER, 4, ON);
    put(TX_BD_NUM, 4, FIRST_RX);
    assert_int_equal(arrive(own, 60), 64 << 16);
    put(TX_BD_NUM, 4, 0);
    give(0, RAM, 100 << 16);
    assert_int_equal(settle(), 0);
    put(TX_BD_NUM, 4, FIRST_RX);
    assert_int_equal(settle(), SENT);
}

TEST(one_phy_answers_and_has_a_link)
{
    begin(false, ON);
    assert_int_equal(read_phy(1, 1), 0xffff);
    assert_int_equal(read_phy(0, 1) & 0x24, 0x24);
    read_phy(0, 0);
    put(MIITX_DATA, 4, 0x8000);
    put(MIICOMMAND, 4, 4);
    assert_int_equal(read_phy(0, 0), 0x3100);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        UNIT(registers_start_as_in_the_hardware),
        UNIT(a_short_frame_comes_back_padded_with_its_checksum),
        UNIT(the_transmit_ring_goes_in_order_and_wraps),
        UNIT(addresses_are_filtered),
        UNIT(lengths_are_limited),
        UNIT(frames_without_a_buffer_or_past_the_queue_are_dropped),
        UNIT(wild_buffers_are_an_underrun_and_an_overrun),
        UNIT(internal_loopback_keeps_frames_off_the_wire),
        UNIT(internal_loopback_takes_no_frames_from_the_wire),
        UNIT(a_ring_starts_when_it_gets_descriptors),
        UNIT(one_phy_answers_and_has_a_link),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
