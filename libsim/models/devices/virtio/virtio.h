/*
 * A virtio device with one queue. Section numbers are those of the specification, version 1.2.
 *
 *   mmio.c   the registers (4.2)
 *   queue.c  the split virtqueue (2.7), and the thread that serves it
 *   block.c  the requests of a disk (5.2)
 */
#ifndef VIRTIO_VIRTIO_H
#define VIRTIO_VIRTIO_H

#include "../device.h"

#include <sim/quantum.h>

enum {
    MAX_QUEUE_SIZE = 256,
    CONFIG_WORDS = 24,
};

enum {
    INTERRUPT_USED_BUFFER = 1 << 0,
    INTERRUPT_CONFIG_CHANGE = 1 << 1,
};

struct buffer {
    uint64_t address;
    uint32_t size;
};

/* A chain's readable or its writable buffers, which the device treats as one run of bytes. */
struct buffers {
    struct buffer items[MAX_QUEUE_SIZE];
    unsigned count;
    uint64_t size;
};

/* One chain of descriptors. */
struct request {
    struct virtio *virtio;
    uint64_t generation; /* the device's, when the request began */
    sim_keeper keeper;
    struct buffers readable, writable;
    uint32_t written; /* what the used ring reports */
};

struct queue {
    uint64_t descriptors, available, used; /* the guest's addresses */
    uint32_t size;
    uint16_t next; /* requests complete in order, so this is the index of both rings */
    bool ready;
};

/* What one kind of device adds to the transport. */
struct virtio_type {
    uint32_t device_id;
    /* Returns NULL, or why the request is so malformed that it cannot even be refused. */
    const char *(*serve)(struct request *request);
};

/* The first member of a virtio device's state. */
struct virtio {
    struct device device;
    const struct virtio_type *type;
    uint64_t features, driver_features;
    uint32_t config[CONFIG_WORDS];
    uint64_t memory_base, memory_size; /* what DMA may reach; a size of 0 allows all */

    sim_initiator *dma;
    sim_irq_out *irq;
    sim_event *notified;
    bool has_work, has_warned;
    uint64_t generation; /* counts resets, which end the request that is under way */
    struct queue queue;
    struct request request;
};

/* mmio.c */

/* Makes `size` bytes of state that start with a struct virtio. NULL on failure. */
void *virtio_new(sim_module *parent, const char *name, size_t size, const struct virtio_type *type,
                 sim_time latency);

/* Whether the driver has finished setting up the device and its queue, and nothing has broken. */
bool virtio_is_running(const struct virtio *virtio);

void virtio_interrupt(struct virtio *virtio, uint32_t reason);

/* Stops the device until the driver resets it (2.1.2), and warns the first time. */
void virtio_break(struct virtio *virtio, const char *why);

/* queue.c */

void virtio_thread(void *data);

/* Whether all the buffers lie in the memory that DMA may reach. */
bool virtio_can_reach(const struct virtio *virtio, const struct buffers *buffers);

/*
 * These copy from the request's readable bytes, and to its writable ones, `offset` bytes in. They
 * fail past the end, outside memory, on a bus error, and once the device has been reset.
 */
bool virtio_read(struct request *request, uint64_t offset, void *bytes, uint32_t size);
bool virtio_write(struct request *request, uint64_t offset, const void *bytes, uint32_t size);

#endif
