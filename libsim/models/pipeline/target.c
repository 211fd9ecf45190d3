/*
 * A pipeline behind a TLM target socket. It takes non-blocking calls itself, because the socket's
 * converter would let in one request at a time.
 */
#include "model.h"

#include <string.h>
#include <sys/param.h>

struct target {
    struct listener listener; /* first, so that the pointers convert */
    sim_pipeline *pipeline;
    sim_target *socket;
    uint8_t *operands; /* as last written */
    uint8_t *result;

    sim_payload *request; /* until END_REQ */
    struct queue responses;
    sim_payload *response; /* until END_RESP */
    sim_time response_ends;
    sim_event *request_due, *response_due;
};

/* Serves an access to the block. Returns whether the payload starts a transaction. */
static bool decode(struct target *target, sim_payload *payload)
{
    size_t size = target->pipeline->config.data_size;
    if (!size)
        return true;
    if (payload->command == SIM_WRITE)
        return sim_payload_serve(payload, target->operands, size);
    sim_payload_serve(payload, target->result, size);
    return false;
}

static void *data_to_send(const struct target *target, sim_payload *payload)
{
    return target->pipeline->config.data_size ? (void *)target->operands : payload;
}

static void settle_response(sim_payload *payload)
{
    if (payload->response == SIM_INCOMPLETE)
        payload->response = SIM_OK;
}

/* Transactions meet in the pipeline at their true times, so a decoupled caller catches up first. */
static void b_transport(void *data, sim_payload *payload, sim_time *delay)
{
    struct target *target = data;
    if (*delay)
        sim_wait_time(*delay);
    *delay = 0;
    if (decode(target, payload) &&
        !pipeline_call(target->pipeline, data_to_send(target, payload), 0, target->result))
        payload->response = SIM_GENERIC_ERROR;
    settle_response(payload);
}

static void end_request(struct listener *listener, struct token *token)
{
    struct target *target = (struct target *)listener;
    sim_phase phase = SIM_END_REQ;
    sim_time delay = 0;
    target->request = NULL;
    sim_nb_transport_bw(target->socket, token->payload, &phase, &delay);
}

static void queue_response(struct target *target, struct token *token)
{
    settle_response(token->payload);
    queue_push(&target->responses, token);
    sim_event_notify_at(target->response_due, target->response_ends);
}

static void take_result(struct listener *listener, struct token *token)
{
    struct target *target = (struct target *)listener;
    memcpy(target->result, token->transaction.data, target->pipeline->config.data_size);
    queue_response(target, token);
}

static void begin_request(void *data)
{
    struct target *target = data;
    bool starts = decode(target, target->request);
    struct token *token =
        starts ? pipeline_submit(target->pipeline, data_to_send(target, target->request), 0)
               : pipeline_token_new(target->pipeline);
    token->payload = target->request;
    token->listener = &target->listener;
    if (!starts) {
        end_request(&target->listener, token);
        queue_response(target, token);
    }
}

static void end_response(struct target *target, sim_time delay)
{
    sim_payload_release(target->response);
    target->response = NULL;
    target->response_ends = sim_time_after(delay);
}

static void begin_response(struct target *target, sim_payload *payload)
{
    sim_phase phase = SIM_BEGIN_RESP;
    sim_time delay = 0;
    target->response = payload;
    enum sim_tlm_sync status = sim_nb_transport_bw(target->socket, payload, &phase, &delay);
    if (sim_response_has_ended(status, phase))
        end_response(target, delay);
}

static void respond(void *data)
{
    struct target *target = data;
    while (target->responses.first && !target->response) {
        if (sim_delay_until(target->response_ends)) {
            sim_event_notify_at(target->response_due, target->response_ends);
            return;
        }
        struct token *token = queue_pop(&target->responses);
        begin_response(target, token->payload);
        pipeline_token_release(target->pipeline, token);
    }
}

static enum sim_tlm_sync nb_transport_fw(void *data, sim_payload *payload, sim_phase *phase,
                                         sim_time *delay)
{
    struct target *target = data;
    if (*phase > SIM_END_RESP)
        return SIM_ACCEPTED;
    if (*phase == SIM_BEGIN_REQ && !target->request) {
        sim_payload_acquire(payload);
        target->request = payload;
        sim_event_notify_after(target->request_due, *delay);
        return SIM_ACCEPTED;
    }
    if (*phase == SIM_END_RESP && payload == target->response) {
        end_response(target, *delay);
        sim_event_notify_at(target->response_due, target->response_ends);
        return SIM_COMPLETED;
    }
    sim_target_refuse_phase(target->socket, *phase);
    return SIM_COMPLETED;
}

static uint32_t transport_dbg(void *data, sim_payload *payload)
{
    const struct target *target = data;
    size_t size = target->pipeline->config.data_size;
    if (payload->command != SIM_READ || payload->address >= size)
        return 0;
    size_t length = MIN(payload->length, size - payload->address);
    memcpy(payload->data, target->result + payload->address, length);
    return length;
}

sim_target *sim_pipeline_target_new(sim_module *parent, const char *name, sim_pipeline *pipeline)
{
    static const struct sim_target_ops ops = {.b_transport = b_transport,
                                              .nb_transport_fw = nb_transport_fw,
                                              .transport_dbg = transport_dbg};
    if (!pipeline)
        return NULL; /* its constructor has said why */
    size_t size = pipeline->config.data_size;
    struct target *target = sim_module_alloc(pipeline->module, sizeof *target + 2 * size);
    if (!target)
        return NULL;
    target->listener = (struct listener){end_request, take_result};
    target->pipeline = pipeline;
    target->operands = (uint8_t *)(target + 1);
    target->result = target->operands + size;
    target->request_due = sim_timer_new(pipeline->module, "target:request", begin_request, target);
    target->response_due = sim_timer_new(pipeline->module, "target:response", respond, target);
    if (!target->request_due || !target->response_due)
        return NULL;
    return target->socket = sim_target_new(parent, name, &ops, target);
}
