#include "parts.h"

enum {
    CONTROL,
    STATUS,
    RECEIVE,
    TRANSMIT,
    COUNTER,
    LOW,
    HIGH,
    GUARDED,
};

static struct {
    sim_registers *bank;
    sim_initiator *cpu;
    struct sim_register_access last;
    sim_time written_at;
    unsigned reads;
} device;

static void note_write(void *data, struct sim_register_access *access)
{
    (void)data;
    device.last = *access;
    device.written_at = sim_now();
}

static uint64_t count_reads(void *data, struct sim_register_access *access)
{
    (void)data;
    *access->delay += 100;
    return ++device.reads;
}

static uint64_t fixed_pattern(void *data, struct sim_register_access *access)
{
    (void)data, (void)access;
    return 0x8877665544332211;
}

static void refuse_odd(void *data, struct sim_register_access *access)
{
    (void)data;
    if (access->value & 1)
        access->response = SIM_GENERIC_ERROR;
}

static const struct sim_register table[] = {
    [CONTROL] = {"control", 0x0, .flags = SIM_REG_NARROW, .reset = 0xaa000001, .fixed = 0xff000000},
    [STATUS] = {"status", 0x4, .reset = 0xf0, .clear_on_one = 0xf0, .write = note_write},
    [RECEIVE] = {"receive", 0x8, 1, SIM_REG_READ_ONLY, .read = count_reads},
    [TRANSMIT] = {"transmit", 0x8, 1, SIM_REG_WRITE_ONLY | SIM_REG_SYNC, .write = note_write},
    [COUNTER] = {"counter", 0x10, 8, SIM_REG_READ_ONLY | SIM_REG_NARROW | SIM_REG_PURE,
                 .read = fixed_pattern},
    [LOW] = {"low", 0x20, 2, SIM_REG_WIDE, .count = 3, .stride = 4},
    [HIGH] = {"high", 0x22, 2, SIM_REG_WIDE, .count = 3, .stride = 4, .write = note_write},
    [GUARDED] = {"guarded", 0x2c, .write = refuse_odd},
};

static void make_device(bool lenient)
{
    memset(&device, 0, sizeof device);
    struct sim_registers_config config = {table, COUNT_OF(table), .latency = 5, .lenient = lenient};
    device.bank = sim_registers_new(NULL, "device", &config);
    device.cpu = cpu_on(sim_registers_socket(device.bank));
}

static enum sim_response put(uint64_t offset, uint64_t value, uint32_t length)
{
    return sim_write(device.cpu, offset, &value, length, &(sim_time){0});
}

static uint64_t get(uint64_t offset, uint32_t length)
{
    uint64_t value = 0;
    assert_int_equal(sim_read(device.cpu, offset, &value, length, &(sim_time){0}), SIM_OK);
    return value;
}

TEST(writes_obey_the_masks_and_reset_restores_the_table)
{
    make_device(false);
    put(0x0, 0x12345678, 4);
    put(0x1, 0xee, 1);
    assert_int_equal(get(0x0, 4), 0xaa34ee78);
    put(0x4, 0x33, 4);
    assert_int_equal(get(0x4, 4), 0xc3);
    assert_true(device.last.row == STATUS && device.last.previous == 0xf0);
    assert_true(device.last.written == 0x33 && device.last.value == 0xc3);

    sim_registers_set(device.bank, LOW, 2, 0x12345);
    assert_int_equal(get(0x28, 2), 0x2345);
    sim_registers_reset(device.bank);
    assert_int_equal(sim_registers_get(device.bank, CONTROL, 0), 0xaa000001);
    assert_int_equal(sim_registers_get(device.bank, LOW, 2), 0);
    sim_registers_get(device.bank, LOW, 3);
    assert_run_fails_with("device has no register at row 5, index 3");
}

