/* The insides of sockets, and the conversions between the two styles of transport. */
#ifndef TLM_SOCKET_H
#define TLM_SOCKET_H

#include "support.h"

/* What the two kinds share. Hierarchical binding makes chains, of which the outermost is bound. */
struct socket {
    struct sim_initiator_head head; /* first, as <sim/inline.h> promises; unused in a target */
    struct socket *peer;            /* the innermost at the other end */
    void *tag;
    struct socket *outer, *child, *bound;
    sim_module *module;
    bool is_target, optional;
};

struct sim_initiator {
    struct socket socket;
    sim_initiator *made_before;
    bool was_warned; /* of a target that set no response */
    struct sim_initiator_ops ops;
    void *data;
};

struct sim_target {
    struct socket socket;
    struct sim_target_ops ops;
    void *data;
    /* The converters between the styles, each made when first needed. */
    struct to_blocking *to_blocking;
    struct to_nonblocking *to_nonblocking;
    /* The request that has begun and not ended, for which a first blocking call has to wait. */
    const sim_payload *open_request;
};

#pragma GCC visibility push(hidden)

/* to_blocking.c: for a target that has only b_transport. */
enum sim_tlm_sync tlm_to_blocking_fw(sim_target *target, sim_payload *payload, sim_phase phase,
                                     sim_time delay);

/*
 * to_nonblocking.c: for a target that has only nb_transport_fw. Once it has had a blocking call,
 * its non-blocking calls go through the other two.
 */
void tlm_to_nonblocking(void *data, sim_payload *payload, sim_time *delay);
enum sim_tlm_sync tlm_to_nonblocking_fw(sim_target *target, sim_payload *payload, sim_phase *phase,
                                        sim_time *delay);
enum sim_tlm_sync tlm_to_nonblocking_bw(sim_target *target, sim_payload *payload, sim_phase *phase,
                                        sim_time *delay);

/* transport.c: sim_b_transport(), at the address that it has when no tool has interposed it. */
void kernel_own_b_transport(sim_initiator *initiator, sim_payload *payload, sim_time *delay);

/* socket.c */
enum sim_tlm_sync tlm_fail_backward(const sim_target *target);

#pragma GCC visibility pop

/* The backward path, past any conversion and any hook. */
static inline enum sim_tlm_sync call_initiator(sim_target *target, sim_payload *payload,
                                               sim_phase *phase, sim_time *delay)
{
    sim_initiator *initiator = (sim_initiator *)target->socket.peer;
    if (UNLIKELY(!initiator || !initiator->ops.nb_transport_bw))
        return tlm_fail_backward(target);
    return initiator->ops.nb_transport_bw(initiator->data, payload, phase, delay);
}

static inline bool ends_open_request(const sim_target *target, const sim_payload *payload,
                                     sim_phase phase)
{
    return payload == target->open_request && (phase == SIM_END_REQ || phase == SIM_BEGIN_RESP);
}

#endif
