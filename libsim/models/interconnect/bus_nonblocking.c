/*
 * The base protocol through the bus, which is a crossbar. A request waits at its output until the
 * target has ended the one before, and a response waits at its input in the same way. END_REQ and
 * END_RESP pass straight through, so both ends feel back-pressure.
 *
 * What has to wait is sent by a method, because a forward call may not cause a backward one.
 */
#include "bus.h"

/* One transaction, attached to its payload. */
struct transfer {
    struct sim_extension extension;
    sim_payload *payload;
    struct bus_input *input;
    struct bus_output *output; /* NULL for an address error */
    struct transfer *next;
    sim_time due;
    bool at_target; /* the target has the request, and has not seen the end */
    bool responded;
};

static const struct sim_extension_type transfer_type = {.name = "bus"};

/* A payload has one transfer for each bus that it passes. `port` is an input or an output. */
static inline struct transfer *transfer_at(const sim_payload *payload, const void *port)
{
    for (struct sim_extension *link = payload->extensions; link; link = link->next) {
        struct transfer *transfer = (struct transfer *)link;
        if (link->type == &transfer_type && (transfer->output == port || transfer->input == port))
            return transfer;
    }
    return NULL;
}

/* IEEE 1666, 15.2.5 b): a caller may ignore an ignorable phase in a return. */
static inline bool only_accepts(enum sim_tlm_sync status, sim_phase phase)
{
    return status == SIM_ACCEPTED || (status == SIM_UPDATED && phase > SIM_END_RESP);
}

static inline void finish(struct transfer *transfer)
{
    sim_bus *bus = transfer->input->bus;
    sim_payload_remove_extension(transfer->payload, &transfer->extension);
    sim_payload_release(transfer->payload);
    transfer->next = bus->spare_transfers;
    bus->spare_transfers = transfer;
}

static void end_at_target(struct transfer *transfer, sim_time delay)
{
    if (transfer->at_target) {
        sim_phase phase = SIM_END_RESP;
        sim_nb_transport_fw(transfer->output->socket, transfer->payload, &phase, &delay);
    }
    finish(transfer);
}

static inline void schedule_responder(struct bus_input *input)
{
    if (input->first_response && !input->open_response)
        sim_event_notify_at(input->responder,
                            MAX(input->first_response->due, input->response_ends));
}

static inline void schedule_arbiter(struct bus_output *output)
{
    if (!output->requests || output->open_request)
        return;
    sim_time earliest = SIM_FOREVER;
    for (const struct transfer *request = output->requests; request; request = request->next)
        earliest = MIN(earliest, request->due);
    sim_event_notify_at(output->arbiter, MAX(earliest, output->request_ends));
}

static inline void close_request(struct bus_output *output, sim_time delay)
{
    output->open_request = NULL;
    output->request_ends = sim_time_after(delay);
    schedule_arbiter(output);
}

static inline void close_response(struct bus_input *input, sim_time delay)
{
    input->open_response = NULL;
    input->response_ends = sim_time_after(delay);
    schedule_responder(input);
}

static inline void send_end_req(struct transfer *transfer, sim_time delay)
{
    struct bus_input *input = transfer->input;
    sim_phase phase = SIM_END_REQ;
    input->open_request = NULL;
    enum sim_tlm_sync status =
        sim_nb_transport_bw(input->socket, transfer->payload, &phase, &delay);
    if (UNLIKELY(!only_accepts(status, phase)))
        sim_fail("%s breaks the base protocol: it must return SIM_ACCEPTED to END_REQ",
                 sim_initiator_name(sim_target_peer(input->socket)));
}

static inline bool may_respond(const struct bus_input *input)
{
    return !input->open_response && input->response_ends <= sim_now();
}

/* Returns whether the initiator ended the response in its return, after `*delay`. */
static inline bool send_begin_resp(struct transfer *transfer, sim_time *delay)
{
    struct bus_input *input = transfer->input;
    if (input->open_request == transfer)
        input->open_request = NULL;
    input->open_response = transfer;
    sim_phase phase = SIM_BEGIN_RESP;
    enum sim_tlm_sync status = sim_nb_transport_bw(input->socket, transfer->payload, &phase, delay);
    if (!sim_response_has_ended(status, phase) || input->open_response != transfer)
        return false;
    close_response(input, *delay);
    return true;
}

