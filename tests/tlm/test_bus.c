/* The bus's map, and memory, with blocking, debug and DMI calls. */
#include "parts.h"

TEST(a_bad_mapping_is_refused_and_fails_the_run)
{
    sim_bus *bus = sim_bus_new(NULL, "bus", NULL);
    assert_true(sim_bus_map(bus, ram_of(16, 0), 0x100, 0x100));
    sim_target *late = ram_of(16, 0);
    assert_false(sim_bus_map(bus, late, 0x1ff, 1));
    assert_string_equal(sim_last_error(),
                        "bus: ram_1.socket at 0x1ff..0x1ff overlaps ram.socket at 0x100..0x1ff");
    assert_false(sim_bus_map(bus, late, 0, 0));
    assert_contains(sim_last_error(), "empty");
    assert_false(sim_bus_map(bus, late, UINT64_MAX, 2));
    assert_false(sim_bus_map_window(bus, late, 0, 2, UINT64_MAX));
    assert_contains(sim_last_error(), "2^64");
    assert_false(sim_bus_map(bus, NULL, 0, 1));
    assert_run_fails_with("ram_1.socket is not bound");
}

TEST(the_last_address_can_be_mapped)
{
    sim_bus *bus = sim_bus_new(NULL, "bus", NULL);
    sim_initiator *cpu = cpu_on(sim_bus_input(bus));
    char text[8] = "";
    sim_time delay = 0;
    assert_int_equal(sim_read(cpu, 0, text, 1, &delay), SIM_ADDRESS_ERROR);
    assert_true(sim_bus_map(bus, ram_of(16, 0), UINT64_MAX - 15, 16));
    assert_true(sim_bus_map(bus, ram_of(16, 0), 0, 16));
    assert_int_equal(sim_write(cpu, UINT64_MAX - 3, "last", 4, &delay), SIM_OK);
    assert_int_equal(sim_read(cpu, UINT64_MAX - 3, text, 5, &delay), SIM_ADDRESS_ERROR);
    assert_int_equal(sim_debug_read(cpu, UINT64_MAX - 3, text, 8), 4);
    assert_string_equal(text, "last");
}

enum {
    SPACE = 256,
    RAMS = 3,
    RAM_SIZE = 64,
};

/* What the test expects of each address. */
static struct place {
    uint8_t *byte; /* NULL if unmapped */
    unsigned mapping;
} places[SPACE + 16];

static sim_initiator *map_at_random(uint64_t *random)
{
    memset(places, 0, sizeof places);
    sim_bus *bus = sim_bus_new(NULL, "bus", &(struct sim_bus_config){.latency = 3});
    sim_memory *rams[RAMS];
    for (size_t index = 0; index < RAMS; index++) {
        rams[index] = sim_memory_new(
            NULL, NULL,
            &(struct sim_memory_config){RAM_SIZE, .read_latency = 10, .write_latency = 20});
        for (unsigned byte = 0; byte < RAM_SIZE; byte++)
            sim_memory_bytes(rams[index])[byte] = random_next(random);
    }
    for (unsigned mapping = 1, tries = random_below(random, 30); mapping <= tries; mapping++) {
        unsigned size = 1 + random_below(random, 32), base = random_below(random, SPACE - size);
        unsigned offset = random_below(random, RAM_SIZE - size + 1);
        sim_memory *ram = rams[random_below(random, RAMS)];
        bool vacant = true;
        for (unsigned byte = 0; byte < size; byte++)
            vacant &= !places[base + byte].byte;
        assert_int_equal(sim_bus_map_window(bus, sim_memory_socket(ram), base, size, offset),
                         vacant);
        for (unsigned byte = 0; vacant && byte < size; byte++)
            places[base + byte] = (struct place){sim_memory_bytes(ram) + offset + byte, mapping};
    }
    return cpu_on(sim_bus_input(bus));
}

static void check_transport(sim_initiator *cpu, uint64_t address, uint64_t *random)
{
    uint64_t data = random_next(random);
    sim_payload payload = {random_below(random, 2) ? SIM_READ : SIM_WRITE, .address = address,
                           .data = &data, .length = 1 + random_below(random, 8)};
    const struct place *place = &places[address];
    bool fits = place->byte && place->mapping == place[payload.length - 1].mapping;
    sim_time delay = 100;
    sim_b_transport(cpu, &payload, &delay);
    assert_int_equal(payload.response, fits ? SIM_OK : SIM_ADDRESS_ERROR);
    assert_int_equal(payload.address, address);
    assert_int_equal(payload.dmi_allowed, fits);
    assert_int_equal(delay, !fits ? 103 : payload.command == SIM_READ ? 113 : 123);
    if (fits)
        assert_memory_equal(&data, place->byte, payload.length);
}

