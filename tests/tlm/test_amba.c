#include "parts.h"

enum {
    SIZE = 0x2000
};

/* The address of a beat, as AXI defines it. */
static uint64_t address_of_beat(const struct sim_amba *amba, uint64_t start, uint32_t length,
                                uint32_t beat)
{
    uint64_t address = start, boundary = start / length * length;
    for (; beat && amba->burst != SIM_AMBA_FIXED; beat--) {
        address += amba->beat_size;
        if (amba->burst == SIM_AMBA_WRAP && address == boundary + length)
            address = boundary;
    }
    return address;
}

TEST(random_bursts_move_each_beat_through_a_bus_to_a_plain_memory)
{
    sim_memory *ram = sim_memory_new(NULL, NULL, &(struct sim_memory_config){.size = SIZE});
    sim_bus *bus = sim_bus_new(NULL, NULL, NULL);
    sim_bus_map(bus, sim_memory_socket(ram), SIZE, SIZE);
    sim_initiator *cpu =
        cpu_on(sim_checker_socket(sim_checker_new(NULL, NULL, sim_bus_input(bus), NULL)));
    static uint8_t expected[SIZE], data[2048];
    uint64_t random = 1;
    for (int round = 0; round < 3000; round++) {
        struct sim_amba amba = {.burst = (enum sim_amba_burst)random_below(&random, 3)};
        uint32_t size = amba.beat_size = 1 << random_below(&random, 8);
        uint32_t beats = amba.burst == SIM_AMBA_WRAP ? 2u << random_below(&random, 4)
                                                     : 1 + random_below(&random, 16);
        uint32_t length = beats * size,
                 room = amba.burst == SIM_AMBA_INCR ? 4096 - length : SIZE - 1;
        uint64_t start = SIZE + random_below(&random, room + 1) / size * size;
        bool writes = random_below(&random, 2);
        for (uint32_t index = 0; index < length; index++)
            data[index] = random_next(&random);
        assert_int_equal(writes ? sim_amba_write(cpu, &amba, start, data, length, NULL)
                                : sim_amba_read(cpu, &amba, start, data, length, NULL),
                         SIM_AMBA_OKAY);

        sim_payload *payload = sim_payload_new(SIM_READ, start, length);
        assert_true(sim_amba_attach(payload, &amba));
        assert_ptr_not_equal(sim_amba_of(payload), &amba);
        assert_int_equal(sim_amba_beats(payload), beats);
        for (uint32_t beat = 0; beat < beats; beat++) {
            uint64_t address = address_of_beat(&amba, start, length, beat);
            assert_int_equal(sim_amba_beat_address(payload, beat), address);
            if (writes)
                memcpy(expected + (address - SIZE), data + beat * size, size);
            else
                assert_memory_equal(expected + (address - SIZE), data + beat * size, size);
        }
        sim_payload_release(payload);
    }
    assert_memory_equal(expected, sim_memory_bytes(ram), SIZE);
    run_to_the_end();
}

TEST(an_incrementing_burst_may_start_inside_a_beat)
{
    sim_payload payload = {.address = 0x103, .length = 6};
    struct sim_amba amba = {0};
    assert_true(sim_amba_attach(&payload, &amba));
    assert_int_equal(sim_amba_beats(&payload), 3);
    assert_int_equal(sim_amba_beat_address(&payload, 0), 0x103);
    assert_int_equal(sim_amba_beat_address(&payload, 2), 0x108);
}

TEST(an_illegal_burst_is_refused_with_the_reason)
{
    const struct {
        struct sim_amba amba;
        uint32_t address, length;
        const char *reason;
    } cases[] = {
        {{.beat_size = 3}, 0, 6, "power of two"},
        {{.beat_size = 256}, 0, 256, "up to 128"},
        {{.beat_size = 4}, 0, 0, "at least one beat"},
        {{.beat_size = 1}, 0, 257, "at most 256"},
        {{.beat_size = 4}, 0xffc, 8, "4 KiB"},
        {{.burst = SIM_AMBA_WRAP}, 0, 4, "WRAP needs"},
        {{.burst = SIM_AMBA_WRAP}, 0, 12, "WRAP needs"},
        {{.burst = SIM_AMBA_WRAP}, 2, 16, "WRAP needs"},
        {{.burst = SIM_AMBA_WRAP}, 0, 128, "WRAP needs"},
        {{.burst = SIM_AMBA_FIXED}, 0, 68, "FIXED needs"},
        {{.burst = (enum sim_amba_burst)3}, 0, 4, "unknown"},
        {{.exclusive = true}, 4, 8, "exclusive"},
        {{.exclusive = true}, 0, 12, "exclusive"},
        {{.exclusive = true, .beat_size = 1}, 0, 32, "exclusive"},
    };
    sim_initiator *cpu = cpu_on(ram_of(SIZE, 0));
    for (size_t index = 0; index < COUNT_OF(cases); index++) {
        uint8_t data[512];
        assert_int_equal(sim_amba_read(cpu, &cases[index].amba, cases[index].address, data,
                                       cases[index].length, NULL),
                         SIM_AMBA_SLVERR);
        assert_contains(sim_last_error(), cases[index].reason);
    }
}

