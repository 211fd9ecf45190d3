/*
 * Blocking calls to a target that has only nb_transport_fw. The target sees a pooled clone, which
 * outlives a caller that is killed, and a method runs the protocol while the caller waits.
 *
 * Non-blocking calls may arrive at the same socket. Both kinds then share one queue, so that the
 * exclusion rules hold on both sides.
 */
#include "socket.h"

#include <sim/peq.h>

struct job {
    struct sim_extension extension;
    sim_payload *payload;
    struct to_nonblocking *converter;
    struct job *next;
    bool blocking, answered, caller_is_gone;
    sim_event *done;
};

struct to_nonblocking {
    sim_target *target;
    /* Delivers each job when it is due. An entry without a payload only runs advance() again. */
    sim_peq *peq;
    struct job *first_waiting, **last_waiting, *spare_jobs;
    sim_time request_ends;
    /* A response that is open at the initiator, though the target has completed it early. */
    const sim_payload *relayed_response;
    /* The target's next response, which is held back until the initiator has ended that one. */
    sim_payload *held_response;
    sim_time held_until;
    struct sim_extension_type job_type;
};

static struct job *job_of(const struct to_nonblocking *converter, const sim_payload *payload)
{
    return sim_payload_extension(payload, &converter->job_type);
}

static struct job *start_job(struct to_nonblocking *converter, sim_payload *payload, bool blocking,
                             sim_time delay)
{
    struct job *job = converter->spare_jobs;
    if (job) {
        converter->spare_jobs = job->next;
    } else {
        sim_module *module = converter->target->socket.module;
        job = sim_module_alloc(module, sizeof *job);
        if (!job || !(job->done = kernel_channel_event_new(module, "done")))
            return NULL;
    }
    job->payload = payload;
    job->converter = converter;
    job->blocking = blocking;
    job->answered = job->caller_is_gone = false;
    sim_payload_push_extension(payload, &converter->job_type, &job->extension);
    sim_payload_acquire(payload);
    sim_peq_notify(converter->peq, payload, SIM_BEGIN_REQ, delay);
    return job;
}

static void end_job(struct to_nonblocking *converter, struct job *job)
{
    sim_payload_remove_extension(job->payload, &job->extension);
    sim_payload_release(job->payload);
    job->next = converter->spare_jobs;
    converter->spare_jobs = job;
}

static void look_again(struct to_nonblocking *converter, sim_time delay)
{
    if (converter->first_waiting || converter->held_response)
        sim_peq_notify(converter->peq, NULL, 0, delay);
}

enum sim_tlm_sync tlm_to_nonblocking_bw(sim_target *target, sim_payload *payload, sim_phase *phase,
                                        sim_time *delay)
{
    struct to_nonblocking *converter = target->to_nonblocking;
    if (ends_open_request(target, payload, *phase)) {
        target->open_request = NULL;
        converter->request_ends = sim_time_after(*delay);
        look_again(converter, *delay);
    }

    struct job *job = job_of(converter, payload);
    if (job && job->blocking) {
        if (*phase != SIM_BEGIN_RESP)
            return SIM_ACCEPTED;
        job->answered = true;
        if (job->caller_is_gone)
            end_job(converter, job);
        else
            sim_event_notify_after(job->done, *delay);
        return SIM_COMPLETED;
    }
    if (*phase == SIM_BEGIN_RESP && converter->relayed_response) {
        converter->held_response = payload;
        converter->held_until = sim_time_after(*delay);
        return SIM_ACCEPTED;
    }
    return call_initiator(target, payload, phase, delay);
}

/* Passes on a response that did not come by a backward call. */
static void respond(struct to_nonblocking *converter, sim_payload *payload, sim_time delay,
                    bool target_has_completed)
{
    sim_target *target = converter->target;
    sim_phase phase = SIM_BEGIN_RESP;
    sim_payload_acquire(payload);
    enum sim_tlm_sync status = tlm_to_nonblocking_bw(target, payload, &phase, &delay);
    if (!sim_response_has_ended(status, phase)) {
        if (target_has_completed)
            converter->relayed_response = payload;
    } else if (!target_has_completed) {
        phase = SIM_END_RESP;
        target->ops.nb_transport_fw(target->data, payload, &phase, &delay);
    }
    sim_payload_release(payload);
}

