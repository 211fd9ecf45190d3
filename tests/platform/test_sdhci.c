#include "random.h"
#include "sd_driver.h"

#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

enum {
    COMMAND_DONE = 1,
    DONE = 2,
    DMA_EVENT = 8,
    WRITE_READY = 0x10,
    READ_READY = 0x20,
    COMMAND_TIMEOUT = 0x18000,
    DATA_TIMEOUT = 0x108000,
    DATA_CRC = 0x208000,
    ADMA_ERROR = 0x2008000,
    SDMA_ERROR = 0x10008000,

    USE_ADMA = 0x12,
    MOVE = 0x21,
    LINK = 0x31,
    END = 2,
    TABLE = RAM + 0xf0000,

    FILE_BLOCKS = 1500,
    CARD_BLOCKS = 2048,
    IN_STANDBY_STATE = 0x700,
    IN_TRANSFER_STATE = 0x900,
};

static sim_sdhci *host;
static uint8_t contents[FILE_BLOCKS * 512];
static int file = -1;

static sim_sdhci *with_image(const void *bytes, size_t size, bool read_only)
{
    char path[32];
    close(file);
    file = memfd_create("card", 0);
    assert_int_equal(write(file, bytes, size), size);
    snprintf(path, sizeof path, "/proc/self/fd/%d", file);
    return sim_sdhci_new(NULL, "sd",
                         &(struct sim_sdhci_config){.image = path, .read_only = read_only});
}

static void connect(sim_sdhci *sdhci)
{
    host = sdhci;
    rig_begin(sim_sdhci_socket(host), SIM_SDHCI_SIZE);
    assert_true(sim_bind(sim_sdhci_dma(host), sim_bus_input(rig.bus)));
}

static void begin(bool read_only)
{
    uint64_t seed = 7;
    for (size_t i = 0; i < sizeof contents; i++)
        contents[i] = random_next(&seed);
    connect(with_image(contents, sizeof contents, read_only));
    sd_select();
}

static void assert_file_is_contents(void)
{
    static uint8_t now[sizeof contents];
    assert_int_equal(pread(file, now, sizeof now, 0), sizeof now);
    assert_memory_equal(now, contents, sizeof now);
}

static void describe(unsigned index, unsigned attributes, uint32_t address, unsigned size)
{
    put(TABLE + 8 * index, 8, (uint64_t)address << 32 | (size & 0xffff) << 16 | attributes);
}

/* Returns the status once all that can happen has. */
static uint32_t transfer(unsigned command, uint32_t block, unsigned count, unsigned flags)
{
    put(SD_BLOCKS, 4, count << 16 | 512);
    put(SD_ADMA, 4, TABLE);
    sd_command(command, block, DATA | flags);
    pass_time(sim_ms(100));
    return sd_status() & ~COMMAND_DONE;
}

static uint32_t card_status(void)
{
    return sd_command(13, 1 << 16, SHORT);
}

TEST(an_empty_slot_times_out)
{
    connect(sim_sdhci_new(NULL, "sd", NULL));
    put(SD_STATUS_ENABLE, 4, UINT32_MAX);
    sd_command(8, 0x1aa, SHORT);
    assert_int_equal(get(SD_STATE, 4) & 0x70000, 0x20000);
    assert_int_equal(sd_status(), COMMAND_TIMEOUT);
}

TEST(the_csd_rounds_the_capacity_up_and_the_rest_reads_as_zeros)
{
    static const uint8_t zeros[512];
    begin(false);
    sd_command(9, sd_identify(), LONG);
    assert_int_equal(get(SD_RESPONSE + 12, 4) >> 22, 1);
    assert_int_equal((get(SD_RESPONSE + 4, 4) >> 8) + 1, CARD_BLOCKS / 1024);
    sd_select();
    memset(rig.ram, 1, 512);
    put(SD_SDMA, 4, RAM);
    assert_int_equal(transfer(17, CARD_BLOCKS - 1, 1, DMA | READ), DONE);
    assert_memory_equal(rig.ram, zeros, 512);
}

TEST(an_illegal_command_is_silent_and_shows_in_the_next_status)
{
    begin(false);
    sd_command(2, 0, LONG);
    assert_int_equal(sd_status(), COMMAND_TIMEOUT);
    assert_int_equal(card_status(), 1 << 22 | IN_TRANSFER_STATE);
    assert_int_equal(card_status(), IN_TRANSFER_STATE);
}