static enum sim_amba_response reserve(sim_initiator *cpu, uint32_t id, uint64_t address,
                                      uint32_t *word)
{
    struct sim_amba amba = {.id = id, .exclusive = true};
    return sim_amba_read(cpu, &amba, address, word, 4, NULL);
}

static enum sim_amba_response commit(sim_initiator *cpu, uint32_t id, uint64_t address,
                                     uint32_t word)
{
    struct sim_amba amba = {.id = id, .exclusive = true};
    return sim_amba_write(cpu, &amba, address, &word, 4, NULL);
}

TEST(an_exclusive_write_needs_its_own_unbroken_reservation)
{
    sim_initiator *cpu = cpu_on(sim_exclusive_monitor(NULL, NULL, ram_of(64, 0)));
    uint32_t word;
    assert_int_equal(commit(cpu, 1, 8, 1), SIM_AMBA_OKAY);
    assert_int_equal(reserve(cpu, 1, 8, &word), SIM_AMBA_EXOKAY);
    assert_int_equal(commit(cpu, 2, 8, 2), SIM_AMBA_OKAY);
    sim_write(cpu, 7, "x", 1, NULL);
    sim_write(cpu, 12, "x", 1, NULL);
    assert_int_equal(commit(cpu, 1, 8, 3), SIM_AMBA_EXOKAY);
    assert_int_equal(commit(cpu, 1, 8, 4), SIM_AMBA_OKAY);

    reserve(cpu, 1, 8, &word);
    sim_write(cpu, 11, "", 1, NULL);
    assert_int_equal(commit(cpu, 1, 8, 5), SIM_AMBA_OKAY);
    reserve(cpu, 1, 8, &word);
    sim_debug_write(cpu, 11, "", 1);
    assert_int_equal(commit(cpu, 1, 8, 6), SIM_AMBA_OKAY);
    reserve(cpu, 1, 8, &word);
    reserve(cpu, 1, 16, &word);
    assert_int_equal(commit(cpu, 1, 8, 7), SIM_AMBA_OKAY);
    reserve(cpu, 1, 8, &word);
    assert_int_equal(word, 3);
    assert_int_equal(reserve(cpu, 1, 64, &word), SIM_AMBA_DECERR);

    sim_dmi dmi;
    assert_false(ask_dmi(cpu, SIM_WRITE, 0, &dmi));
    assert_true(ask_dmi(cpu, SIM_READ, 0, &dmi));
    assert_int_equal(dmi.access, SIM_DMI_READ);
    assert_int_equal(reserve(cpu_on(ram_of(64, 0)), 1, 8, &word), SIM_AMBA_OKAY);
}

static struct {
    sim_initiator *cpu;
    uint64_t random;
    uint32_t counter, next_id, retries;
} race;

static void serve_slowly(void *unused, sim_payload *payload, sim_time *delay)
{
    (void)unused, (void)delay;
    sim_wait_time(random_below(&race.random, 5));
    sim_payload_serve(payload, &race.counter, sizeof race.counter);
    sim_wait_time(random_below(&race.random, 5));
}

static void count_to_100(void *unused)
{
    (void)unused;
    uint32_t id = race.next_id++, word;
    for (unsigned done = 0; done < 100; sim_wait_time(random_below(&race.random, 30))) {
        reserve(race.cpu, id, 0, &word);
        sim_wait_time(random_below(&race.random, 3));
        bool won = commit(race.cpu, id, 0, word + 1) == SIM_AMBA_EXOKAY;
        done += won;
        race.retries += !won;
    }
}

TEST(racing_increments_of_a_target_that_waits_lose_nothing)
{
    struct sim_target_ops ops = {.b_transport = serve_slowly};
    race.cpu = cpu_on(sim_exclusive_monitor(NULL, NULL, sim_target_new(NULL, NULL, &ops, NULL)));
    for (int thread = 0; thread < 5; thread++)
        sim_thread_new(NULL, NULL, count_to_100, NULL);
    run_to_the_end();
    assert_int_equal(race.counter, 500);
    assert_true(race.retries > 0);
}

