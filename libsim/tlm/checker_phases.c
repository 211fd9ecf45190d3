/* The rules for non-blocking calls. They go by the order of calls, not by time: 15.2.6 g). */
#include "checker.h"

static bool is_ignorable(sim_phase phase)
{
    return phase > SIM_END_RESP;
}

/* 15.2.3 c) */
static bool may_send(enum side sender, sim_phase phase)
{
    if (sender == INITIATOR)
        return phase == SIM_BEGIN_REQ || phase == SIM_END_RESP || is_ignorable(phase);
    return phase == SIM_END_REQ || phase == SIM_BEGIN_RESP || is_ignorable(phase);
}

/* 15.2.3 b) and l) */
static bool may_follow(sim_phase earlier, sim_phase later)
{
    return later == earlier + 1 || (earlier == SIM_BEGIN_REQ && later == SIM_BEGIN_RESP);
}

/* 15.2.7 c), which holds for ignorable phases too. */
static void note_time(sim_checker *checker, enum side sender, struct watch *watch, sim_time delay)
{
    sim_time before = watch->time;
    watch->time = sim_time_after(delay);
    if (watch->time < before)
        checker_report(checker, sender, "timing", watch->payload,
                       "it annotated %s, which is before the %s of the phase before",
                       sim_time_format(watch->time).text, sim_time_format(before).text);
}

/* 15.2.6 e) */
static void open_request(sim_checker *checker, const struct watch *watch)
{
    if (checker->open_request)
        checker_report(checker, INITIATOR, "request exclusion", watch->payload,
                       "it sent BEGIN_REQ before the END_REQ or BEGIN_RESP of the request before");
    checker->open_request = watch;
}

/* 15.2.6 f) and 15.2.3 i) */
static void expect_turn_to_respond(sim_checker *checker, const struct watch *watch,
                                   const char *deed)
{
    if (checker->open_response)
        checker_report(checker, TARGET, "response exclusion", watch->payload,
                       "it %s before the END_RESP of the response before", deed);
    checker_expect_response(checker, watch->payload);
}

/* `phase` came in a call, or in a return with SIM_UPDATED. */
static void enter(sim_checker *checker, enum side sender, struct watch *watch, sim_phase phase,
                  sim_time delay)
{
    bool repeats = phase == watch->latest && sender == watch->latest_sender;
    watch->latest_sender = sender;
    watch->latest = phase;
    if (is_ignorable(phase)) {
        if (repeats) /* 15.2.3 e); an echo from the other side is let through */
            checker_report(checker, sender, "phase order", watch->payload,
                           "it sent %s twice in a row", sim_phase_name(phase));
        note_time(checker, sender, watch, delay);
        return;
    }
    if (!may_follow(watch->phase, phase)) {
        checker_report(checker, sender, "phase order", watch->payload, "it sent %s after %s",
                       sim_phase_name(phase), sim_phase_name(watch->phase));
        return;
    }
    watch->phase = phase;
    if (phase == SIM_BEGIN_REQ)
        open_request(checker, watch);
    else if (checker->open_request == watch)
        checker->open_request = NULL;
    if (phase == SIM_BEGIN_RESP) {
        expect_turn_to_respond(checker, watch, "sent BEGIN_RESP");
        checker->open_response = watch;
    } else if (checker->open_response == watch) {
        checker->open_response = NULL;
    }
    note_time(checker, sender, watch, delay);
}

static bool expect_may_send(sim_checker *checker, enum side sender, const sim_payload *payload,
                            sim_phase phase)
{
    if (may_send(sender, phase))
        return true;
    checker_report(checker, sender, "phase direction", payload, "%s cannot send %s",
                   sender == INITIATOR ? "an initiator" : "a target", sim_phase_name(phase));
    return false;
}

/* The transaction that a call begins or belongs to, or NULL if the call makes no sense. */
static struct watch *watch_for_call(sim_checker *checker, enum side caller, sim_payload *payload,
                                    sim_phase phase)
{
    if (!expect_may_send(checker, caller, payload, phase))
        return NULL;
    if (phase == SIM_BEGIN_REQ) {
        if (!is_pooled(payload)) /* 15.2.3 p) */
            checker_report(checker, caller, "payload lifetime", payload,
                           "non-blocking transport needs a payload from sim_payload_new()");
        return checker_begin(checker, payload);
    }

    struct watch *watch = sim_payload_extension(payload, &checker->watch_type);
    if (!watch || !watch->phase) { /* 15.2.4 and 15.2.5 e) */
        checker_report(checker, caller, "phase order", payload,
                       "it sent %s for a payload that has had no BEGIN_REQ, or has ended",
                       sim_phase_name(phase));
        return NULL;
    }
    if (watch->in_call) {
        checker_report(checker, caller, "no nesting", payload,
                       "it sent %s from inside a call for the same transaction",
                       sim_phase_name(phase));
        return NULL;
    }
    if (is_pooled(payload) && !checker_model_references(payload)) /* 2011: 14.5 t) */
        checker_report(checker, caller, "payload lifetime", payload,
                       "it sent %s after the payload's last release", sim_phase_name(phase));
    checker_expect_unchanged(checker, caller, watch);
    return watch;
}