static void check_debug(sim_initiator *cpu, uint64_t address)
{
    uint8_t data[16];
    size_t moved = sim_debug_read(cpu, address, data, sizeof data), index = 0;
    for (; index < sizeof data && places[address + index].byte; index++)
        assert_int_equal(data[index], *places[address + index].byte);
    assert_int_equal(moved, index);
}

static void check_dmi(sim_initiator *cpu, uint64_t address)
{
    uint64_t start = address, end = address;
    while (start && places[start - 1].mapping == places[address].mapping)
        start--;
    while (end < SPACE && places[end + 1].mapping == places[address].mapping)
        end++;
    sim_dmi dmi;
    assert_int_equal(ask_dmi(cpu, SIM_READ, address, &dmi), places[address].byte != NULL);
    assert_int_equal(dmi.start, start);
    assert_int_equal(dmi.end, end == SPACE ? UINT64_MAX : end);
    assert_ptr_equal(sim_dmi_pointer(&dmi, address, 1, SIM_DMI_READ_WRITE), places[address].byte);
    if (places[address].byte)
        assert_true(dmi.read_latency == 13 && dmi.write_latency == 23);
}

TEST(random_maps_agree_with_a_table_of_every_address)
{
    for (uint64_t seed = 0; seed < 200; seed++) {
        uint64_t random = seed;
        sim_initiator *cpu = map_at_random(&random);
        for (uint64_t address = 0; address < SPACE; address++) {
            check_transport(cpu, address, &random);
            check_debug(cpu, address);
            check_dmi(cpu, address);
        }
        sim_reset();
    }
}

TEST(a_stream_needs_room_only_for_its_width)
{
    sim_bus *bus = sim_bus_new(NULL, "bus", NULL);
    sim_bus_map(bus, ram_of(64, 0), 0x40, 4);
    sim_payload payload = {
        .address = 0x42, .data = (char[8]){0}, .length = 8, .streaming_width = 2};
    sim_initiator *cpu = cpu_on(sim_bus_input(bus));
    assert_int_equal(send_payload(cpu, payload), SIM_OK);
    payload.streaming_width = 3;
    assert_int_equal(send_payload(cpu, payload), SIM_ADDRESS_ERROR);
}

TEST(an_invalidation_reaches_every_initiator_through_every_window)
{
    sim_memory *ram = sim_memory_new(NULL, NULL, &(struct sim_memory_config){.size = 0x100});
    sim_bus *inner = sim_bus_new(NULL, NULL, NULL), *outer = sim_bus_new(NULL, NULL, NULL);
    sim_bus_map(inner, sim_memory_socket(ram), 0x1000, 0x100);
    sim_bus_map(inner, ram_of(1, 0), 0, 0x100);
    sim_target *bridge = sim_bus_input(inner);
    sim_bus_map_window(outer, bridge, 0x8000, 0x1080, 0);
    sim_bus_map_window(outer, bridge, 0xa000, 0x1000, 0x10f0);
    sim_bus_map(outer, bridge, 0xc000, 0x100);
    sim_initiator *cpu = cpu_on(sim_bus_input(outer));
    cpu_on(sim_bus_input(outer));

    sim_dmi dmi;
    assert_true(ask_dmi(cpu, SIM_WRITE, 0xa004, &dmi));
    assert_true(dmi.start == 0xa000 && dmi.end == 0xa00f);
    assert_ptr_equal(dmi.pointer, sim_memory_bytes(ram) + 0xf0);

    sim_memory_allow_dmi(ram, false);
    assert_int_equal(withdrawn.count, 4);
    assert_memory_equal(withdrawn.start, ((uint64_t[]){0x9000, 0x9000, 0xa000, 0xa000}), 32);
    assert_memory_equal(withdrawn.end, ((uint64_t[]){0x907f, 0x907f, 0xa00f, 0xa00f}), 32);
    assert_false(ask_dmi(cpu, SIM_WRITE, 0xa004, &dmi));
    assert_null(sim_dmi_pointer(&dmi, 0xa004, 1, SIM_DMI_READ));
}