static void write_then_wait(void *unused, sim_payload *payload, sim_time *delay)
{
    (void)unused, (void)delay;
    sim_payload_serve(payload, &race.counter, sizeof race.counter);
    if (payload->command == SIM_WRITE)
        sim_wait_time(100);
}

static void write_a_word(void *cpu)
{
    sim_write(cpu, 0, &(uint32_t){7}, 4, NULL);
}

static void kill_process(void *process)
{
    sim_process_kill(process);
}

TEST(a_writer_that_is_killed_leaves_the_monitor_and_the_checker)
{
    struct sim_target_ops ops = {.b_transport = write_then_wait};
    sim_checker *checker = sim_checker_new(
        NULL, NULL, sim_exclusive_monitor(NULL, NULL, sim_target_new(NULL, NULL, &ops, NULL)),
        NULL);
    sim_initiator *cpu = cpu_on(sim_checker_socket(checker));
    sim_process *writers[3];
    for (size_t index = 0; index < 3; index++)
        writers[index] = sim_thread_new(NULL, NULL, write_a_word, cpu);
    uint32_t word;
    assert_int_equal(reserve(cpu, 1, 0, &word), SIM_AMBA_EXOKAY);
    sim_run(50);

    sim_process_kill(writers[1]);
    sim_post(kill_process, writers[0]);
    sim_run(1);
    assert_int_equal(commit(cpu, 1, 0, 1), SIM_AMBA_OKAY);
    run_to_the_end();
    assert_true(sim_process_has_ended(writers[2]));
    assert_int_equal(sim_now(), 150);
    assert_int_equal(sim_checker_outstanding(checker), 0);
}

enum {
    GUARDED = 64
};

static void check_access(sim_initiator *cpu, const uint8_t *bytes, const bool *allowed,
                         struct sim_amba amba, uint64_t address)
{
    uint64_t start = address, end = address;
    while (start && allowed[start - 1] == allowed[address])
        start--;
    while (end < GUARDED - 1 && allowed[end + 1] == allowed[address])
        end++;
    uint32_t data = UINT32_MAX, length = address + 4 <= GUARDED ? 4 : 1;
    bool passes = allowed[address] && address + length - 1 <= end;
    assert_int_equal(sim_amba_read(cpu, &amba, address, &data, length, NULL),
                     passes ? SIM_AMBA_OKAY : SIM_AMBA_SLVERR);
    assert_int_equal(data != UINT32_MAX, passes);

    sim_payload payload = {.address = address, .data = &data, .length = length};
    assert_true(sim_amba_attach(&payload, &amba));
    assert_int_equal(sim_transport_dbg(cpu, &payload),
                     passes ? length : allowed[address] * (end + 1 - address));
    sim_dmi dmi;
    assert_int_equal(sim_get_direct_mem_ptr(cpu, &payload, &dmi), allowed[address]);
    assert_true(dmi.start == start && dmi.end == end);
    assert_ptr_equal(dmi.pointer, allowed[address] ? bytes + start : NULL);
}

TEST(random_protection_agrees_with_a_table_of_every_address)
{
    for (uint64_t seed = 0; seed < 100; seed++) {
        sim_memory *ram = sim_memory_new(NULL, NULL, &(struct sim_memory_config){.size = GUARDED});
        sim_protection *protection = sim_protection_new(NULL, NULL, sim_memory_socket(ram));
        sim_initiator *cpu = cpu_on(sim_protection_socket(protection));
        uint8_t flags[GUARDED] = {0};
        uint64_t random = seed;
        for (unsigned change = 0; change < 8; change++) {
            unsigned base = random_below(&random, GUARDED), wanted = random_below(&random, 8);
            unsigned size = 1 + random_below(&random, GUARDED - base);
            assert_true(sim_protection_set(protection, base, size, wanted));
            assert_true(withdrawn.start[change] == base &&
                        withdrawn.end[change] == base + size - 1);
            memset(flags + base, wanted, size);
        }
        for (unsigned who = 0; who < 8; who++) {
            struct sim_amba amba = {
                .secure = who & 1, .privileged = who & 2, .instruction = who & 4};
            bool allowed[GUARDED];
            for (unsigned byte = 0; byte < GUARDED; byte++)
                allowed[byte] = (amba.secure || !(flags[byte] & SIM_SECURE_ONLY)) &&
                                (amba.privileged || !(flags[byte] & SIM_PRIVILEGED_ONLY)) &&
                                (!amba.instruction || !(flags[byte] & SIM_DATA_ONLY));
            for (unsigned byte = 0; byte < GUARDED; byte++)
                check_access(cpu, sim_memory_bytes(ram), allowed, amba, byte);
        }
        sim_reset();
    }
}

