/*
 * What libsim's inline functions read and write. Models have no use for this.
 *
 * Programs have these layouts compiled in, so a release may only add fields at the end.
 */
#ifndef SIM_INLINE_H
#define SIM_INLINE_H

#include <sim/api.h>

SIM_BEGIN_DECLS

/* A channel's place in the ring of those that wait for the update phase. */
struct sim_update_link {
    struct sim_update_link *next; /* NULL while no update is requested */
};

/* The start of the kernel's state. */
struct sim_kernel_head {
    uint64_t now;
    struct sim_update_link updates; /* the ring's head */
    struct sim_update_link *last_update;
};

SIM_API_DATA struct sim_kernel_head *const sim_kernel_head;

/* The start of a sim_signal. */
struct sim_signal_head {
    uint64_t value, next_value, mask;
    struct sim_update_link update;
};

/* The start of a sim_fifo. Items are counted from the first ever, and an update moves the limits.
 */
struct sim_fifo_head {
    size_t write_count, write_limit;
    size_t read_count, read_limit;
    size_t item_size, slot_mask;
    char *items;
    struct sim_update_link update;
};

/* Has the next update phase call the channel that `link` is part of, once. */
SIM_INLINE void sim_request_update_inline(struct sim_kernel_head *kernel,
                                          struct sim_update_link *link)
{
    if (link->next)
        return;
    link->next = &kernel->updates;
    kernel->last_update->next = link;
    kernel->last_update = link;
}

SIM_END_DECLS

#endif