TEST(rom_takes_only_debug_writes)
{
    struct sim_memory_config config = {.size = 64, .read_only = true};
    sim_initiator *cpu = cpu_on(sim_memory_socket(sim_memory_new(NULL, NULL, &config)));
    char text[5] = "";
    assert_int_equal(sim_debug_write(cpu, 0, "boot", 4), 4);
    assert_int_equal(sim_write(cpu, 0, "evil", 4, NULL), SIM_COMMAND_ERROR);
    assert_int_equal(sim_read(cpu, 0, text, 4, NULL), SIM_OK);
    assert_string_equal(text, "boot");

    sim_dmi dmi;
    assert_false(ask_dmi(cpu, SIM_WRITE, 0, &dmi));
    assert_true(ask_dmi(cpu, SIM_READ, 0, &dmi));
    assert_null(sim_dmi_pointer(&dmi, 0, 4, SIM_DMI_WRITE));
    assert_null(sim_dmi_pointer(&dmi, 61, 4, SIM_DMI_READ));
    assert_false(ask_dmi(cpu, SIM_READ, 64, &dmi));
}

TEST(a_large_memory_costs_only_what_is_touched_and_clears_in_place)
{
    uint64_t size = (uint64_t)1 << 32, word = 0;
    sim_memory *ram = sim_memory_new(NULL, NULL, &(struct sim_memory_config){.size = size});
    sim_initiator *cpu = cpu_on(sim_memory_socket(ram));
    uint8_t *bytes = sim_memory_bytes(ram);
    assert_int_equal(sim_write(cpu, size - 8, &size, 8, NULL), SIM_OK);
    assert_int_equal(sim_read(cpu, size - 7, &word, 8, NULL), SIM_ADDRESS_ERROR);
    assert_memory_equal(bytes + sim_memory_size(ram) - 8, &size, 8);
    sim_memory_clear(ram);
    assert_memory_equal(bytes + size - 8, &word, 8);

    assert_null(sim_memory_new(NULL, "huge", &(struct sim_memory_config){.size = UINT64_MAX}));
    assert_contains(sim_last_error(), "huge: cannot reserve");
    assert_null(sim_memory_socket(sim_memory_new(NULL, NULL, NULL)));
}

TEST(a_device_that_could_not_be_made_fails_the_run)
{
    sim_bus *bus = sim_bus_new(NULL, NULL, NULL);
    assert_false(sim_bus_map(bus, ram_of(0, 0), 0, 16));
    assert_run_fails_with("cannot map 0x0: the target is NULL");
}

/* Before the first run a socket counts as watched, so every access takes the long way. */
static uint64_t digest_of_random_words(bool short_way)
{
    sim_reset();
    sim_bus *bus = sim_bus_new(NULL, NULL, &(struct sim_bus_config){.latency = 1});
    sim_initiator *cpu = cpu_on(sim_bus_input(bus));
    struct sim_memory_config config = {64, .read_latency = 10, .write_latency = 100};
    sim_memory *ram = sim_memory_new(NULL, NULL, &config);
    config.read_only = true;
    sim_bus_map_window(bus, sim_memory_socket(ram), 0, 32, 8);
    sim_bus_map_window(bus, sim_memory_socket(ram), 32, 32, 44);
    sim_bus_map(bus, sim_memory_socket(sim_memory_new(NULL, NULL, &config)), 96, 32);
    if (short_way)
        run_to_the_end();
    assert_int_equal(sim_initiator_is_watched(cpu), !short_way);

    uint64_t random = 7, digest = 0;
    for (int step = 0; step < 20000; step++) {
        if (step == 5000)
            sim_bus_map_window(bus, sim_memory_socket(ram), 70, 20, 0);
        if (step == 10000)
            sim_memory_allow_dmi(ram, false);
        uint64_t word = random_next(&random);
        sim_time delay = 0;
        sim_payload payload = {random_below(&random, 3), .data = &word};
        payload.address = random_below(&random, 136);
        payload.length = 1 << random_below(&random, 4);
        payload.streaming_width = random_below(&random, 12);
        sim_b_transport(cpu, &payload, &delay);
        uint64_t results[] = {word, delay, payload.address, payload.response, payload.dmi_allowed};
        for (size_t index = 0; index < COUNT_OF(results); index++)
            digest = digest * 31 + results[index];
    }
    return digest;
}

TEST(the_short_way_to_a_memory_gives_the_same_results)
{
    assert_int_equal(digest_of_random_words(true), digest_of_random_words(false));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        UNIT(a_bad_mapping_is_refused_and_fails_the_run),
        UNIT(the_last_address_can_be_mapped),
        UNIT(random_maps_agree_with_a_table_of_every_address),
        UNIT(a_stream_needs_room_only_for_its_width),
        UNIT(an_invalidation_reaches_every_initiator_through_every_window),
        UNIT(rom_takes_only_debug_writes),
        UNIT(a_large_memory_costs_only_what_is_touched_and_clears_in_place),
        UNIT(a_device_that_could_not_be_made_fails_the_run),
        UNIT(the_short_way_to_a_memory_gives_the_same_results),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
