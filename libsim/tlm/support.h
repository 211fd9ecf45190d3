/* Small things that the files of the TLM layer share. */
#ifndef TLM_SUPPORT_H
#define TLM_SUPPORT_H

#include "../kernel/internal.h"

#include <sim/socket.h>
#include <string.h>
#include <sys/param.h>

/* The TLM layer is part of the library, so it need not go through sim_kernel_head. */
#undef sim_now
#define sim_now() (kernel_state.head.now)
#define sim_time_after(delay) sim_time_add(sim_now(), delay)

struct sim_amba;

/* amba.c: the bytes that an exclusive access is aligned to, and that a monitor must watch. */
__attribute__((visibility("hidden"))) uint64_t
tlm_amba_exclusive_size(const struct sim_amba *amba, uint64_t address, uint32_t length);

/* Without a `delay` to add to, it waits for the time that the transaction took. */
static inline void transport_or_wait(sim_initiator *initiator, sim_payload *payload,
                                     sim_time *delay)
{
    sim_time taken = 0;
    sim_b_transport(initiator, payload, delay ? delay : &taken);
    if (taken)
        sim_wait_time(taken);
}

/* A copy of a pooled payload, made by assignment, is not itself in the pool. */
static inline bool is_pooled(const sim_payload *payload)
{
    return (void *)payload->pool_entry == payload;
}

/* The last address that the payload touches, or the highest there is. */
static inline uint64_t payload_last_address(const sim_payload *payload)
{
    uint32_t span = sim_payload_span(payload);
    uint64_t last = payload->address + (span - (span != 0));
    return last < payload->address ? UINT64_MAX : last;
}

#endif
