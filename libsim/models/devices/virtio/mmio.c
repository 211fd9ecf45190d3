/* The registers of virtio over MMIO, in version 2 of their layout (4.2.2). */
#include "virtio.h"

#define FEATURE_VERSION_1 (UINT64_C(1) << 32)

enum {
    MAGIC_VIRT = 0x74726976,
    /* Some small kernels, such as xv6, accept no vendor but QEMU. */
    VENDOR_QEMU = 0x554d4551,
};

enum {
    STATUS_DRIVER_OK = 4,
    STATUS_FEATURES_OK = 8,
    STATUS_NEEDS_RESET = 64,
    STATUS_FAILED = 128,
};

enum {
    MAGIC,
    VERSION,
    DEVICE_ID,
    VENDOR_ID,
    DEVICE_FEATURES,
    DEVICE_FEATURES_SEL,
    DRIVER_FEATURES,
    DRIVER_FEATURES_SEL,
    QUEUE_SEL,
    QUEUE_NUM_MAX,
    QUEUE_NUM,
    QUEUE_READY,
    QUEUE_NOTIFY,
    INTERRUPT_STATUS,
    INTERRUPT_ACK,
    STATUS,
    QUEUE_DESC,
    QUEUE_DRIVER,
    QUEUE_DEVICE,
    SHM_SEL,
    SHM_REGION,
    CONFIG_GENERATION,
    CONFIG,
};

bool virtio_is_running(const struct virtio *virtio)
{
    unsigned needed = STATUS_DRIVER_OK | STATUS_FEATURES_OK;
    unsigned fatal = STATUS_NEEDS_RESET | STATUS_FAILED;
    return virtio->queue.ready &&
           (device_get(&virtio->device, STATUS) & (needed | fatal)) == needed;
}

void virtio_interrupt(struct virtio *virtio, uint32_t reason)
{
    device_set_bits(&virtio->device, INTERRUPT_STATUS, reason);
    sim_irq_set(virtio->irq, true);
}

void virtio_break(struct virtio *virtio, const char *why)
{
    if (!virtio->has_warned)
        sim_warn("%s: %s; it stops until the guest resets it",
                 sim_module_name(virtio->device.module), why);
    virtio->has_warned = true;
    device_set_bits(&virtio->device, STATUS, STATUS_NEEDS_RESET);
    virtio_interrupt(virtio, INTERRUPT_CONFIG_CHANGE);
}

static void set_half(uint64_t *value, size_t half, uint32_t bits)
{
    unsigned shift = 32 * half;
    *value = (*value & ~((uint64_t)UINT32_MAX << shift)) | (uint64_t)bits << shift;
}

static uint64_t offered_features(const struct virtio *virtio)
{
    return virtio->features | FEATURE_VERSION_1;
}

static bool queue_is_selected(const struct virtio *virtio)
{
    return device_get(&virtio->device, QUEUE_SEL) == 0;
}

static uint64_t read_register(void *data, struct sim_register_access *access)
{
    const struct virtio *virtio = data;
    uint32_t half = device_get(&virtio->device, DEVICE_FEATURES_SEL);
    switch (access->row) {
    case DEVICE_ID:
        return virtio->type->device_id;
    case DEVICE_FEATURES:
        return half < 2 ? (uint32_t)(offered_features(virtio) >> 32 * half) : 0;
    case QUEUE_NUM_MAX:
        return queue_is_selected(virtio) ? MAX_QUEUE_SIZE : 0;
    case QUEUE_READY:
        return queue_is_selected(virtio) && virtio->queue.ready;
    default:
        return virtio->config[access->index];
    }
}

static void write_driver_features(void *data, struct sim_register_access *access)
{
    struct virtio *virtio = data;
    uint32_t half = device_get(&virtio->device, DRIVER_FEATURES_SEL);
    if (half < 2)
        set_half(&virtio->driver_features, half, access->value);
}

/* A queue's size and addresses are fixed while it is ready (4.2.2.2). */
static void write_queue(void *data, struct sim_register_access *access)
{
    struct virtio *virtio = data;
    struct queue *queue = &virtio->queue;
    if (!queue_is_selected(virtio) || (queue->ready && access->row != QUEUE_READY))
        return;
    switch (access->row) {
    case QUEUE_NUM:
        queue->size = access->value;
        break;
    case QUEUE_READY:
        queue->ready = access->value & 1;
        virtio->generation += !queue->ready;
        break;
    case QUEUE_DESC:
        set_half(&queue->descriptors, access->index, access->value);
        break;
    case QUEUE_DRIVER:
        set_half(&queue->available, access->index, access->value);
        break;
    default:
        set_half(&queue->used, access->index, access->value);
        break;
    }
}

