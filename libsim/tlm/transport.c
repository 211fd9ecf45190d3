/* One hop of each kind of call. All of these are hooks. */
#define SIM_NO_INLINE_TRANSPORT
#include "socket.h"

static inline sim_target *target_of(const sim_initiator *initiator)
{
    return (sim_target *)initiator->socket.peer;
}

void sim_b_transport(sim_initiator *initiator, sim_payload *payload, sim_time *delay)
{
    if (SIM_REQUIRE(initiator) && SIM_REQUIRE(payload) && SIM_REQUIRE(delay))
        initiator->socket.head.b_transport(initiator->socket.head.data, payload, delay);
}
DEFINE_OWN_ADDRESS(b_transport);

/* Apart from the callers, which then need no stack frame. */
static COLD enum sim_tlm_sync refuse_null(const void *socket, const sim_payload *payload,
                                          const sim_phase *phase, bool forward)
{
    const char *socket_name = forward ? "initiator" : "target";
    sim_fail_null(forward ? "sim_nb_transport_fw" : "sim_nb_transport_bw", !socket    ? socket_name
                                                                           : !payload ? "payload"
                                                                           : !phase   ? "phase"
                                                                                      : "delay");
    return SIM_COMPLETED;
}

/* A blocking call to a target that has only nb_transport_fw must know of an open request. */
static NOINLINE enum sim_tlm_sync open_request(sim_target *target, sim_payload *payload,
                                               sim_phase *phase, sim_time *delay)
{
    target->open_request = payload;
    enum sim_tlm_sync status = target->ops.nb_transport_fw(target->data, payload, phase, delay);
    bool is_open = status == SIM_ACCEPTED || (status == SIM_UPDATED && *phase > SIM_END_RESP);
    if (!is_open && target->open_request == payload)
        target->open_request = NULL;
    return status;
}

enum sim_tlm_sync sim_nb_transport_fw(sim_initiator *initiator, sim_payload *payload,
                                      sim_phase *phase, sim_time *delay)
{
    if (!initiator || !payload || !phase || !delay)
        return refuse_null(initiator, payload, phase, true);
    sim_target *target = target_of(initiator);
    if (UNLIKELY(!target) || UNLIKELY(!target->ops.nb_transport_fw)) {
        if (target && target->ops.b_transport)
            return tlm_to_blocking_fw(target, payload, *phase, *delay);
        payload->response = SIM_ADDRESS_ERROR;
        return SIM_COMPLETED;
    }
    if (UNLIKELY(target->to_nonblocking))
        return tlm_to_nonblocking_fw(target, payload, phase, delay);
    if (!target->ops.b_transport && *phase == SIM_BEGIN_REQ)
        return open_request(target, payload, phase, delay);
    return target->ops.nb_transport_fw(target->data, payload, phase, delay);
}

enum sim_tlm_sync sim_nb_transport_bw(sim_target *target, sim_payload *payload, sim_phase *phase,
                                      sim_time *delay)
{
    if (!target || !payload || !phase || !delay)
        return refuse_null(target, payload, phase, false);
    if (UNLIKELY(target->to_nonblocking))
        return tlm_to_nonblocking_bw(target, payload, phase, delay);
    if (ends_open_request(target, payload, *phase))
        target->open_request = NULL;
    return call_initiator(target, payload, phase, delay);
}

uint32_t sim_transport_dbg(sim_initiator *initiator, sim_payload *payload)
{
    if (!SIM_REQUIRE(initiator) || !SIM_REQUIRE(payload))
        return 0;
    sim_target *target = target_of(initiator);
    if (!target || !target->ops.transport_dbg)
        return 0;
    return target->ops.transport_dbg(target->data, payload);
}

bool sim_get_direct_mem_ptr(sim_initiator *initiator, sim_payload *payload, sim_dmi *dmi)
{
    if (!SIM_REQUIRE(initiator) || !SIM_REQUIRE(payload) || !SIM_REQUIRE(dmi))
        return false;
    sim_target *target = target_of(initiator);
    *dmi = (sim_dmi){.end = UINT64_MAX};
    if (target && target->ops.get_direct_mem_ptr &&
        target->ops.get_direct_mem_ptr(target->data, payload, dmi))
        return true;
    dmi->pointer = NULL;
    dmi->access = SIM_DMI_NONE;
    return false;
}

void sim_invalidate_direct_mem_ptr(sim_target *target, uint64_t start, uint64_t end)
{
    if (!SIM_REQUIRE(target))
        return;
    sim_initiator *initiator = (sim_initiator *)target->socket.peer;
    if (initiator && initiator->ops.invalidate_direct_mem_ptr)
        initiator->ops.invalidate_direct_mem_ptr(initiator->data, start, end);
}
