/* The rules for payloads, and for blocking, debug and DMI calls. */
#include "checker.h"

#include <inttypes.h>
#include <stdarg.h>

static const char watch_name[] = "checker";

void checker_report(sim_checker *checker, enum side culprit, const char *rule,
                    const sim_payload *payload, const char *format, ...)
{
    char deed[256], subject[64] = "";
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(deed, sizeof deed, format, arguments);
    va_end(arguments);
    if (payload)
        snprintf(subject, sizeof subject, " (%s at 0x%" PRIx64 ")",
                 sim_command_name(payload->command), payload->address);

    const struct relay *relay = &checker->relay;
    char text[768];
    snprintf(text, sizeof text, "%s: %s breaks the %s rule: %s%s", sim_module_name(relay->module),
             culprit == INITIATOR ? sim_initiator_name(sim_target_peer(relay->in))
                                  : sim_target_name(sim_initiator_peer(relay->out)),
             rule, deed, subject);
    checker->violations++;
    if (checker->config.keep_going)
        sim_warn("at %s: %s", sim_time_format(kernel_state.head.now).text, text);
    else
        sim_fail("%s", text);
}

static uint64_t digest_more(uint64_t digest, const uint8_t *bytes, size_t length)
{
    for (size_t index = 0; bytes && index < length; index++)
        digest = (digest ^ bytes[index]) * 0x100000001b3u;
    return digest;
}

static uint64_t digest_of(const sim_payload *payload)
{
    uint64_t digest = digest_more(1, payload->byte_enable, payload->byte_enable_length);
    return digest_more(digest, payload->data, payload->command == SIM_WRITE ? payload->length : 0);
}

/* 2011: 14.11 e), 14.12 d), 14.14 f), 14.16 and 14.17 e). */
static const char *setup_problem(const sim_payload *payload)
{
    switch (sim_payload_check(payload)) {
    case SIM_COMMAND_ERROR:
        return "the command is unknown";
    case SIM_BURST_ERROR:
        return "the length is 0";
    case SIM_GENERIC_ERROR:
        return "the data pointer is NULL";
    case SIM_BYTE_ENABLE_ERROR:
        return "the byte enables have a length of 0";
    default:
        break;
    }
    for (size_t index = 0; payload->byte_enable && index < payload->byte_enable_length; index++) {
        uint8_t enable = payload->byte_enable[index];
        if (enable != SIM_BYTE_ENABLED && enable != SIM_BYTE_DISABLED)
            return "a byte enable is neither 0 nor 0xff";
    }
    if (payload->response != SIM_INCOMPLETE)
        return "the response does not start as SIM_INCOMPLETE";
    return payload->dmi_allowed ? "dmi_allowed does not start as false" : NULL;
}

unsigned checker_model_references(const sim_payload *payload)
{
    unsigned references = sim_payload_references(payload);
    for (const struct sim_extension *link = payload->extensions; link; link = link->next)
        references -= references && link->type->name == watch_name;
    return references;
}

static void note_extensions(struct watch *watch)
{
    for (const struct sim_extension *link = watch->payload->extensions; link; link = link->next) {
        if (watch->type_count < NOTED_EXTENSIONS)
            watch->types[watch->type_count] = link->type;
        watch->type_count++;
    }
}

static bool came_with(const struct watch *watch, const struct sim_extension_type *type)
{
    for (size_t index = 0; index < watch->type_count; index++) {
        if (index == NOTED_EXTENSIONS || watch->types[index] == type)
            return true;
    }
    return false;
}

/* 2011: 14.5 aa). Without the pool, nothing would ever take such an extension off again. */
static void expect_no_new_extension(sim_checker *checker, const struct watch *watch)
{
    const struct sim_extension *link = watch->payload->extensions;
    for (; link && !is_pooled(watch->payload); link = link->next) {
        if (link != &watch->extension && !came_with(watch, link->type))
            checker_report(checker, TARGET, "payload lifetime", watch->payload,
                           "it left extension \"%s\" on a payload that is not from the pool",
                           link->type->name);
    }
}

struct watch *checker_begin(sim_checker *checker, sim_payload *payload)
{
    /* 15.2.4, 15.2.8 d) and 15.2.10 c) */
    if (sim_payload_extension(payload, &checker->watch_type)) {
        checker_report(checker, INITIATOR, "payload lifetime", payload,
                       "the payload is still in an earlier transaction");
        return NULL;
    }
    if (is_pooled(payload) && !checker_model_references(payload)) { /* 2011: 14.5 t) */
        checker_report(checker, INITIATOR, "payload lifetime", payload,
                       "the payload has had its last release");
        return NULL;
    }
    const char *problem = setup_problem(payload);
    if (problem)
        checker_report(checker, INITIATOR, "payload setup", payload, "%s", problem);

