/* A bounded queue, as sc_fifo: a write or a freed slot shows in the next delta cycle. */
#ifndef SIM_FIFO_H
#define SIM_FIFO_H

#include <sim/event.h>
#include <sim/inline.h>
#include <sim/wait.h>

SIM_BEGIN_DECLS

typedef struct sim_fifo sim_fifo;

/*
 * Makes a FIFO for `depth` items of `item_size` bytes, which are copied in and out. Returns it, or
 * fails with NULL if either number is 0.
 */
SIM_API sim_fifo *sim_fifo_new(sim_module *parent, const char *name, size_t item_size,
                               size_t depth);

/* Copies `item` into `fifo`, first waiting for room. Outside a thread, that wait fails the run. */
SIM_API void sim_fifo_write(sim_fifo *fifo, const void *item);

/*
 * Moves the oldest item of `fifo` to `item`, first waiting for one. Outside a thread, that wait
 * fails the run.
 */
SIM_API void sim_fifo_read(sim_fifo *fifo, void *item);

/* Copies `item` into `fifo` without waiting. Returns false if it is full. */
SIM_API bool sim_fifo_try_write(sim_fifo *fifo, const void *item);

/* Moves the oldest item of `fifo` to `item` without waiting. Returns false if there is none. */
SIM_API bool sim_fifo_try_read(sim_fifo *fifo, void *item);

/* Returns the item that the next read of `fifo` gives, or NULL. It is valid until that read. */
SIM_API const void *sim_fifo_peek(const sim_fifo *fifo);

/* Returns how many items can be read from `fifo` in this delta cycle. */
SIM_API size_t sim_fifo_readable(const sim_fifo *fifo);

/* Returns how many items can be written to `fifo` in this delta cycle. */
SIM_API size_t sim_fifo_writable(const sim_fifo *fifo);

/* Returns the event that fires when new items show. `fifo` owns it. */
SIM_API sim_event *sim_fifo_written_event(sim_fifo *fifo);

/* Returns the event that fires when new room shows. `fifo` owns it. */
SIM_API sim_event *sim_fifo_read_event(sim_fifo *fifo);

/*
 * A write or read is inline if the compiler knows the size of `item`: __builtin_object_size() gives
 * that, or SIZE_MAX. The first wait is made from here, since each return from a call in which
 * another thread has run is mispredicted.
 */
#define sim_fifo_write(...) sim_fifo_write_inline(__VA_ARGS__)
#define sim_fifo_read(...) sim_fifo_read_inline(__VA_ARGS__)

SIM_INLINE void sim_fifo_write_inline(sim_fifo *fifo, const void *item)
{
    struct sim_fifo_head *head = SIM_HEAD(sim_fifo_head, fifo);
    size_t size = __builtin_object_size(item, 1);
    bool fits = size != SIZE_MAX && head && size == head->item_size;
    if (__builtin_expect(fits && head->write_count == head->write_limit, 0))
        sim_wait_event(head->read);
    if (__builtin_expect(!fits || head->write_count == head->write_limit, 0)) {
        (sim_fifo_write)(fifo, item);
        return;
    }
    char *slot = head->items + (head->write_count++ & head->slot_mask) * size;
    if (__builtin_expect(!head->channel.requested, 0))
        sim_request_update_inline(sim_kernel_head, &head->channel);
    __builtin_memcpy(slot, item, size);
}

SIM_INLINE void sim_fifo_read_inline(sim_fifo *fifo, void *item)
{
    struct sim_fifo_head *head = SIM_HEAD(sim_fifo_head, fifo);
    size_t size = __builtin_object_size(item, 1);
    bool fits = size != SIZE_MAX && head && size == head->item_size;
    if (__builtin_expect(fits && head->read_count == head->read_limit, 0))
        sim_wait_event(head->written);
    if (__builtin_expect(!fits || head->read_count == head->read_limit, 0)) {
        (sim_fifo_read)(fifo, item);
        return;
    }
    char *slot = head->items + (head->read_count++ & head->slot_mask) * size;
    if (__builtin_expect(!head->channel.requested, 0))
        sim_request_update_inline(sim_kernel_head, &head->channel);
    __builtin_memcpy(item, slot, size);
}

SIM_END_DECLS

#endif