struct step {
    sim_phase phase;
    sim_time delay;
};

/* 11.2.3.7, the table of 15.2.4, and 15.2.5 b), which lets a return carry an ignorable phase. */
static const char *return_problem(enum sim_tlm_sync status, struct step sent, struct step returned)
{
    if (status == SIM_ACCEPTED) {
        bool changed = returned.phase != sent.phase || returned.delay != sent.delay;
        return changed ? "SIM_ACCEPTED, but changed the phase or the delay" : NULL;
    }
    if (status != SIM_UPDATED && status != SIM_COMPLETED)
        return "an unknown value";
    bool adds_phase = status == SIM_UPDATED && is_ignorable(returned.phase);
    if ((sent.phase == SIM_END_REQ && !adds_phase) ||
        (is_ignorable(sent.phase) && status == SIM_COMPLETED))
        return "something other than SIM_ACCEPTED";
    if (status == SIM_UPDATED &&
        (returned.phase == sent.phase || (adds_phase && sent.phase == SIM_END_RESP)))
        return "SIM_UPDATED, but not the next phase";
    return NULL;
}

static void check_return(sim_checker *checker, enum side callee, struct watch *watch,
                         enum sim_tlm_sync status, struct step sent, struct step returned)
{
    const char *problem = return_problem(status, sent, returned);
    if (problem) {
        checker_report(checker, callee, "return value", watch->payload, "to %s it returned %s",
                       sim_phase_name(sent.phase), problem);
    } else if (status == SIM_UPDATED) {
        if (expect_may_send(checker, callee, watch->payload, returned.phase))
            enter(checker, callee, watch, returned.phase, returned.delay);
    } else if (status == SIM_COMPLETED && sent.phase != SIM_END_RESP) {
        if (sent.phase == SIM_BEGIN_REQ)
            expect_turn_to_respond(checker, watch, "completed a request early");
        note_time(checker, callee, watch, returned.delay);
    }
}

static enum sim_tlm_sync pass(sim_checker *checker, enum side caller, sim_payload *payload,
                              sim_phase *phase, sim_time *delay)
{
    struct step sent = {*phase, *delay};
    struct watch *watch = watch_for_call(checker, caller, payload, *phase);
    enum side callee = caller == INITIATOR ? TARGET : INITIATOR;
    if (watch) {
        if (caller_is_inside(&checker->nonblocking[callee])) /* 11.2.3.4 c) */
            checker_report(checker, caller, "no nesting", payload,
                           "it sent %s from inside a call in the other direction",
                           sim_phase_name(*phase));
        enter(checker, caller, watch, *phase, *delay);
        watch->in_call = true;
    }
    uint64_t stamp = activation_stamp();
    struct open_call outer = call_open(&checker->nonblocking[caller]);
    enum sim_tlm_sync status = caller == INITIATOR
                                   ? sim_nb_transport_fw(checker->relay.out, payload, phase, delay)
                                   : sim_nb_transport_bw(checker->relay.in, payload, phase, delay);
    checker->nonblocking[caller] = outer;
    if (!watch)
        return status;

    watch->in_call = false;
    checker_expect_no_wait(checker, callee, payload, stamp, "non-blocking transport");
    checker_expect_unchanged(checker, callee, watch);
    check_return(checker, callee, watch, status, sent, (struct step){*phase, *delay});
    if (status == SIM_COMPLETED || watch->phase == SIM_END_RESP)
        checker_end(checker, watch);
    return status;
}

enum sim_tlm_sync checker_nb_transport_fw(void *data, sim_payload *payload, sim_phase *phase,
                                          sim_time *delay)
{
    return pass(data, INITIATOR, payload, phase, delay);
}

enum sim_tlm_sync checker_nb_transport_bw(void *data, sim_payload *payload, sim_phase *phase,
                                          sim_time *delay)
{
    return pass(data, TARGET, payload, phase, delay);
}
