#include "internal.h"

#include <string.h>

/* Items are counted from the first ever, and each end stops at a limit that the update moves. */
struct sim_fifo {
    size_t write_count, write_limit;
    size_t read_count, read_limit;
    size_t item_size, slot_mask, depth;
    sim_channel channel;
    sim_event *written, *read;
    max_align_t items[];
};

static void update(void *data)
{
    sim_fifo *fifo = data;
    if (fifo->write_limit != fifo->read_count + fifo->depth) {
        fifo->write_limit = fifo->read_count + fifo->depth;
        event_fire_if_awaited(fifo->read);
    }
    if (fifo->read_limit != fifo->write_count) {
        fifo->read_limit = fifo->write_count;
        event_fire_if_awaited(fifo->written);
    }
}

sim_fifo *sim_fifo_new(sim_module *parent, const char *name, size_t item_size, size_t depth)
{
    name = name && *name ? name : "fifo";
    if (!item_size || !depth || depth > PTRDIFF_MAX / 2 / item_size) {
        sim_error("FIFO \"%s\" cannot hold %zu items of %zu bytes", name, depth, item_size);
        return NULL;
    }
    size_t slots = 1;
    while (slots < depth)
        slots *= 2;
    sim_module *module = sim_module_new(parent, name);
    sim_fifo *fifo = module ? sim_module_alloc(module, sizeof *fifo + slots * item_size) : NULL;
    if (!fifo)
        return NULL;
    fifo->write_limit = fifo->depth = depth;
    fifo->item_size = item_size;
    fifo->slot_mask = slots - 1;
    fifo->channel = (sim_channel){.update = update, .data = fifo};
    fifo->written = sim_event_new(module, "written");
    fifo->read = sim_event_new(module, "read");
    return fifo->written && fifo->read ? fifo : NULL;
}

/* The usual sizes are moved without a call. */
static inline void copy_item(void *to, const void *from, size_t size)
{
    if (LIKELY(size == sizeof(uint64_t)))
        memcpy(to, from, sizeof(uint64_t));
    else if (size == sizeof(uint32_t))
        memcpy(to, from, sizeof(uint32_t));
    else
        memcpy(to, from, size);
}

static inline char *slot(const sim_fifo *fifo, size_t count)
{
    return (char *)fifo->items + (count & fifo->slot_mask) * fifo->item_size;
}

static inline void put(sim_fifo *fifo, const void *item)
{
    if (UNLIKELY(!fifo->channel.update_requested))
        channel_request_update(&fifo->channel);
    copy_item(slot(fifo, fifo->write_count++), item, fifo->item_size);
}

static inline void get(sim_fifo *fifo, void *item)
{
    if (UNLIKELY(!fifo->channel.update_requested))
        channel_request_update(&fifo->channel);
    copy_item(item, slot(fifo, fifo->read_count++), fifo->item_size);
}

static inline size_t readable(const sim_fifo *fifo)
{
    return fifo->read_limit - fifo->read_count;
}

static inline size_t writable(const sim_fifo *fifo)
{
    return fifo->write_limit - fifo->write_count;
}

/* Out of line, so that a write or read that need not wait saves no registers. */
static NOINLINE void wait_and_put(sim_fifo *fifo, const void *item)
{
    while (!writable(fifo)) {
        if (!event_await(fifo->read))
            return;
    }
    put(fifo, item);
}

static NOINLINE void wait_and_get(sim_fifo *fifo, void *item)
{
    while (!readable(fifo)) {
        if (!event_await(fifo->written))
            return;
    }
    get(fifo, item);
}

void sim_fifo_write(sim_fifo *fifo, const void *item)
{
    if (writable(fifo))
        put(fifo, item);
    else
        wait_and_put(fifo, item);
}

void sim_fifo_read(sim_fifo *fifo, void *item)
{
    if (readable(fifo))
        get(fifo, item);
    else
        wait_and_get(fifo, item);
}

bool sim_fifo_try_write(sim_fifo *fifo, const void *item)
{
    if (!writable(fifo))
        return false;
    put(fifo, item);
    return true;
}

bool sim_fifo_try_read(sim_fifo *fifo, void *item)
{
    if (!readable(fifo))
        return false;
    get(fifo, item);
    return true;
}

const void *sim_fifo_peek(const sim_fifo *fifo)
{
    return readable(fifo) ? slot(fifo, fifo->read_count) : NULL;
}

size_t sim_fifo_readable(const sim_fifo *fifo)
{
    return readable(fifo);
}

size_t sim_fifo_writable(const sim_fifo *fifo)
{
    return writable(fifo);
}

sim_event *sim_fifo_written_event(sim_fifo *fifo)
{
    return fifo->written;
}

sim_event *sim_fifo_read_event(sim_fifo *fifo)
{
    return fifo->read;
}
