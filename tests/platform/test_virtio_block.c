/* The register offsets and the rings' layout come from Linux's headers, not from the model's. */
#include "random.h"
#include "rig.h"

#include <linux/virtio_blk.h>
#include <linux/virtio_mmio.h>
#include <linux/virtio_ring.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    SECTORS = 300,
    IMAGE_SIZE = SECTORS * 512,
    QUEUE_SIZE = 8,

    /* Offsets in RAM. DMA may reach only its lower half. */
    TABLE = 0,
    AVAILABLE = 0x1000,
    USED = 0x2000,
    HEADER = 0x3000,
    STATUS = 0x3100,
    DATA = 0x10000,
    ALLOWED = RAM_SIZE / 2,

    NO_ANSWER = 0xff,
    NEXT = VRING_DESC_F_NEXT,
    WRITE = VRING_DESC_F_WRITE,
};

static sim_virtio_block *disk;
static int image = -1;
static uint8_t contents[IMAGE_SIZE];
static struct vring_desc *table;
static struct vring_avail *available;
static struct vring_used *used;

static void start_driver(uint32_t queue_size)
{
    put(VIRTIO_MMIO_STATUS, 4, 0);
    memset(rig.ram, 0, DATA);
    put(VIRTIO_MMIO_DRIVER_FEATURES_SEL, 4, 1);
    put(VIRTIO_MMIO_DRIVER_FEATURES, 4, 1);
    put(VIRTIO_MMIO_QUEUE_NUM, 4, queue_size);
    put(VIRTIO_MMIO_QUEUE_DESC_LOW, 4, RAM + TABLE);
    put(VIRTIO_MMIO_QUEUE_AVAIL_LOW, 4, RAM + AVAILABLE);
    put(VIRTIO_MMIO_QUEUE_USED_LOW, 4, RAM + USED);
    put(VIRTIO_MMIO_QUEUE_READY, 4, 1);
    put(VIRTIO_MMIO_STATUS, 4, 15);
}

static void begin(bool read_only)
{
    char path[] = "/tmp/disk-XXXXXX";
    uint64_t seed = 1;
    for (size_t i = 0; i < sizeof contents; i++)
        contents[i] = random_next(&seed);
    if (image >= 0)
        close(image);
    image = mkstemp(path);
    assert_int_equal(write(image, contents, sizeof contents), sizeof contents);
    struct sim_virtio_block_config config = {
        .image = path, .read_only = read_only, .memory_base = RAM, .memory_size = ALLOWED};
    disk = sim_virtio_block_new(NULL, "disk", &config);
    unlink(path);
    rig_begin(sim_virtio_block_socket(disk), SIM_VIRTIO_BLOCK_SIZE);
    assert_true(sim_bind(sim_virtio_block_dma(disk), sim_bus_input(rig.bus)));
    table = (void *)(rig.ram + TABLE);
    available = (void *)(rig.ram + AVAILABLE);
    used = (void *)(rig.ram + USED);
    start_driver(QUEUE_SIZE);
}

static void describe(uint32_t type, uint64_t sector, uint32_t size)
{
    struct virtio_blk_outhdr header = {.type = type, .sector = sector};
    memcpy(rig.ram + HEADER, &header, sizeof header);
    table[0] = (struct vring_desc){RAM + HEADER, sizeof header, NEXT, 1};
    table[1] =
        (struct vring_desc){RAM + DATA, size, NEXT | (type == VIRTIO_BLK_T_OUT ? 0 : WRITE), 2};
    table[2] = (struct vring_desc){RAM + STATUS, 1, WRITE, 0};
}

static void submit(void)
{
    rig.ram[STATUS] = NO_ANSWER;
    available->ring[available->idx++ % QUEUE_SIZE] = 0;
    put(VIRTIO_MMIO_QUEUE_NOTIFY, 4, 0);
}

static unsigned answer(void)
{
    submit();
    pass_time(sim_ms(1));
    return rig.ram[STATUS];
}

static unsigned request(uint32_t type, uint64_t sector, uint32_t size)
{
    describe(type, sector, size);
    return answer();
}

static bool interrupted(void)
{
    return sim_irq_out_level(sim_virtio_block_irq(disk));
}

static bool needs_reset(void)
{
    return get(VIRTIO_MMIO_STATUS, 4) & VIRTIO_CONFIG_S_NEEDS_RESET;
}

static void assert_image_is_as_expected(void)
{
    static uint8_t stored[IMAGE_SIZE + 1];
    assert_int_equal(pread(image, stored, sizeof stored, 0), IMAGE_SIZE);
    assert_memory_equal(stored, contents, IMAGE_SIZE);
}