static void send_request(struct to_nonblocking *converter, struct job *job)
{
    sim_target *target = converter->target;
    sim_payload *payload = job->payload;
    sim_payload_acquire(payload);
    if (!job->blocking)
        end_job(converter, job);

    sim_phase phase = SIM_BEGIN_REQ;
    sim_time delay = 0;
    target->open_request = payload;
    enum sim_tlm_sync status = target->ops.nb_transport_fw(target->data, payload, &phase, &delay);
    if (status == SIM_COMPLETED || (status == SIM_UPDATED && phase == SIM_BEGIN_RESP))
        respond(converter, payload, delay, status == SIM_COMPLETED);
    else if (status == SIM_UPDATED)
        tlm_to_nonblocking_bw(target, payload, &phase, &delay);
    sim_payload_release(payload);
}

static void advance(void *data, sim_payload *arrival, sim_phase phase)
{
    (void)phase;
    struct to_nonblocking *converter = data;
    if (arrival) {
        struct job *job = job_of(converter, arrival);
        job->next = NULL;
        *converter->last_waiting = job;
        converter->last_waiting = &job->next;
    }
    if (converter->held_response && !converter->relayed_response) {
        sim_payload *held = converter->held_response;
        converter->held_response = NULL;
        respond(converter, held, sim_delay_until(converter->held_until), false);
    }

    struct job *job = converter->first_waiting;
    if (!job || converter->target->open_request || converter->relayed_response)
        return;
    if (sim_delay_until(converter->request_ends)) {
        if (arrival == job->payload || !arrival)
            look_again(converter, sim_delay_until(converter->request_ends));
        return;
    }
    if (!(converter->first_waiting = job->next))
        converter->last_waiting = &converter->first_waiting;
    send_request(converter, job);
}

enum sim_tlm_sync tlm_to_nonblocking_fw(sim_target *target, sim_payload *payload, sim_phase *phase,
                                        sim_time *delay)
{
    struct to_nonblocking *converter = target->to_nonblocking;
    if (*phase == SIM_BEGIN_REQ) {
        if (!start_job(converter, payload, false, *delay))
            sim_fail("%s cannot queue a request", sim_target_name(target));
        return SIM_ACCEPTED;
    }
    if (payload == converter->relayed_response && *phase == SIM_END_RESP) {
        converter->relayed_response = NULL;
        look_again(converter, *delay);
        return SIM_COMPLETED;
    }
    if (payload == converter->relayed_response || job_of(converter, payload))
        return SIM_ACCEPTED; /* an ignorable phase, for a payload that the target does not have */
    return target->ops.nb_transport_fw(target->data, payload, phase, delay);
}

static struct to_nonblocking *converter_new(sim_target *target)
{
    sim_module *module = target->socket.module;
    struct to_nonblocking *converter = sim_module_alloc(module, sizeof *converter);
    if (!converter)
        return NULL;
    converter->target = target;
    converter->last_waiting = &converter->first_waiting;
    converter->job_type.name = "to_nonblocking";
    converter->peq = sim_peq_new(module, "to_nonblocking", advance, converter);
    return converter->peq ? converter : NULL;
}

/* The calling thread was killed. The job stays until the target has answered. */
static void lose_caller(void *data)
{
    struct job *job = data;
    job->caller_is_gone = true;
    if (job->answered) {
        sim_event_cancel(job->done);
        end_job(job->converter, job);
    }
}

void tlm_to_nonblocking(void *data, sim_payload *payload, sim_time *delay)
{
    sim_target *target = data;
    payload->response = SIM_INCOMPLETE;
    if (!sim_in_thread()) {
        sim_fail("%s has only nb_transport_fw, so only a thread can make a blocking call to it",
                 sim_target_name(target));
        return;
    }
    if (!target->to_nonblocking)
        target->to_nonblocking = converter_new(target);
    struct to_nonblocking *converter = target->to_nonblocking;
    sim_payload *clone = converter ? sim_payload_clone(payload) : NULL;
    struct job *job = clone ? start_job(converter, clone, true, *delay) : NULL;
    if (!job) {
        sim_fail("%s cannot convert to non-blocking transport", sim_target_name(target));
        return;
    }
    sim_payload_release(clone); /* the job holds it */
    struct sim_cleanup cleanup;
    sim_cleanup_push(&cleanup, lose_caller, job);
    sim_wait_event(job->done);
    sim_cleanup_pop(&cleanup);
    *delay = 0;
    sim_payload_update_from(payload, clone);
    end_job(converter, job);
}
