/* The block device (5.2). A request is a header, data, and one byte for the device's answer. */
#include "../image.h"
#include "virtio.h"

#include <endian.h>
#include <sim/virtio_block.h>
#include <string.h>

enum {
    DEVICE_ID_BLOCK = 2,

    FEATURE_SEG_MAX = 1 << 2,
    FEATURE_READ_ONLY = 1 << 5,
    FEATURE_BLK_SIZE = 1 << 6,
    FEATURE_FLUSH = 1 << 9,

    /* The words of the configuration space. */
    CAPACITY_LOW = 0,
    CAPACITY_HIGH = 1,
    SEG_MAX = 3,
    BLK_SIZE = 5,

    SERIAL_SIZE = 20,
    CHUNK_SIZE = 64 << 10,
    BYTES_PER_SECOND = 1000000000,
};

enum {
    REQUEST_READ = 0,
    REQUEST_WRITE = 1,
    REQUEST_FLUSH = 4,
    REQUEST_GET_ID = 8,
};

enum answer {
    ANSWER_OK,
    ANSWER_IO_ERROR,
    ANSWER_UNSUPPORTED,
};

struct header {
    uint32_t type, reserved;
    uint64_t sector;
};

struct sim_virtio_block {
    struct virtio virtio;
    struct image image;
    uint8_t chunk[CHUNK_SIZE];
};

static sim_virtio_block *disk_of(const struct request *request)
{
    return (sim_virtio_block *)request->virtio;
}

static bool read_chunk(struct request *request, uint64_t start, uint64_t done, uint32_t size)
{
    sim_virtio_block *disk = disk_of(request);
    if (!image_read(&disk->image, start + done, disk->chunk, size) ||
        !virtio_write(request, done, disk->chunk, size))
        return false;
    request->written += size;
    return true;
}

static bool write_chunk(struct request *request, uint64_t start, uint64_t done, uint32_t size)
{
    sim_virtio_block *disk = disk_of(request);
    return virtio_read(request, sizeof(struct header) + done, disk->chunk, size) &&
           image_write(&disk->image, start + done, disk->chunk, size);
}

static enum answer transfer(struct request *request, uint64_t sector, bool writes)
{
    const struct image *image = &disk_of(request)->image;
    uint64_t to_disk = request->readable.size - sizeof(struct header);
    uint64_t from_disk = request->writable.size - 1;
    uint64_t size = writes ? to_disk : from_disk;
    bool data_goes_the_wrong_way = writes ? from_disk : to_disk;

    if ((writes && image->read_only) || data_goes_the_wrong_way || size % BLOCK_SIZE ||
        size >= UINT32_MAX || sector > image->blocks || size / BLOCK_SIZE > image->blocks - sector)
        return ANSWER_IO_ERROR;
    for (uint64_t done = 0; done < size; done += CHUNK_SIZE) {
        uint32_t part = size - done < CHUNK_SIZE ? size - done : CHUNK_SIZE;
        if (!(writes ? write_chunk : read_chunk)(request, sector * BLOCK_SIZE, done, part))
            return ANSWER_IO_ERROR;
        sim_keeper_advance(&request->keeper, device_cycles_time(part, BYTES_PER_SECOND));
    }
    return ANSWER_OK;
}

/* The serial number is the module's name, so it is the same on every host. */
static enum answer identify(struct request *request)
{
    char serial[SERIAL_SIZE + 1] = "";
    uint64_t room = request->writable.size - 1;
    uint32_t size = room < SERIAL_SIZE ? room : SERIAL_SIZE;
    strncpy(serial, sim_module_name(request->virtio->device.module), SERIAL_SIZE);
    if (!virtio_write(request, 0, serial, size))
        return ANSWER_IO_ERROR;
    request->written += size;
    return ANSWER_OK;
}

static enum answer perform(struct request *request)
{
    struct header header;
    /* Checking every buffer first keeps a bad request from changing part of the image. */
    if (!virtio_can_reach(request->virtio, &request->readable) ||
        !virtio_can_reach(request->virtio, &request->writable) ||
        !virtio_read(request, 0, &header, sizeof header))
        return ANSWER_IO_ERROR;
    switch (le32toh(header.type)) {
    case REQUEST_READ:
        return transfer(request, le64toh(header.sector), false);
    case REQUEST_WRITE:
        return transfer(request, le64toh(header.sector), true);
    case REQUEST_FLUSH:
        return image_flush(&disk_of(request)->image) ? ANSWER_OK : ANSWER_IO_ERROR;
    case REQUEST_GET_ID:
        return identify(request);
    default:
        return ANSWER_UNSUPPORTED;
    }
}

static const char *serve(struct request *request)
{
    if (!request->writable.size)
        return "a request has no byte for its status";
    uint8_t answer = perform(request);
    if (!virtio_write(request, request->writable.size - 1, &answer, 1))
        return "a request's status lies outside memory";
    request->written++;
    return NULL;
}

sim_virtio_block *sim_virtio_block_new(sim_module *parent, const char *name,
                                       const struct sim_virtio_block_config *config)
{
    static const struct virtio_type type = {.device_id = DEVICE_ID_BLOCK, .serve = serve};
    if (!config || !config->image) {
        sim_error("%s: a disk needs an image", name);
        return NULL;
    }
    sim_virtio_block *disk = virtio_new(parent, name, sizeof *disk, &type, config->latency);
    if (!disk ||
        !image_open(&disk->image, disk->virtio.device.module, config->image, 0, config->read_only))
        return NULL;

    struct virtio *virtio = &disk->virtio;
    virtio->memory_base = config->memory_base;
    virtio->memory_size = config->memory_size;
    virtio->features = FEATURE_SEG_MAX | FEATURE_BLK_SIZE | FEATURE_FLUSH |
                       (disk->image.read_only ? FEATURE_READ_ONLY : 0);
    virtio->config[CAPACITY_LOW] = (uint32_t)disk->image.blocks;
    virtio->config[CAPACITY_HIGH] = disk->image.blocks >> 32;
    virtio->config[SEG_MAX] = MAX_QUEUE_SIZE - 2; /* the header and the status take one each */
    virtio->config[BLK_SIZE] = BLOCK_SIZE;
    return disk;
}

sim_target *sim_virtio_block_socket(sim_virtio_block *disk)
{
    return disk ? sim_registers_socket(disk->virtio.device.bank) : NULL;
}

sim_initiator *sim_virtio_block_dma(sim_virtio_block *disk)
{
    return disk ? disk->virtio.dma : NULL;
}

sim_irq_out *sim_virtio_block_irq(sim_virtio_block *disk)
{
    return disk ? disk->virtio.irq : NULL;
}

void sim_virtio_block_describe(const sim_virtio_block *disk, sim_devicetree *tree,
                               const struct sim_devicetree_place *place)
{
    if (!SIM_REQUIRE(disk) || !SIM_REQUIRE(tree) || !SIM_REQUIRE(place))
        return;
    sim_devicetree_begin_device(tree, "virtio_mmio", place, SIM_VIRTIO_BLOCK_SIZE);
    DEVICE_COMPATIBLE(tree, "virtio,mmio");
    sim_devicetree_end(tree);
}
