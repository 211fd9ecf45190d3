#include "trigger.h"

#include <string.h>

struct sim_fifo {
    struct sim_fifo_head head;
    size_t depth;
    max_align_t items[];
};

void kernel_fifo_update(void *data)
{
    sim_fifo *fifo = data;
    if (fifo->head.write_limit != fifo->head.read_count + fifo->depth) {
        fifo->head.write_limit = fifo->head.read_count + fifo->depth;
        event_fire_if_awaited(fifo->head.read);
    }
    if (fifo->head.read_limit != fifo->head.write_count) {
        fifo->head.read_limit = fifo->head.write_count;
        event_fire_if_awaited(fifo->head.written);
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
    if (!fifo || !kernel_channel_init(&fifo->head.channel, kernel_fifo_update, fifo))
        return NULL;
    fifo->head.write_limit = fifo->depth = depth;
    fifo->head.item_size = item_size;
    fifo->head.slot_mask = slots - 1;
    fifo->head.items = (char *)fifo->items;
    fifo->head.written = kernel_channel_event_new(module, "written");
    fifo->head.read = kernel_channel_event_new(module, "read");
    return fifo->head.written && fifo->head.read ? fifo : NULL;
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
    return fifo->head.items + (count & fifo->head.slot_mask) * fifo->head.item_size;
}

static inline void put(sim_fifo *fifo, const void *item)
{
    sim_request_update_inline(&kernel_state.head, &fifo->head.channel);
    copy_item(slot(fifo, fifo->head.write_count++), item, fifo->head.item_size);
}

static inline void get(sim_fifo *fifo, void *item)
{
    sim_request_update_inline(&kernel_state.head, &fifo->head.channel);
    copy_item(item, slot(fifo, fifo->head.read_count++), fifo->head.item_size);
}

static inline size_t readable(const sim_fifo *fifo)
{
    return fifo->head.read_limit - fifo->head.read_count;
}

static inline size_t writable(const sim_fifo *fifo)
{
    return fifo->head.write_limit - fifo->head.write_count;
}

/* Out of line, so that a write or read that need not wait saves no registers. */
static NOINLINE void wait_and_put(sim_fifo *fifo, const void *item)
{
    while (!writable(fifo)) {
        if (!event_await(fifo->head.read))
            return;
    }
    put(fifo, item);
}

static NOINLINE void wait_and_get(sim_fifo *fifo, void *item)
{
    while (!readable(fifo)) {
        if (!event_await(fifo->head.written))
            return;
    }
    get(fifo, item);
}

void(sim_fifo_write)(sim_fifo *fifo, const void *item)
{
    if (!SIM_REQUIRE(fifo) || !SIM_REQUIRE(item))
        return;
    if (writable(fifo))
        put(fifo, item);
    else
        wait_and_put(fifo, item);
}

void(sim_fifo_read)(sim_fifo *fifo, void *item)
{
    if (!SIM_REQUIRE(fifo) || !SIM_REQUIRE(item))
        return;
    if (readable(fifo))
        get(fifo, item);
    else
        wait_and_get(fifo, item);
}

bool sim_fifo_try_write(sim_fifo *fifo, const void *item)
{
    if (!SIM_REQUIRE(fifo) || !SIM_REQUIRE(item) || !writable(fifo))
        return false;
    put(fifo, item);
    return true;
}

bool sim_fifo_try_read(sim_fifo *fifo, void *item)
{
    if (!SIM_REQUIRE(fifo) || !SIM_REQUIRE(item) || !readable(fifo))
        return false;
    get(fifo, item);
    return true;
}

const void *sim_fifo_peek(const sim_fifo *fifo)
{
    return SIM_REQUIRE(fifo) && readable(fifo) ? slot(fifo, fifo->head.read_count) : NULL;
}

size_t sim_fifo_readable(const sim_fifo *fifo)
{
    return SIM_REQUIRE(fifo) ? readable(fifo) : 0;
}

size_t sim_fifo_writable(const sim_fifo *fifo)
{
    return SIM_REQUIRE(fifo) ? writable(fifo) : 0;
}

sim_event *sim_fifo_written_event(sim_fifo *fifo)
{
    return SIM_REQUIRE(fifo) ? fifo->head.written : NULL;
}

sim_event *sim_fifo_read_event(sim_fifo *fifo)
{
    return SIM_REQUIRE(fifo) ? fifo->head.read : NULL;
}