TEST(the_short_status_beside_a_new_address_shows_an_illegal_command)
{
    begin(false);
    sd_identify();
    sd_command(2, 0, LONG);
    assert_int_equal(sd_command(3, 0, SHORT) & 0xffff, 1 << 14 | IN_STANDBY_STATE);
    assert_int_equal(card_status(), IN_STANDBY_STATE);
}

TEST(a_transfer_protects_its_size_count_and_mode)
{
    begin(false);
    assert_int_equal(transfer(18, 3, 2, READ | COUNTED | AUTO_STOP), READ_READY);
    put(SD_BLOCKS, 4, 9 << 16 | 8);
    card_status(); /* which writes the mode with the command */
    assert_int_equal(get(SD_BLOCKS, 4), 2 << 16 | 512);
    assert_int_equal(get(SD_MODE, 2), READ | COUNTED | AUTO_STOP);
    put(SD_RESET, 1, 4);
    put(SD_BLOCKS, 4, 9 << 16 | 8);
    assert_int_equal(get(SD_BLOCKS, 4), 9 << 16 | 8);
}

TEST(the_interrupt_needs_both_enables)
{
    begin(false);
    put(SD_SIGNAL_ENABLE, 4, 0);
    card_status();
    assert_false(sim_irq_out_level(sim_sdhci_irq(host)));
    put(SD_SIGNAL_ENABLE, 2, COMMAND_DONE);
    assert_true(sim_irq_out_level(sim_sdhci_irq(host)));
    put(SD_STATUS_ENABLE, 4, 0);
    assert_false(sim_irq_out_level(sim_sdhci_irq(host)));
    assert_int_equal(sd_status(), 0);
}

TEST(the_buffer_port_reads_and_writes_blocks)
{
    begin(false);
    assert_int_equal(transfer(18, 3, 2, READ | COUNTED | AUTO_STOP), READ_READY);
    for (size_t at = 0; at < 1024; at += 4) {
        uint32_t word = get(SD_PORT, 4);
        assert_memory_equal(&word, contents + 3 * 512 + at, 4);
    }
    assert_int_equal(sd_status(), READ_READY | DONE);
    assert_int_equal(transfer(24, 9, 1, 0), WRITE_READY);
    for (size_t at = 0; at < 512; at++)
        put(SD_PORT + at % 4, 1, contents[9 * 512 + at] = at);
    assert_int_equal(sd_status(), DONE);
    assert_file_is_contents();
}

TEST(sdma_stops_at_each_boundary)
{
    begin(false);
    put(SD_SDMA, 4, RAM + 4096 - 100);
    assert_int_equal(transfer(18, 0, 4, DMA | READ | COUNTED | AUTO_STOP), DMA_EVENT);
    assert_int_equal(get(SD_SDMA, 4), RAM + 4096);
    put(SD_SDMA, 4, RAM + 8192);
    pass_time(sim_ms(1));
    assert_int_equal(sd_status(), DONE);
    assert_memory_equal(rig.ram + 4096 - 100, contents, 100);
    assert_memory_equal(rig.ram + 8192, contents + 100, 2048 - 100);
    assert_int_equal(card_status(), IN_TRANSFER_STATE);
}

TEST(a_block_takes_its_time_on_the_cards_bus)
{
    begin(false);
    put(SD_BLOCKS, 4, 512);
    put(SD_SDMA, 4, RAM);
    rig.ahead = sim_us(5);
    sd_command(17, 0, DATA | DMA | READ);
    sim_run(SIM_FOREVER);
    assert_int_equal(sim_now(), sim_us(5) + (1024 + 20) * sim_ns(20));
}

TEST(adma_moves_random_scatter_lists_both_ways)
{
    uint64_t seed = 1;
    begin(false);
    put(SD_CONTROL, 1, USE_ADMA);
    for (int round = 0; round < 200; round++) {
        unsigned count = 1 + random_below(&seed, 300), block = random_below(&seed, 1000), index = 0;
        bool reads = round % 2, auto_count = round % 4 < 2;
        uint8_t *on_card = contents + block * 512;
        sim_set_global_quantum(sim_us((double)random_below(&seed, 500)));
        for (unsigned at = 0, size; at < count * 512; at += size, index += 3) {
            size = round % 5 ? 1 + random_below(&seed, 9000) : 65536;
            size = size < count * 512 - at ? size : count * 512 - at;
            describe(index, LINK, TABLE + 8 * (index + 2), 0);
            describe(index + 2, MOVE | (at + size == count * 512 ? END : 0), RAM + at, size);
        }
        for (unsigned at = 0; at < count * 512 && !reads; at++)
            rig.ram[at] = on_card[at] += round + 1;
        put(SD_SDMA, 4, count);
        unsigned flags = DMA | COUNTED | (reads ? READ : 0) | (auto_count ? AUTO_COUNT : AUTO_STOP);
        assert_int_equal(transfer(reads ? 18 : 25, block, count, flags), DONE);
        assert_memory_equal(rig.ram, on_card, count * 512);
    }
    assert_file_is_contents();
}