    struct watch *watch = checker->spare_watches;
    if (!watch && !(watch = sim_module_alloc(checker->relay.module, sizeof *watch)))
        return NULL;
    checker->spare_watches = watch->next_spare;
    *watch = (struct watch){
        .checker = checker, .payload = payload, .sent = *payload, .digest = digest_of(payload)};
    note_extensions(watch);
    sim_payload_push_extension(payload, &checker->watch_type, &watch->extension);
    sim_payload_acquire(payload);
    checker->outstanding++;
    return watch;
}

void checker_end(sim_checker *checker, struct watch *watch)
{
    if (checker->open_request == watch)
        checker->open_request = NULL;
    if (checker->open_response == watch)
        checker->open_response = NULL;
    sim_payload_remove_extension(watch->payload, &watch->extension);
    sim_payload_release(watch->payload);
    watch->next_spare = checker->spare_watches;
    checker->spare_watches = watch;
    checker->outstanding--;
}

/* 2011: 14.7 */
static const char *what_changed(const struct watch *watch)
{
    const sim_payload *now = watch->payload, *sent = &watch->sent;
    if (now->command != sent->command)
        return "command";
    if (now->data != sent->data)
        return "data pointer";
    if (now->length != sent->length)
        return "length";
    if (now->streaming_width != sent->streaming_width)
        return "streaming width";
    if (now->byte_enable != sent->byte_enable ||
        now->byte_enable_length != sent->byte_enable_length)
        return "byte enables";
    return digest_of(now) != watch->digest ? "data to write, or the byte enables," : NULL;
}

void checker_expect_unchanged(sim_checker *checker, enum side culprit, struct watch *watch)
{
    const char *changed = what_changed(watch);
    if (!changed)
        return;
    watch->sent = *watch->payload;
    watch->digest = digest_of(watch->payload);
    checker_report(checker, culprit, "fixed attributes", watch->payload,
                   "the %s changed during the transaction", changed);
}

/* 15.2.11 c) and d) */
void checker_expect_response(sim_checker *checker, const sim_payload *payload)
{
    if (payload->response == SIM_INCOMPLETE)
        checker_report(checker, TARGET, "response status", payload,
                       "it responded with the status still SIM_INCOMPLETE");
}

/* 11.2.3.4 d), 11.3.3 o), 11.3.6 l) and 11.4.1 */
void checker_expect_no_wait(sim_checker *checker, enum side culprit, const sim_payload *payload,
                            uint64_t stamp_before, const char *call)
{
    if (activation_stamp() != stamp_before)
        checker_report(checker, culprit, "no waiting", payload, "it waited in %s", call);
}

static void forget_killed_call(void *data)
{
    struct watch *watch = data;
    if (watch)
        checker_end(watch->checker, watch);
}

static void b_transport(void *data, sim_payload *payload, sim_time *delay)
{
    sim_checker *checker = data;
    if (caller_is_inside(&checker->nonblocking[INITIATOR]) ||
        caller_is_inside(&checker->nonblocking[TARGET])) /* 11.2.3.4 f) */
        checker_report(checker, INITIATOR, "no nesting", payload,
                       "it called b_transport from inside non-blocking transport");
    if (kernel_state.current && !sim_in_thread()) /* 2011: 11.1.1.4 b) */
        checker_report(checker, INITIATOR, "blocking context", payload,
                       "a method called b_transport");
    struct watch *watch = checker_begin(checker, payload);
    sim_time start = sim_time_after(*delay);
    struct sim_cleanup cleanup;
    sim_cleanup_push(&cleanup, forget_killed_call, watch);
    sim_b_transport(checker->relay.out, payload, delay);
    sim_cleanup_pop(&cleanup);
    if (!watch)
        return;
    checker_expect_unchanged(checker, TARGET, watch);
    checker_expect_response(checker, payload);
    expect_no_new_extension(checker, watch);
    if (sim_time_after(*delay) < start) /* 15.2.7 b) */
        checker_report(checker, TARGET, "timing", payload, "it returned %s before the call's time",
                       sim_time_format(start - sim_time_after(*delay)).text);
    checker_end(checker, watch);
}