TEST(one_offset_can_hold_a_register_for_each_direction)
{
    make_device(false);
    uint8_t byte;
    sim_time delay = 0;
    put(0x8, 'x', 1);
    sim_read(device.cpu, 0x8, &byte, 1, &delay);
    assert_true(byte == 1 && delay == 105);
    assert_true(device.last.row == TRANSMIT && device.last.value == 'x');
}

TEST(narrow_and_wide_accesses_reach_the_right_bytes)
{
    make_device(false);
    assert_int_equal(get(0x13, 4), 0x77665544);
    assert_int_equal(put(0x24, 0x4444333322221111, 8), SIM_OK);
    assert_int_equal(sim_registers_get(device.bank, LOW, 2), 0x3333);
    assert_true(device.last.row == HIGH && device.last.index == 2 && device.last.value == 0x4444);

    uint32_t word = 0x99999999;
    sim_payload payload = {SIM_WRITE,
                           .address = 0x24,
                           .data = &word,
                           .length = 4,
                           .byte_enable = (uint8_t[]){0, 0, 0xff, 0xff},
                           .byte_enable_length = 4};
    assert_int_equal(send_payload(device.cpu, payload), SIM_OK);
    assert_int_equal(get(0x24, 4), 0x99991111);
    payload.address = 0x0;
    assert_int_equal(send_payload(device.cpu, payload), SIM_OK);
    assert_int_equal(get(0x0, 4), 0xaa990001);
}

TEST(a_refused_access_changes_nothing)
{
    make_device(false);
    assert_int_equal(put(0xc, 1, 4), SIM_ADDRESS_ERROR);
    assert_int_equal(put(UINT64_MAX, 1, 4), SIM_ADDRESS_ERROR);
    assert_int_equal(put(0x10, 1, 8), SIM_COMMAND_ERROR);
    assert_int_equal(put(0x4, 0xff, 2), SIM_BURST_ERROR);
    assert_int_equal(put(0x0, 0xff, 8), SIM_BURST_ERROR);
    assert_int_equal(put(0x28, UINT64_MAX, 8), SIM_BURST_ERROR);
    assert_int_equal(put(0x2c, 3, 4), SIM_GENERIC_ERROR);
    uint32_t ones = UINT32_MAX;
    sim_payload payload = {SIM_WRITE, .address = 0x4, .data = &ones, .length = 4};
    payload.streaming_width = 2;
    assert_int_equal(send_payload(device.cpu, payload), SIM_BURST_ERROR);
    payload.streaming_width = 4;
    payload.byte_enable = (uint8_t[]){0xff, 0};
    payload.byte_enable_length = 2;
    assert_int_equal(send_payload(device.cpu, payload), SIM_BYTE_ENABLE_ERROR);
    for (size_t row = 0; row < COUNT_OF(table); row++)
        assert_int_equal(sim_registers_get(device.bank, row, row == LOW ? 2 : 0), table[row].reset);
}

TEST(an_access_is_checked_even_right_after_a_good_one)
{
    make_device(false);
    uint32_t ones = UINT32_MAX;
    sim_payload halves = {SIM_WRITE,
                          .address = 0x4,
                          .data = &ones,
                          .length = 4,
                          .byte_enable = (uint8_t[]){0xff, 0},
                          .byte_enable_length = 2};
    assert_int_equal(put(0x4, 0, 4), SIM_OK);
    assert_int_equal(put(0x4, 0xff, 2), SIM_BURST_ERROR);
    assert_int_equal(put(0x5, 0xff, 4), SIM_BURST_ERROR);
    assert_int_equal(send_payload(device.cpu, halves), SIM_BYTE_ENABLE_ERROR);
    assert_int_equal(get(0x4, 4), 0xf0);
    assert_int_equal(get(0x10, 8), 0x8877665544332211);
    assert_int_equal(put(0x10, 1, 8), SIM_COMMAND_ERROR);
}