TEST(bad_descriptors_are_adma_errors)
{
    const unsigned cases[][4] = {{0, RAM, 512, 1},
                                 {MOVE | END, NOWHERE, 512, 3},
                                 {MOVE | END, RAM, 256, 7},
                                 {MOVE | END, RAM, 1024, 7},
                                 {LINK, NOWHERE, 0, 1}};
    begin(false);
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        sd_select();
        put(SD_CONTROL, 1, USE_ADMA);
        describe(0, cases[i][0], cases[i][1], cases[i][2]);
        assert_int_equal(transfer(17, 0, 1, DMA | READ), ADMA_ERROR);
        assert_int_equal(get(SD_ADMA_ERROR, 1), cases[i][3]);
    }
}

TEST(a_reset_ends_a_loop_of_links)
{
    begin(false);
    put(SD_CLOCK, 2, 0xff05);
    put(SD_CONTROL, 1, USE_ADMA);
    describe(0, LINK, TABLE, 0);
    assert_int_equal(transfer(17, 0, 1, DMA | READ), 0);
    put(SD_RESET, 1, 4);
    assert_int_equal(sim_run(SIM_FOREVER), SIM_RUN_STARVED);
    assert_int_equal(get(SD_STATE, 4) & 0xf07, 0);
}

TEST(wild_addresses_and_lengths_fail_the_transfer)
{
    begin(false);
    put(SD_SDMA, 4, NOWHERE);
    assert_int_equal(transfer(24, 0, 1, DMA), SDMA_ERROR);
    sd_select();
    put(SD_SDMA, 4, RAM);
    assert_int_equal(transfer(25, CARD_BLOCKS, 2, DMA | COUNTED), DATA_TIMEOUT);
    assert_int_equal(get(SD_RESPONSE, 4) >> 31, 1);
    assert_int_equal(transfer(18, CARD_BLOCKS - 1, 2, DMA | READ | COUNTED), DATA_TIMEOUT);
    sd_select();
    put(SD_BLOCKS, 4, 100);
    sd_command(17, 0, DATA | READ);
    assert_int_equal(sd_status(), COMMAND_DONE | DATA_CRC);
    assert_file_is_contents();
}

TEST(a_protected_card_refuses_writes)
{
    begin(true);
    assert_int_equal(get(SD_STATE, 4) >> 19 & 1, 0);
    put(SD_SDMA, 4, RAM);
    assert_int_equal(transfer(24, 0, 1, DMA), DATA_TIMEOUT);
    assert_int_equal(get(SD_RESPONSE, 4) >> 26 & 1, 1);
    assert_file_is_contents();
}

TEST(images_that_are_no_cards_are_refused)
{
    static const char qcow[512] = "QFI\xfb";
    assert_null(with_image(qcow, sizeof qcow, false));
    assert_contains(sim_last_error(), "qcow2");
    assert_null(with_image("short", 5, false));
    assert_contains(sim_last_error(), "not whole blocks");
    assert_null(sim_sdhci_new(NULL, "sd", &(struct sim_sdhci_config){.blank_size = 1ull << 41}));
    assert_contains(sim_last_error(), "at most 2 TiB");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        UNIT(an_empty_slot_times_out),
        UNIT(the_csd_rounds_the_capacity_up_and_the_rest_reads_as_zeros),
        UNIT(an_illegal_command_is_silent_and_shows_in_the_next_status),
        UNIT(the_short_status_beside_a_new_address_shows_an_illegal_command),
        UNIT(a_transfer_protects_its_size_count_and_mode),
        UNIT(the_interrupt_needs_both_enables),
        UNIT(the_buffer_port_reads_and_writes_blocks),
        UNIT(sdma_stops_at_each_boundary),
        UNIT(a_block_takes_its_time_on_the_cards_bus),
        UNIT(adma_moves_random_scatter_lists_both_ways),
        UNIT(bad_descriptors_are_adma_errors),
        UNIT(a_reset_ends_a_loop_of_links),
        UNIT(wild_addresses_and_lengths_fail_the_transfer),
        UNIT(a_protected_card_refuses_writes),
        UNIT(images_that_are_no_cards_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
