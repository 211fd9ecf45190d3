/* The split virtqueue (2.7). Everything in it comes from the guest, and is checked before use. */
#include "virtio.h"

#include <endian.h>

enum {
    DESCRIPTOR_NEXT = 1,
    DESCRIPTOR_WRITE = 2,
    DESCRIPTOR_INDIRECT = 4,

    AVAILABLE_NO_INTERRUPT = 1,

    /* Both rings start with two 16-bit words. */
    RING_FLAGS = 0,
    RING_INDEX = 2,
    RING_ENTRIES = 4,

    REQUEST_US = 10, /* what a request takes beside its data */
};

struct descriptor {
    uint64_t address;
    uint32_t size;
    uint16_t flags, next;
};

static const char bad_ring[] = "its queue lies outside memory";

static bool is_current(const struct request *request)
{
    return request->generation == request->virtio->generation;
}

static bool is_memory(const struct virtio *virtio, uint64_t address, uint64_t size)
{
    uint64_t offset = address - virtio->memory_base;
    if (!virtio->memory_size)
        return !size || size - 1 <= UINT64_MAX - address;
    return offset <= virtio->memory_size && size <= virtio->memory_size - offset;
}

bool virtio_can_reach(const struct virtio *virtio, const struct buffers *buffers)
{
    for (unsigned i = 0; i < buffers->count; i++)
        if (!is_memory(virtio, buffers->items[i].address, buffers->items[i].size))
            return false;
    return true;
}

/* Accesses `size` bytes that lie `offset` bytes after `base`. */
static bool transport(struct request *request, enum sim_command command, uint64_t base,
                      uint64_t offset, void *bytes, uint32_t size)
{
    const struct virtio *virtio = request->virtio;
    sim_payload payload = {
        .command = command, .address = base + offset, .data = bytes, .length = size};
    if (!is_current(request) || !is_memory(virtio, base, offset + size))
        return false;
    sim_b_transport(virtio->dma, &payload, &request->keeper.local);
    return payload.response == SIM_OK && is_current(request);
}

static bool copy(struct request *request, enum sim_command command, uint64_t offset, uint8_t *bytes,
                 uint32_t size)
{
    const struct buffers *buffers = command == SIM_READ ? &request->readable : &request->writable;
    for (unsigned i = 0; size && i < buffers->count; i++) {
        const struct buffer *buffer = &buffers->items[i];
        if (offset >= buffer->size) {
            offset -= buffer->size;
            continue;
        }
        uint32_t part = size < buffer->size - offset ? size : buffer->size - offset;
        if (!transport(request, command, buffer->address, offset, bytes, part))
            return false;
        offset = 0;
        bytes += part;
        size -= part;
    }
    return size == 0;
}

bool virtio_read(struct request *request, uint64_t offset, void *bytes, uint32_t size)
{
    return copy(request, SIM_READ, offset, bytes, size);
}

bool virtio_write(struct request *request, uint64_t offset, const void *bytes, uint32_t size)
{
    return copy(request, SIM_WRITE, offset, (uint8_t *)bytes, size);
}

static bool read_available(struct request *request, uint64_t offset, uint16_t *value)
{
    if (!transport(request, SIM_READ, request->virtio->queue.available, offset, value, 2))
        return false;
    *value = le16toh(*value);
    return true;
}

/* The functions from here on that return text return NULL, or what is wrong with the queue. */
static const char *add_buffer(struct request *request, const struct descriptor *descriptor)
{
    uint16_t flags = le16toh(descriptor->flags);
    struct buffers *buffers = flags & DESCRIPTOR_WRITE ? &request->writable : &request->readable;
    if (flags & DESCRIPTOR_INDIRECT)
        return "a descriptor is indirect, which it did not offer";
    if (buffers == &request->readable && request->writable.count)
        return "a readable descriptor follows a writable one";
    buffers->items[buffers->count++] =
        (struct buffer){le64toh(descriptor->address), le32toh(descriptor->size)};
    buffers->size += le32toh(descriptor->size);
    return NULL;
}

static const char *read_chain(struct request *request, uint16_t index)
{
    const struct queue *queue = &request->virtio->queue;
    request->readable.count = request->writable.count = 0;
    request->readable.size = request->writable.size = 0;
    for (unsigned length = 0; length < queue->size; length++) {
        struct descriptor descriptor;
        if (index >= queue->size)
            return "a descriptor's index is past the end of the table";
        if (!transport(request, SIM_READ, queue->descriptors, index * sizeof descriptor,
                       &descriptor, sizeof descriptor))
            return bad_ring;
        const char *fault = add_buffer(request, &descriptor);
        if (fault || !(le16toh(descriptor.flags) & DESCRIPTOR_NEXT))
            return fault;
        index = le16toh(descriptor.next);
    }
    return "a chain of descriptors loops";
}

static const char *complete(struct request *request, uint16_t head, unsigned slot)
{
    struct queue *queue = &request->virtio->queue;
    uint32_t entry[] = {htole32(head), htole32(request->written)};
    uint16_t index = htole16(queue->next + 1), flags;

    sim_keeper_sync(&request->keeper); /* the guest must not see the answer early */
    if (!transport(request, SIM_WRITE, queue->used, RING_ENTRIES + slot * sizeof entry, entry,
                   sizeof entry) ||
        !transport(request, SIM_WRITE, queue->used, RING_INDEX, &index, sizeof index) ||
        !read_available(request, RING_FLAGS, &flags))
        return bad_ring;
    queue->next++;
    if (!(flags & AVAILABLE_NO_INTERRUPT))
        virtio_interrupt(request->virtio, INTERRUPT_USED_BUFFER);
    return NULL;
}

static const char *serve_next(struct request *request)
{
    const struct virtio *virtio = request->virtio;
    uint16_t head;
    unsigned slot = virtio->queue.next % virtio->queue.size;
    if (!read_available(request, RING_ENTRIES + slot * sizeof head, &head))
        return bad_ring;
    const char *fault = read_chain(request, head);
    if (fault)
        return fault;
    request->written = 0;
    sim_keeper_advance(&request->keeper, sim_us(REQUEST_US));
    fault = virtio->type->serve(request);
    return fault ? fault : complete(request, head, slot);
}

static const char *serve_all(struct request *request)
{
    const struct queue *queue = &request->virtio->queue;
    if (!queue->size || queue->size > MAX_QUEUE_SIZE || queue->size & (queue->size - 1))
        return "its queue's size is not a power of 2 up to the maximum";
    const char *fault = NULL;
    while (!fault && virtio_is_running(request->virtio)) {
        uint16_t end;
        if (!read_available(request, RING_INDEX, &end))
            return bad_ring;
        if (end == queue->next)
            break;
        if ((uint16_t)(end - queue->next) > queue->size)
            return "more requests are available than its queue holds";
        fault = serve_next(request);
    }
    return fault;
}

void virtio_thread(void *data)
{
    struct virtio *virtio = data;
    struct request *request = &virtio->request;
    request->virtio = virtio;
    for (;;) {
        /* The flag keeps a notification that came while this thread was busy. */
        while (!virtio->has_work)
            sim_wait_event(virtio->notified);
        virtio->has_work = false;
        request->generation = virtio->generation;
        sim_keeper_reset(&request->keeper);
        const char *fault = virtio_is_running(virtio) ? serve_all(request) : NULL;
        if (fault && is_current(request))
            virtio_break(virtio, fault);
    }
}
