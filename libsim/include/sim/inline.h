/*
 * What libsim's inline functions read and write. Models have no use for this.
 *
 * Programs have these layouts compiled in, so a release may only add fields at the end.
 */
#ifndef SIM_INLINE_H
#define SIM_INLINE_H

#include <sim/api.h>

SIM_BEGIN_DECLS

struct sim_event;
struct sim_initiator;
struct sim_payload;

/* The part of a channel that the update phase knows. */
struct sim_channel {
    sim_callback *update;
    void *data;
    bool requested;
};

/* The start of the kernel's state. */
struct sim_kernel_head {
    uint64_t now;
    struct sim_channel **updates; /* those requested; there is always room for each channel */
    size_t update_count;
};

SIM_API_DATA struct sim_kernel_head *const sim_kernel_head;

/* The start of a sim_signal. */
struct sim_signal_head {
    uint64_t value, next_value, mask;
    struct sim_channel channel;
};

/* The start of a sim_fifo. Items are counted from the first ever, and an update moves the limits.
 */
struct sim_fifo_head {
    size_t write_count, write_limit;
    size_t read_count, read_limit;
    size_t item_size, slot_mask;
    char *items;
    struct sim_event *written, *read;
    struct sim_channel channel;
};

/* The start of a sim_initiator: where its blocking calls go. */
struct sim_initiator_head {
    /* libsim's own sim_b_transport() if a call of it may be skipped, or else NULL. */
    void (*skippable)(struct sim_initiator *initiator, struct sim_payload *payload,
                      uint64_t *delay);
    void (*b_transport)(void *data, struct sim_payload *payload, uint64_t *delay);
    void *data;
};

SIM_INLINE void sim_request_update_inline(struct sim_kernel_head *kernel,
                                          struct sim_channel *channel)
{
    if (__builtin_expect(channel->requested, 0))
        return;
    channel->requested = true;
    kernel->updates[kernel->update_count++] = channel;
}

SIM_END_DECLS

#endif