static void respond(void *data)
{
    struct bus_input *input = data;
    struct transfer *transfer = input->first_response;
    if (!transfer || transfer->due > sim_now() || !may_respond(input)) {
        schedule_responder(input);
        return;
    }
    input->first_response = transfer->next;
    sim_time delay = 0;
    if (send_begin_resp(transfer, &delay))
        end_at_target(transfer, delay);
}

static void queue_response(struct transfer *transfer, sim_time delay)
{
    struct bus_input *input = transfer->input;
    transfer->due = sim_time_after(delay);
    struct transfer **place = &input->first_response;
    if (*place && input->last_response->due <= transfer->due)
        place = &input->last_response->next;
    while (*place && (*place)->due <= transfer->due)
        place = &(*place)->next;
    if (!(transfer->next = *place))
        input->last_response = transfer;
    *place = transfer;
    schedule_responder(input);
}

/* BEGIN_RESP implies END_REQ. The response has to queue, so the initiator gets END_REQ now. */
static void defer_response(struct transfer *transfer, sim_time delay)
{
    if (transfer->input->open_request == transfer)
        send_end_req(transfer, delay);
    queue_response(transfer, delay);
}

/* The lowest rank wins. Inputs below the favoured one wrap round, and so come last. */
static inline size_t rank(const struct bus_output *output, const struct transfer *request)
{
    return request->input->index - output->favoured_input;
}

static inline struct transfer *take_winner(struct bus_output *output)
{
    struct transfer **best = NULL;
    for (struct transfer **place = &output->requests; *place; place = &(*place)->next) {
        if ((*place)->due <= sim_now() && (!best || rank(output, *place) < rank(output, *best)))
            best = place;
    }
    if (!best)
        return NULL;
    struct transfer *winner = *best;
    *best = winner->next;
    if (output->bus->config.arbitration == SIM_ROUND_ROBIN)
        output->favoured_input = winner->input->index + 1;
    return winner;
}

static void arbitrate(void *data)
{
    struct bus_output *output = data;
    bool is_free = !output->open_request && output->request_ends <= sim_now();
    struct transfer *transfer = is_free ? take_winner(output) : NULL;
    if (!transfer) {
        schedule_arbiter(output);
        return;
    }

    sim_phase phase = SIM_BEGIN_REQ;
    sim_time delay = 0;
    output->open_request = transfer;
    transfer->at_target = true;
    enum sim_tlm_sync status =
        sim_nb_transport_fw(output->socket, transfer->payload, &phase, &delay);
    if (only_accepts(status, phase) || output->open_request != transfer)
        return;
    close_request(output, delay);
    if (status == SIM_UPDATED && phase == SIM_END_REQ) {
        send_end_req(transfer, delay);
    } else if (status == SIM_COMPLETED || phase == SIM_BEGIN_RESP) {
        transfer->at_target = status != SIM_COMPLETED;
        transfer->responded = true;
        defer_response(transfer, delay);
    } else {
        sim_fail("%s breaks the base protocol: it updated BEGIN_REQ to %s",
                 sim_target_name(sim_initiator_peer(output->socket)), sim_phase_name(phase));
    }
}

static COLD sim_event *method_new(sim_bus *bus, const char *role, size_t index, sim_callback *body,
                                  void *port)
{
    char name[48];
    snprintf(name, sizeof name, "%s[%zu]", role, index);
    return sim_timer_new(bus->module, name, body, port);
}

/* Makes what a first non-blocking request needs, so that a loosely timed bus has no processes. */
static COLD bool prepare(struct bus_input *input, struct bus_output *output)
{
    sim_bus *bus = input->bus;
    if (!input->responder)
        input->responder = method_new(bus, "responder", input->index, respond, input);
    if (output && !output->arbiter)
        output->arbiter = method_new(bus, "arbiter", output->index, arbitrate, output);
    if (!bus->spare_transfers)
        bus->spare_transfers = sim_module_alloc(bus->module, sizeof(struct transfer));
    if (input->responder && (!output || output->arbiter) && bus->spare_transfers)
        return true;
    sim_fail("%s cannot take a request", sim_module_name(bus->module));
    return false;
}