TEST(a_lenient_bank_reads_gaps_as_zero_and_warns_a_few_times)
{
    make_device(true);
    keep_messages();
    for (int round = 0; round < 100; round++) {
        uint64_t words[2] = {1, 1};
        assert_int_equal(put(0x10, 1, 8), SIM_OK);
        assert_int_equal(sim_read(device.cpu, 0x100, words, 16, &(sim_time){0}), SIM_OK);
        assert_int_equal(words[0] | words[1], 0);
    }
    assert_contains(messages, "device: no register takes a write at offset 0x10\n");
    assert_string_equal(strchr(messages, ';'), "; this is the last such warning\n");
}

TEST(debug_transport_has_no_side_effects)
{
    make_device(false);
    uint8_t bytes[16];
    assert_int_equal(sim_debug_read(device.cpu, 0x3, bytes, 16), 6);
    assert_memory_equal(bytes, "\xaa\xf0\0\0\0\0", 6);
    assert_int_equal(device.reads, 0);
    assert_int_equal(sim_debug_read(device.cpu, 0x16, bytes, 2), 2);
    assert_memory_equal(bytes, "\x77\x88", 2);
    assert_int_equal(sim_debug_write(device.cpu, 0x0, "\1\2\3\4\5\6\7\7", 8), 4);
    assert_int_equal(get(0x0, 4), 0xaa030201);
    assert_int_equal(device.last.mask, 0);
}

static void transmit_ahead_of_time(void *delay)
{
    sim_write(device.cpu, 0x4, &(uint32_t){0}, 4, delay);
    sim_write(device.cpu, 0x8, "x", 1, delay);
}

TEST(a_synchronised_register_sees_the_time_of_the_access)
{
    make_device(false);
    sim_time delay = 40;
    sim_thread_new(NULL, NULL, transmit_ahead_of_time, &delay);
    run_to_the_end();
    assert_int_equal(device.written_at, 45);
    assert_int_equal(delay, 5);
}

TEST(a_bad_table_is_refused_with_the_register_named)
{
    const struct {
        struct sim_register rows[2];
        const char *error;
    } cases[] = {
        {{{.name = "a"}, {"b", .offset = 3}}, "\"a\" and \"b\" overlap at offset 0x3"},
        {{{"a", .count = 2, .stride = 2}, {"b", .offset = 64}}, "\"a\" and \"a\" overlap"},
        {{{.name = "a"}, {"b", .flags = SIM_REG_WRITE_ONLY}}, "overlap"},
        {{{"a", .size = 3}}, "\"a\" does not have 1, 2, 4 or 8 bytes"},
        {{{"a", .flags = SIM_REG_READ_ONLY | SIM_REG_WRITE_ONLY}}, "both"},
        {{{"a", .count = 1 << 20}, {.name = "b"}}, "\"b\" takes the bank past its limit"},
        {{{"a", .offset = UINT64_MAX - 2}}, "passes 2^64"},
        {{{"a", .count = 3, .stride = (uint64_t)1 << 63}}, "passes 2^64"},
    };
    for (size_t index = 0; index < COUNT_OF(cases); index++) {
        struct sim_registers_config config = {cases[index].rows, .rows = 2};
        assert_null(sim_registers_socket(sim_registers_new(NULL, "bank", &config)));
        assert_contains(sim_last_error(), cases[index].error);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        UNIT(writes_obey_the_masks_and_reset_restores_the_table),
        UNIT(one_offset_can_hold_a_register_for_each_direction),
        UNIT(narrow_and_wide_accesses_reach_the_right_bytes),
        UNIT(a_refused_access_changes_nothing),
        UNIT(an_access_is_checked_even_right_after_a_good_one),
        UNIT(a_lenient_bank_reads_gaps_as_zero_and_warns_a_few_times),
        UNIT(debug_transport_has_no_side_effects),
        UNIT(a_synchronised_register_sees_the_time_of_the_access),
        UNIT(a_bad_table_is_refused_with_the_register_named),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