TEST(it_states_its_size_and_refuses_features_that_it_lacks)
{
    begin(false);
    assert_int_equal(get(VIRTIO_MMIO_DEVICE_ID, 4), VIRTIO_ID_BLOCK);
    assert_int_equal(get(VIRTIO_MMIO_CONFIG, 8), SECTORS);
    assert_int_equal(get(VIRTIO_MMIO_CONFIG + offsetof(struct virtio_blk_config, blk_size), 2),
                     512);
    put(VIRTIO_MMIO_QUEUE_SEL, 4, 1);
    assert_int_equal(get(VIRTIO_MMIO_QUEUE_NUM_MAX, 4), 0);
    put(VIRTIO_MMIO_STATUS, 4, 0);
    put(VIRTIO_MMIO_DRIVER_FEATURES, 4, 1 << VIRTIO_BLK_F_DISCARD);
    put(VIRTIO_MMIO_STATUS, 4, 3 | VIRTIO_CONFIG_S_FEATURES_OK);
    assert_int_equal(get(VIRTIO_MMIO_STATUS, 4), 3);
}

TEST(it_reads_writes_and_interrupts)
{
    begin(false);
    assert_int_equal(request(VIRTIO_BLK_T_IN, 1, IMAGE_SIZE - 512), VIRTIO_BLK_S_OK);
    assert_memory_equal(rig.ram + DATA, contents + 512, IMAGE_SIZE - 512);
    assert_int_equal(used->ring[0].len, IMAGE_SIZE - 512 + 1);
    assert_true(interrupted());
    put(VIRTIO_MMIO_INTERRUPT_ACK, 4, VIRTIO_MMIO_INT_VRING);

    available->flags = VRING_AVAIL_F_NO_INTERRUPT;
    assert_int_equal(request(VIRTIO_BLK_T_OUT, 0, IMAGE_SIZE - 512), VIRTIO_BLK_S_OK);
    memmove(contents, contents + 512, IMAGE_SIZE - 512);
    assert_image_is_as_expected();
    assert_int_equal(request(VIRTIO_BLK_T_FLUSH, 0, 0), VIRTIO_BLK_S_OK);
    assert_int_equal(request(VIRTIO_BLK_T_GET_ID, 0, VIRTIO_BLK_ID_BYTES), VIRTIO_BLK_S_OK);
    assert_string_equal((char *)rig.ram + DATA, "disk");
    assert_int_equal(request(VIRTIO_BLK_T_DISCARD, 0, 16), VIRTIO_BLK_S_UNSUPP);
    assert_int_equal(used->idx, 5);
    assert_false(interrupted());
}

TEST(a_request_may_be_cut_into_buffers_anywhere)
{
    begin(false);
    describe(VIRTIO_BLK_T_IN, 7, 0);
    table[0].len = 5;
    table[1] = (struct vring_desc){RAM + HEADER + 5, 11, NEXT, 2};
    table[2] = (struct vring_desc){RAM + DATA, 500, NEXT | WRITE, 3};
    table[3] = (struct vring_desc){RAM + STATUS - 12, 13, WRITE, 0};
    assert_int_equal(answer(), VIRTIO_BLK_S_OK);
    assert_memory_equal(rig.ram + DATA, &contents[7L * 512], 500);
    assert_memory_equal(rig.ram + STATUS - 12, &contents[7L * 512 + 500], 12);
}

TEST(the_rings_indices_wrap)
{
    begin(false);
    for (unsigned count = 0; count < 0x10000 + 10; count++)
        assert_int_equal(request(VIRTIO_BLK_T_IN, 0, 0), VIRTIO_BLK_S_OK);
    assert_int_equal(used->idx, 10);
}

TEST(a_read_only_disk_says_so_and_refuses_writes)
{
    begin(true);
    assert_true(get(VIRTIO_MMIO_DEVICE_FEATURES, 4) & 1 << VIRTIO_BLK_F_RO);
    assert_int_equal(request(VIRTIO_BLK_T_OUT, 0, 512), VIRTIO_BLK_S_IOERR);
    assert_int_equal(request(VIRTIO_BLK_T_IN, 0, 512), VIRTIO_BLK_S_OK);
    assert_image_is_as_expected();
}