static inline void begin_request(struct bus_input *input, sim_payload *payload, sim_time delay)
{
    sim_bus *bus = input->bus;
    const struct mapping *mapping = bus_route(bus, payload);
    struct bus_output *output = mapping ? mapping->output : NULL;
    if (UNLIKELY(!bus->spare_transfers || !input->responder || (output && !output->arbiter)) &&
        !prepare(input, output))
        return;
    struct transfer *transfer = bus->spare_transfers;
    bus->spare_transfers = transfer->next;
    *transfer = (struct transfer){.payload = payload, .input = input, .output = output};
    sim_payload_push_extension(payload, &transfer_type, &transfer->extension);
    sim_payload_acquire(payload);
    input->open_request = transfer;

    delay = sim_time_add(delay, bus->config.latency);
    if (UNLIKELY(!output)) {
        queue_response(transfer, delay);
        return;
    }
    transfer->due = sim_time_after(delay);
    transfer->next = output->requests;
    output->requests = transfer;
    if (!output->open_request)
        sim_event_notify_at(output->arbiter, MAX(transfer->due, output->request_ends));
}

enum sim_tlm_sync bus_nb_transport_fw(void *data, sim_payload *payload, sim_phase *phase,
                                      sim_time *delay)
{
    struct bus_input *input = data;
    if (*phase == SIM_BEGIN_REQ && !input->open_request) {
        begin_request(input, payload, *delay);
        return SIM_ACCEPTED;
    }
    struct transfer *transfer = input->open_response;
    if (*phase == SIM_END_RESP && transfer && transfer->payload == payload) {
        close_response(input, *delay);
        end_at_target(transfer, *delay);
        return SIM_COMPLETED;
    }
    if (*phase <= SIM_END_RESP) {
        sim_target_refuse_phase(input->socket, *phase);
        return SIM_COMPLETED;
    }
    transfer = transfer_at(payload, input);
    if (transfer && transfer->at_target)
        sim_nb_transport_fw(transfer->output->socket, payload, &(sim_phase){*phase},
                            &(sim_time){*delay});
    return SIM_ACCEPTED;
}

static inline enum sim_tlm_sync begin_response(struct transfer *transfer, sim_time *delay)
{
    struct bus_input *input = transfer->input;
    transfer->responded = true;
    if (transfer->output->open_request == transfer)
        close_request(transfer->output, *delay);
    if (*delay || !may_respond(input) ||
        (input->first_response && input->first_response->due <= sim_now())) {
        defer_response(transfer, *delay);
        return SIM_ACCEPTED;
    }
    if (!send_begin_resp(transfer, delay))
        return SIM_ACCEPTED;
    finish(transfer);
    return SIM_COMPLETED;
}

enum sim_tlm_sync bus_nb_transport_bw(void *data, sim_payload *payload, sim_phase *phase,
                                      sim_time *delay)
{
    struct bus_output *output = data;
    struct transfer *transfer = transfer_at(payload, output);
    if (*phase == SIM_END_REQ && transfer && transfer == output->open_request) {
        close_request(output, *delay);
        send_end_req(transfer, *delay);
        return SIM_ACCEPTED;
    }
    if (*phase == SIM_BEGIN_RESP && transfer && transfer->at_target && !transfer->responded)
        return begin_response(transfer, delay);
    if (*phase <= SIM_END_RESP) {
        sim_fail("%s from %s to %s breaks the base protocol: the payload is not waiting for it",
                 sim_phase_name(*phase), sim_target_name(sim_initiator_peer(output->socket)),
                 sim_initiator_name(output->socket));
        return SIM_COMPLETED;
    }
    if (transfer)
        sim_nb_transport_bw(transfer->input->socket, payload, &(sim_phase){*phase},
                            &(sim_time){*delay});
    return SIM_ACCEPTED;
}