TEST(a_payload_without_attributes_is_not_secure)
{
    sim_protection *protection = sim_protection_new(NULL, "guard", ram_of(64, 0));
    sim_initiator *cpu = cpu_on(sim_protection_socket(protection));
    assert_true(sim_protection_set(protection, 32, -32, SIM_SECURE_ONLY));
    char text[4] = "";
    assert_int_equal(sim_debug_write(cpu, 32, "key", 3), 3);
    assert_int_equal(sim_write(cpu, 31, "bad", 3, NULL), SIM_GENERIC_ERROR);
    assert_false(ask_dmi(cpu, SIM_READ, 32, &(sim_dmi){0}));
    sim_amba_read(cpu, &(struct sim_amba){.secure = true}, 32, text, 3, NULL);
    assert_string_equal(text, "key");

    assert_false(sim_protection_set(protection, 0, 0, 0));
    assert_false(sim_protection_set(protection, 33, -32, 0));
    assert_false(sim_protection_set(protection, 0, 1, 8));
    assert_string_equal(sim_last_error(), "guard: the flags 0x8 are unknown");
}

TEST(a_failed_exclusive_write_leaves_the_reservation)
{
    sim_initiator *cpu = cpu_on(sim_exclusive_monitor(NULL, NULL, ram_of(64, 0)));
    uint32_t word;
    reserve(cpu, 1, 8, &word);
    assert_int_equal(commit(cpu, 1, 16, 1), SIM_AMBA_OKAY);
    assert_int_equal(commit(cpu, 1, 8, 1), SIM_AMBA_EXOKAY);
}

TEST(an_exclusive_access_goes_by_whole_beats)
{
    sim_initiator *cpu = cpu_on(sim_exclusive_monitor(NULL, NULL, ram_of(64, 0)));
    struct sim_amba word = {.exclusive = true, .beat_size = 4}, any = {.exclusive = true};
    uint8_t byte;
    assert_int_equal(sim_amba_read(cpu, &word, 9, &byte, 1, NULL), SIM_AMBA_SLVERR);
    assert_int_equal(sim_amba_read(cpu, &any, 9, &byte, 1, NULL), SIM_AMBA_EXOKAY);
    assert_int_equal(sim_amba_read(cpu, &word, 8, &byte, 1, NULL), SIM_AMBA_EXOKAY);
    sim_write(cpu, 11, "x", 1, NULL);
    assert_int_equal(sim_amba_write(cpu, &word, 8, &byte, 1, NULL), SIM_AMBA_OKAY);
}

static void append_byte(void *text, struct sim_register_access *access)
{
    ((char *)text)[strlen(text)] = (char)access->value;
}

TEST(a_fixed_burst_reaches_a_register_once_for_each_beat)
{
    char text[16] = "";
    const struct sim_register table[] = {{.offset = 3, .size = 1, .write = append_byte}};
    struct sim_registers_config config = {.table = table, .rows = 1, .data = text};
    sim_initiator *cpu = cpu_on(sim_registers_socket(sim_registers_new(NULL, NULL, &config)));
    struct sim_amba bytes = {.burst = SIM_AMBA_FIXED, .beat_size = 1};
    struct sim_amba last_lane = {.burst = SIM_AMBA_FIXED, .beat_size = 4};
    assert_int_equal(sim_amba_write(cpu, &bytes, 3, "abc", 3, NULL), SIM_AMBA_OKAY);
    assert_int_equal(sim_amba_write(cpu, &last_lane, 3, "de", 2, NULL), SIM_AMBA_OKAY);
    sim_payload sparse = {SIM_WRITE,
                          .address = 3,
                          .data = "fghi",
                          .length = 4,
                          .streaming_width = 1,
                          .byte_enable = (uint8_t[]){0xff, 0, 0},
                          .byte_enable_length = 3};
    assert_int_equal(send_payload(cpu, sparse), SIM_OK);
    assert_string_equal(text, "abcdefi");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        UNIT(random_bursts_move_each_beat_through_a_bus_to_a_plain_memory),
        UNIT(an_incrementing_burst_may_start_inside_a_beat),
        UNIT(an_illegal_burst_is_refused_with_the_reason),
        UNIT(an_exclusive_write_needs_its_own_unbroken_reservation),
        UNIT(racing_increments_of_a_target_that_waits_lose_nothing),
        UNIT(a_writer_that_is_killed_leaves_the_monitor_and_the_checker),
        UNIT(random_protection_agrees_with_a_table_of_every_address),
        UNIT(a_payload_without_attributes_is_not_secure),
        UNIT(a_failed_exclusive_write_leaves_the_reservation),
        UNIT(an_exclusive_access_goes_by_whole_beats),
        UNIT(a_fixed_burst_reaches_a_register_once_for_each_beat),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