TEST(a_request_beyond_the_image_or_memory_gets_an_error_and_changes_nothing)
{
    static const uint64_t sectors[] = {SECTORS - 1, SECTORS, UINT64_C(1) << 55, UINT64_MAX};
    static const uint64_t addresses[] = {0, RAM - 1, RAM + ALLOWED - 0x1ffff, NOWHERE, UINT64_MAX};
    begin(false);
    for (uint32_t type = VIRTIO_BLK_T_IN; type <= VIRTIO_BLK_T_OUT; type++) {
        for (size_t i = 0; i < sizeof sectors / sizeof *sectors; i++)
            assert_int_equal(request(type, sectors[i], 1024), VIRTIO_BLK_S_IOERR);
        for (size_t i = 0; i < sizeof addresses / sizeof *addresses; i++) {
            describe(type, 0, 0x20000);
            table[1].addr = addresses[i];
            assert_int_equal(answer(), VIRTIO_BLK_S_IOERR);
        }
        assert_int_equal(request(type, 0, 100), VIRTIO_BLK_S_IOERR);
    }
    assert_false(needs_reset());
    assert_image_is_as_expected();
}

static void spoil(int way)
{
    static const struct vring_desc last[] = {
        {RAM + STATUS, 1, WRITE | NEXT, 2},
        {RAM + STATUS, 1, WRITE | NEXT, QUEUE_SIZE},
        {RAM + STATUS, 1, 0, 0},
        {RAM + STATUS, 16, WRITE | VRING_DESC_F_INDIRECT, 0},
        {RAM + ALLOWED, 1, WRITE, 0},
    };
    start_driver(way == 5 ? 0 : way == 6 ? 512 : QUEUE_SIZE);
    describe(VIRTIO_BLK_T_IN, 0, 512);
    if (way < 5)
        table[2] = last[way];
    if (way == 7)
        available->idx = QUEUE_SIZE;
}

TEST(a_malformed_queue_stops_the_device_until_a_reset)
{
    begin(false);
    for (int way = 0; way < 8; way++) {
        spoil(way);
        assert_int_equal(answer(), NO_ANSWER);
        assert_true(needs_reset() && interrupted());
        assert_int_equal(get(VIRTIO_MMIO_INTERRUPT_STATUS, 4), VIRTIO_MMIO_INT_CONFIG);
        put(VIRTIO_MMIO_STATUS, 4, 15);
        assert_int_equal(request(VIRTIO_BLK_T_IN, 0, 512), NO_ANSWER);
        start_driver(QUEUE_SIZE);
        assert_int_equal(request(VIRTIO_BLK_T_IN, 0, 512), VIRTIO_BLK_S_OK);
    }
}

TEST(a_reset_ends_the_request_that_is_under_way)
{
    begin(false);
    describe(VIRTIO_BLK_T_OUT, 0, 512);
    submit();
    pass_time(sim_us(1));
    put(VIRTIO_MMIO_STATUS, 4, 0);
    pass_time(sim_ms(1));
    assert_int_equal(rig.ram[STATUS], NO_ANSWER);
    assert_false(needs_reset() || interrupted());
    assert_image_is_as_expected();
}

TEST(random_damage_stays_inside_memory_and_the_image)
{
    static const uint32_t areas[][2] = {{TABLE, 48}, {TABLE, 48}, {HEADER, 16}, {AVAILABLE, 8}};
    uint64_t seed = 2;
    unsigned served = 0, refused = 0, stopped = 0;
    begin(false);
    for (int round = 0; round < 5000; round++) {
        start_driver(QUEUE_SIZE);
        describe(random_below(&seed, 2), random_below(&seed, SECTORS), 2048);
        const uint32_t *area = areas[random_below(&seed, 4)];
        for (uint64_t left = random_below(&seed, 3); left; left--)
            rig.ram[area[0] + random_below(&seed, area[1])] ^= 1 << random_below(&seed, 8);
        unsigned result = answer();
        served += result == VIRTIO_BLK_S_OK;
        refused += result == VIRTIO_BLK_S_IOERR;
        stopped += needs_reset();
    }
    assert_true(served > 1000 && refused > 300 && stopped > 300);
    for (size_t i = ALLOWED; i < RAM_SIZE; i++)
        assert_int_equal(rig.ram[i], 0);
    struct stat status;
    assert_int_equal(fstat(image, &status), 0);
    assert_int_equal(status.st_size, IMAGE_SIZE);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        UNIT(it_states_its_size_and_refuses_features_that_it_lacks),
        UNIT(it_reads_writes_and_interrupts),
        UNIT(a_request_may_be_cut_into_buffers_anywhere),
        UNIT(the_rings_indices_wrap),
        UNIT(a_read_only_disk_says_so_and_refuses_writes),
        UNIT(a_request_beyond_the_image_or_memory_gets_an_error_and_changes_nothing),
        UNIT(a_malformed_queue_stops_the_device_until_a_reset),
        UNIT(a_reset_ends_the_request_that_is_under_way),
        UNIT(random_damage_stays_inside_memory_and_the_image),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
