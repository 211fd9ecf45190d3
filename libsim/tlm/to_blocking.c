/*
 * Non-blocking calls to a target that has only b_transport. BEGIN_RESP stands in for END_REQ, so
 * the exclusion rule lets one request in at a time, and one thread serves them all.
 */
#include "socket.h"

struct to_blocking {
    sim_target *target;
    sim_payload *request;
    const sim_payload *response;
    sim_time response_ends;
    sim_event *request_began, *response_ended;
};

static void await_turn_to_respond(struct to_blocking *converter)
{
    while (converter->response)
        sim_wait_event(converter->response_ended);
    if (sim_delay_until(converter->response_ends))
        sim_wait_time(sim_delay_until(converter->response_ends));
}

static void serve(void *data)
{
    struct to_blocking *converter = data;
    sim_target *target = converter->target;
    for (;; sim_wait()) {
        sim_payload *payload = converter->request;
        sim_time delay = 0;
        target->ops.b_transport(target->data, payload, &delay);
        if (delay)
            sim_wait_time(delay);
        await_turn_to_respond(converter);

        converter->request = NULL;
        converter->response = payload;
        sim_phase phase = SIM_BEGIN_RESP;
        delay = 0;
        enum sim_tlm_sync status = sim_nb_transport_bw(target, payload, &phase, &delay);
        if (sim_response_has_ended(status, phase)) {
            converter->response = NULL;
            converter->response_ends = sim_time_after(delay);
        }
        sim_payload_release(payload);
    }
}

static struct to_blocking *converter_new(sim_target *target)
{
    sim_module *module = target->socket.module;
    struct to_blocking *converter = sim_module_alloc(module, sizeof *converter);
    sim_process *thread =
        converter ? sim_thread_new(module, "to_blocking", serve, converter) : NULL;
    if (!thread)
        return NULL;
    sim_process_dont_initialize(thread);
    converter->target = target;
    converter->request_began = kernel_channel_event_new(module, "request_began");
    converter->response_ended = kernel_channel_event_new(module, "response_ended");
    if (!converter->response_ended || !sim_process_sensitive(thread, converter->request_began))
        return NULL;
    return converter;
}

enum sim_tlm_sync tlm_to_blocking_fw(sim_target *target, sim_payload *payload, sim_phase phase,
                                     sim_time delay)
{
    if (phase > SIM_END_RESP)
        return SIM_ACCEPTED;
    if (!target->to_blocking && !(target->to_blocking = converter_new(target))) {
        sim_fail("%s cannot convert to blocking transport", sim_target_name(target));
        return SIM_COMPLETED;
    }

    struct to_blocking *converter = target->to_blocking;
    if (phase == SIM_BEGIN_REQ && !converter->request) {
        sim_payload_acquire(payload);
        converter->request = payload;
        sim_event_notify_after(converter->request_began, delay);
        return SIM_ACCEPTED;
    }
    if (phase == SIM_END_RESP && payload == converter->response) {
        converter->response = NULL;
        converter->response_ends = sim_time_after(delay);
        sim_event_notify_after(converter->response_ended, 0);
        return SIM_COMPLETED;
    }
    sim_target_refuse_phase(target, phase);
    return SIM_COMPLETED;
}