/* 11.3.4 f) and 11.4.4 d) */
static void expect_command(sim_checker *checker, const sim_payload *payload,
                           enum sim_command command)
{
    if (payload->command != command)
        checker_report(checker, TARGET, "fixed attributes", payload,
                       "the command changed during the call");
}

/* 2011: 11.3.4 l) and s) */
static uint32_t transport_dbg(void *data, sim_payload *payload)
{
    sim_checker *checker = data;
    uint32_t length = payload->length;
    enum sim_command command = payload->command;
    if (length && !payload->data && payload->command != SIM_IGNORE)
        checker_report(checker, INITIATOR, "debug", payload, "the data pointer is NULL");
    uint64_t stamp = activation_stamp();
    uint32_t moved = sim_transport_dbg(checker->relay.out, payload);
    checker_expect_no_wait(checker, TARGET, payload, stamp, "transport_dbg");
    expect_command(checker, payload, command);
    if (moved > length)
        checker_report(checker, TARGET, "debug", payload, "it claims %" PRIu32 " bytes of %" PRIu32,
                       moved, length);
    return moved;
}

/* 11.3.5 g), m) and r) */
static const char *dmi_problem(const sim_dmi *dmi, bool granted, enum sim_command command,
                               uint64_t address)
{
    if (address < dmi->start || address > dmi->end)
        return "the range does not hold the address";
    if (!granted)
        return NULL;
    if (!dmi->pointer)
        return "it granted a NULL pointer";
    if (command != SIM_IGNORE &&
        !(dmi->access & (command == SIM_READ ? SIM_DMI_READ : SIM_DMI_WRITE)))
        return "the grant lacks the access that was asked for";
    return NULL;
}

static bool get_direct_mem_ptr(void *data, sim_payload *payload, sim_dmi *dmi)
{
    sim_checker *checker = data;
    uint64_t address = payload->address, stamp = activation_stamp();
    enum sim_command command = payload->command;
    if (caller_is_inside(&checker->invalidation)) /* 11.3.6 k) */
        checker_report(checker, INITIATOR, "DMI", payload, "it asked from inside an invalidation");
    if (command != SIM_READ && command != SIM_WRITE) /* 11.3.4 f) and g) */
        checker_report(checker, INITIATOR, "DMI", payload, "it asked for neither read nor write");
    bool granted = sim_get_direct_mem_ptr(checker->relay.out, payload, dmi);
    checker_expect_no_wait(checker, TARGET, payload, stamp, "get_direct_mem_ptr");
    expect_command(checker, payload, command);
    const char *problem = dmi_problem(dmi, granted, command, address);
    if (problem)
        checker_report(checker, TARGET, "DMI", payload, "%s", problem);
    return granted;
}

static void invalidate_direct_mem_ptr(void *data, uint64_t start, uint64_t end)
{
    sim_checker *checker = data;
    if (start > end) /* 11.3.6 c) */
        checker_report(checker, TARGET, "DMI", NULL,
                       "it invalidated from 0x%" PRIx64 " down to 0x%" PRIx64, start, end);
    uint64_t stamp = activation_stamp();
    struct open_call outer = call_open(&checker->invalidation);
    sim_invalidate_direct_mem_ptr(checker->relay.in, start, end);
    checker->invalidation = outer;
    checker_expect_no_wait(checker, INITIATOR, NULL, stamp, "invalidate_direct_mem_ptr");
}

sim_checker *sim_checker_new(sim_module *parent, const char *name, sim_target *target,
                             const struct sim_checker_config *config)
{
    static const struct relay_kind kind = {
        .name = "checker",
        .size = sizeof(sim_checker),
        .forward = {b_transport, checker_nb_transport_fw, transport_dbg, get_direct_mem_ptr},
        .backward = {checker_nb_transport_bw, invalidate_direct_mem_ptr},
    };
    sim_checker *checker = tlm_relay_new(parent, name, &kind, target);
    if (!checker)
        return NULL;
    checker->watch_type.name = watch_name;
    if (config)
        checker->config = *config;
    return checker;
}

sim_target *sim_checker_socket(sim_checker *checker)
{
    return checker ? checker->relay.in : NULL;
}

uint64_t sim_checker_violations(const sim_checker *checker)
{
    if (!SIM_REQUIRE(checker))
        return 0;
    return checker->violations;
}

size_t sim_checker_outstanding(const sim_checker *checker)
{
    if (!SIM_REQUIRE(checker))
        return 0;
    return checker->outstanding;
}
