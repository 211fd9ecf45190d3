/* The hooks on libsim's transport calls. */
#include "core/calls.h"
#include "functions.h"

#define HOOK(...)                                                                                  \
    DEFINE_HOOK(tracer.kernel == &libsim_kernel, libsim_is_attached, libsim_attach, __VA_ARGS__)

static void traced_sim_b_transport(sim_initiator *, sim_payload *, sim_time *);
static void call_blocking(sim_initiator *, sim_payload *, sim_time *);

static uint32_t initiator_slot(sim_initiator *initiator)
{
    if (!initiator)
        return 0;
    slot_tag *tag = real_sim_initiator_tag(initiator);
    slot_assign(tag, NAME_SOCKET, real_sim_initiator_name(initiator));
    return slot_of(*tag);
}

static uint32_t target_slot(sim_target *target)
{
    if (!target)
        return 0;
    slot_tag *tag = real_sim_target_tag(target);
    slot_assign(tag, NAME_SOCKET, real_sim_target_name(target));
    return slot_of(*tag);
}

COLD static struct path *add_path(void *socket, enum call_kind kind)
{
    if (!socket || !meter_may_record())
        return NULL;
    sites_end_in(traced_sim_b_transport);
    sites_end_in(call_blocking);
    bool is_backward = call_is_backward(kind);
    struct hop hop = {.kind = kind, .is_usual = kind == CALL_BLOCKING && !calls_have_rows()};
    hop.initiator = initiator_slot(is_backward ? real_sim_target_peer(socket) : socket);
    hop.target = target_slot(is_backward ? socket : real_sim_initiator_peer(socket));
    return path_add((uintptr_t)socket + kind, &hop);
}

/* NULL for a call that is not recorded, or that the kernel is about to refuse. */
INLINE struct path *path_from(void *socket, enum call_kind kind, bool has_arguments)
{
    if (UNLIKELY(!has_arguments))
        return NULL;
    struct path *path =
        LIKELY(thread_simulates) ? path_find(meter.path, (uintptr_t)socket + kind) : NULL;
    return LIKELY(path) ? path : add_path(socket, kind);
}

INLINE void name_phase(sim_phase phase)
{
    if (phase && calls_have_rows() && phase_is_new(phase))
        slot_publish_name(NAME_PHASE, phase, real_sim_phase_name(phase));
}

INLINE struct call describe(const sim_payload *payload, sim_phase phase, sim_time delay)
{
    name_phase(phase);
    return (struct call){.delay = delay,
                         .address = payload->address,
                         .extent = payload->length,
                         .phase = phase,
                         .command = call_command(payload->command),
                         .status = (int16_t)payload->response,
                         .allows_dmi = payload->dmi_allowed};
}

INLINE void finish(struct call_frame *frame, enum call_kind kind, enum call_result result,
                   struct call back)
{
    call_end(frame, kind, result, back);
    call_leave(frame);
}

NOINLINE static void call_blocking(sim_initiator *initiator, sim_payload *payload, sim_time *delay)
{
    struct path *path = path_from(initiator, CALL_BLOCKING, payload && delay);
    if (!path)
        return real_sim_b_transport(initiator, payload, delay);
    struct call_frame frame;
    call_begin(&frame, path, CALL_BLOCKING, describe(payload, 0, *delay));
    real_sim_b_transport(initiator, payload, delay);
    finish(&frame, CALL_BLOCKING, RESULT_COMPLETED, describe(payload, 0, *delay));
}

HOOK(void, sim_b_transport, (sim_initiator * initiator, sim_payload *payload, sim_time *delay),
     (initiator, payload, delay))
{
    struct path *path = path_find_usual((uintptr_t)initiator + CALL_BLOCKING);
    if (UNLIKELY(!path || !initiator || !payload || !delay))
        return call_blocking(initiator, payload, delay);
    struct call_frame frame;
    call_enter(&frame, path);
    call_count(&frame, CALL_BLOCKING, describe(payload, 0, *delay));
    real_sim_b_transport(initiator, payload, delay);
    call_count_return(&frame, CALL_BLOCKING, RESULT_COMPLETED, describe(payload, 0, *delay));
    call_leave(&frame);
}