static void write_notify(void *data, struct sim_register_access *access)
{
    struct virtio *virtio = data;
    if (access->value != 0)
        return;
    virtio->has_work = true;
    sim_event_notify_after(virtio->notified, *access->delay);
}

static void write_acknowledge(void *data, struct sim_register_access *access)
{
    struct virtio *virtio = data;
    uint32_t left = device_get(&virtio->device, INTERRUPT_STATUS) & ~access->value;
    device_set(&virtio->device, INTERRUPT_STATUS, left);
    sim_irq_set(virtio->irq, left);
}

static void reset(struct virtio *virtio)
{
    sim_registers_reset(virtio->device.bank);
    virtio->driver_features = 0;
    virtio->queue = (struct queue){0};
    virtio->generation++;
    sim_irq_set(virtio->irq, false);
}

static void write_status(void *data, struct sim_register_access *access)
{
    struct virtio *virtio = data;
    if (access->written == 0)
        reset(virtio);
    else if (virtio->driver_features & ~offered_features(virtio))
        device_set(&virtio->device, STATUS, access->value & ~STATUS_FEATURES_OK);
}

#define CONSTANT(value) .flags = SIM_REG_READ_ONLY, .reset = (value)
#define COMPUTED .flags = SIM_REG_READ_ONLY | SIM_REG_PURE, .read = read_register
#define WRITTEN(callback) .flags = SIM_REG_WRITE_ONLY, .write = (callback)

static const struct sim_register table[] = {
    [MAGIC] = {"magic", 0x00, CONSTANT(MAGIC_VIRT)},
    [VERSION] = {"version", 0x04, CONSTANT(2)},
    [DEVICE_ID] = {"device_id", 0x08, COMPUTED},
    [VENDOR_ID] = {"vendor_id", 0x0c, CONSTANT(VENDOR_QEMU)},
    [DEVICE_FEATURES] = {"device_features", 0x10, COMPUTED},
    [DEVICE_FEATURES_SEL] = {"device_features_sel", 0x14, WRITTEN(NULL)},
    [DRIVER_FEATURES] = {"driver_features", 0x20, WRITTEN(write_driver_features)},
    [DRIVER_FEATURES_SEL] = {"driver_features_sel", 0x24, WRITTEN(NULL)},
    [QUEUE_SEL] = {"queue_sel", 0x30, WRITTEN(NULL)},
    [QUEUE_NUM_MAX] = {"queue_num_max", 0x34, COMPUTED},
    [QUEUE_NUM] = {"queue_num", 0x38, WRITTEN(write_queue)},
    [QUEUE_READY] = {"queue_ready", 0x44, .flags = SIM_REG_PURE, .read = read_register,
                     .write = write_queue},
    [QUEUE_NOTIFY] = {"queue_notify", 0x50, WRITTEN(write_notify)},
    [INTERRUPT_STATUS] = {"interrupt_status", 0x60, CONSTANT(0)},
    [INTERRUPT_ACK] = {"interrupt_ack", 0x64, WRITTEN(write_acknowledge)},
    [STATUS] = {"status", 0x70, .fixed = ~0xffu | STATUS_NEEDS_RESET, .write = write_status},
    [QUEUE_DESC] = {"queue_desc", 0x80, .count = 2, WRITTEN(write_queue)},
    [QUEUE_DRIVER] = {"queue_driver", 0x90, .count = 2, WRITTEN(write_queue)},
    [QUEUE_DEVICE] = {"queue_device", 0xa0, .count = 2, WRITTEN(write_queue)},
    [SHM_SEL] = {"shm_sel", 0xac, WRITTEN(NULL)},
    /* A length and a base of all ones say that there is no shared memory. */
    [SHM_REGION] = {"shm_region", 0xb0, .count = 4, CONSTANT(UINT32_MAX)},
    [CONFIG_GENERATION] = {"config_generation", 0xfc, CONSTANT(0)},
    [CONFIG] = {"config", 0x100, .count = CONFIG_WORDS, .read = read_register,
                .flags = SIM_REG_READ_ONLY | SIM_REG_PURE | SIM_REG_NARROW | SIM_REG_WIDE},
};

void *virtio_new(sim_module *parent, const char *name, size_t size, const struct virtio_type *type,
                 sim_time latency)
{
    struct sim_registers_config registers = {
        .table = table, .rows = COUNT_OF(table), .latency = latency};
    struct virtio *virtio = device_new(parent, name, size, registers);
    if (!virtio)
        return NULL;
    sim_module *module = virtio->device.module;
    virtio->type = type;
    virtio->dma = sim_initiator_new(module, "memory", NULL, NULL);
    virtio->irq = device_irq_new(&virtio->device, "irq");
    virtio->notified = sim_event_new(module, "notified");
    bool made = virtio->dma && virtio->irq && virtio->notified &&
                sim_thread_new(module, "dma", virtio_thread, virtio);
    return made ? virtio : NULL;
}