INLINE void finish_nonblocking(struct call_frame *frame, enum call_kind kind,
                               enum sim_tlm_sync sync, const sim_payload *payload, sim_phase phase,
                               sim_time delay)
{
    sim_phase updated = sync == SIM_UPDATED ? phase : 0;
    name_phase(updated);
    bool has_response = call_has_response(frame, kind, sync, updated);
    call_end_nonblocking(frame, kind, sync, updated, delay,
                         has_response ? describe(payload, 0, 0) : (struct call){0});
    call_leave(frame);
}

HOOK(enum sim_tlm_sync, sim_nb_transport_fw,
     (sim_initiator * initiator, sim_payload *payload, sim_phase *phase, sim_time *delay),
     (initiator, payload, phase, delay))
{
    struct path *path = path_from(initiator, CALL_FORWARD, payload && phase && delay);
    if (!path)
        return real_sim_nb_transport_fw(initiator, payload, phase, delay);
    struct call_frame frame;
    call_begin(&frame, path, CALL_FORWARD, describe(payload, *phase, *delay));
    enum sim_tlm_sync sync = real_sim_nb_transport_fw(initiator, payload, phase, delay);
    finish_nonblocking(&frame, CALL_FORWARD, sync, payload, *phase, *delay);
    return sync;
}

HOOK(enum sim_tlm_sync, sim_nb_transport_bw,
     (sim_target * target, sim_payload *payload, sim_phase *phase, sim_time *delay),
     (target, payload, phase, delay))
{
    struct path *path = path_from(target, CALL_BACKWARD, payload && phase && delay);
    if (!path)
        return real_sim_nb_transport_bw(target, payload, phase, delay);
    struct call_frame frame;
    call_begin(&frame, path, CALL_BACKWARD, describe(payload, *phase, *delay));
    enum sim_tlm_sync sync = real_sim_nb_transport_bw(target, payload, phase, delay);
    finish_nonblocking(&frame, CALL_BACKWARD, sync, payload, *phase, *delay);
    return sync;
}

HOOK(uint32_t, sim_transport_dbg, (sim_initiator * initiator, sim_payload *payload),
     (initiator, payload))
{
    struct path *path = path_from(initiator, CALL_DEBUG, payload);
    if (!path)
        return real_sim_transport_dbg(initiator, payload);
    struct call_frame frame;
    call_begin(&frame, path, CALL_DEBUG, describe(payload, 0, 0));
    uint32_t moved = real_sim_transport_dbg(initiator, payload);
    finish(&frame, CALL_DEBUG, RESULT_COMPLETED, (struct call){.extent = moved});
    return moved;
}

HOOK(bool, sim_get_direct_mem_ptr, (sim_initiator * initiator, sim_payload *payload, sim_dmi *dmi),
     (initiator, payload, dmi))
{
    struct path *path = path_from(initiator, CALL_DMI_REQUEST, payload && dmi);
    if (!path)
        return real_sim_get_direct_mem_ptr(initiator, payload, dmi);
    struct call_frame frame;
    call_begin_dmi(&frame, path, describe(payload, 0, 0));
    bool granted = real_sim_get_direct_mem_ptr(initiator, payload, dmi);
    call_end_dmi(&frame, granted,
                 (struct dmi_answer){dmi->start, dmi->end, dmi->read_latency, dmi->write_latency,
                                     dmi->access});
    call_leave(&frame);
    return granted;
}

HOOK(void, sim_invalidate_direct_mem_ptr, (sim_target * target, uint64_t start, uint64_t end),
     (target, start, end))
{
    struct path *path = path_from(target, CALL_DMI_INVALIDATE, true);
    if (!path)
        return real_sim_invalidate_direct_mem_ptr(target, start, end);
    struct call range = call_of_range(start, end);
    struct call_frame frame;
    call_begin(&frame, path, CALL_DMI_INVALIDATE, range);
    real_sim_invalidate_direct_mem_ptr(target, start, end);
    finish(&frame, CALL_DMI_INVALIDATE, RESULT_COMPLETED, range);
}
