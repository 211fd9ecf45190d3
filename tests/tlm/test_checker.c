/* The test plays both ends of a hop. */
#include "parts.h"

static struct {
    sim_initiator *cpu;
    sim_target *device;
    sim_checker *checker;
    sim_payload *payloads[2];
    /* The callee does `deed`, and returns these. */
    void (*deed)(sim_payload *payload);
    enum sim_tlm_sync status;
    sim_phase phase;
    int64_t delay_change;
    uint32_t debug_count;
    sim_dmi dmi;
} hop;

static void answer(sim_payload *payload)
{
    payload->response = SIM_OK;
}

static void b_transport(void *data, sim_payload *payload, sim_time *delay)
{
    (void)data;
    hop.deed(payload);
    *delay += hop.delay_change;
}

static enum sim_tlm_sync nb_transport(void *data, sim_payload *payload, sim_phase *phase,
                                      sim_time *delay)
{
    b_transport(data, payload, delay);
    if (hop.phase)
        *phase = hop.phase;
    return hop.status;
}

static uint32_t transport_dbg(void *data, sim_payload *payload)
{
    (void)data;
    hop.deed(payload);
    return hop.debug_count;
}

static bool get_direct_mem_ptr(void *data, sim_payload *payload, sim_dmi *dmi)
{
    (void)data;
    hop.deed(payload);
    *dmi = hop.dmi;
    return true;
}

static void make_hop(bool keep_going)
{
    sim_reset();
    keep_messages();
    memset(&hop, 0, sizeof hop);
    struct sim_target_ops forward = {b_transport, nb_transport, transport_dbg, get_direct_mem_ptr};
    struct sim_initiator_ops backward = {.nb_transport_bw = nb_transport};
    hop.device = sim_target_new(NULL, "device", &forward, NULL);
    hop.cpu = sim_initiator_new(NULL, "cpu", &backward, NULL);
    hop.checker = sim_checker_new(NULL, NULL, hop.device, &(struct sim_checker_config){keep_going});
    sim_bind(hop.cpu, sim_checker_socket(hop.checker));
    hop.deed = answer;
    for (int index = 0; index < 2; index++)
        hop.payloads[index] = sim_payload_new(SIM_WRITE, 0x40 + index, 4);
}

static void assert_verdict(const char *verdict)
{
    if (verdict)
        assert_contains(messages, verdict);
    else
        assert_string_equal(messages, "");
    assert_int_equal(sim_checker_violations(hop.checker), verdict != NULL);
}

/*
 * Makes the calls of a script such as "a>1U2 a<3C". A word has the payload, the direction, the
 * phase, then A, U or C for the return, then the returned phase, if it changes. The phases are 1
 * to 4 in their order, and 5 and 6 are ignorable ones.
 */
static void play(const char *script)
{
    for (const char *word = script; *word; word += strspn(word, " ")) {
        sim_payload *payload = hop.payloads[word[0] - 'a'];
        sim_phase phase = word[2] - '0';
        sim_time delay = 10;
        hop.status = word[3] == 'A' ? SIM_ACCEPTED : word[3] == 'U' ? SIM_UPDATED : SIM_COMPLETED;
        hop.phase = word[4] > ' ' ? word[4] - '0' : 0;
        if (phase == SIM_BEGIN_REQ)
            payload->response = SIM_INCOMPLETE;
        if (word[1] == '>')
            sim_nb_transport_fw(hop.cpu, payload, &phase, &delay);
        else
            sim_nb_transport_bw(hop.device, payload, &phase, &delay);
        word += strcspn(word, " ");
    }
}

TEST(every_legal_path_through_the_phases_passes)
{
    const char *const scripts[] = {
        "a>1C",
        "a>1A a<2A a<3A a>4A",
        "a>1A a<2A a<3A a>4C",
        "a>1A a<2A a<3U4",
        "a>1A a<3C",
        "a>1U2 a<3C",
        "a>1U3 a>4C",
        "a>1A a>5A a<5A a<3A a>5A a>4A",
        "a>1U5 a<2U6 a>5U6 a<3C",
        "a>1U2 b>1U2 b<3C a<3C",
        "a>1U3 b>1A b<2A a>4C b<3C",
        "a>1A a<3A b>1U2 a>4A b<3U4 a>1C b>1C",
    };
    for (size_t index = 0; index < COUNT_OF(scripts); index++) {
        make_hop(false);
        play(scripts[index]);
        assert_verdict(NULL);
        assert_int_equal(sim_checker_outstanding(hop.checker), 0);
        assert_int_equal(sim_payload_references(hop.payloads[0]), 1);
    }
}

TEST(a_wrong_phase_names_the_rule_and_the_culprit)
{
    const char *const cases[][2] = {
        {"a>1A b>1A", "cpu breaks the request exclusion rule"},
        {"a>1U2 b>1A a<3C a>1A", "cpu breaks the request exclusion rule"},
        {"a>1U3 b>1U3", "device breaks the response exclusion rule"},
        {"a>1U3 b>1A b<3A", "device breaks the response exclusion rule"},
        {"a>1U3 b>1C", "device breaks the response exclusion rule: it completed"},
        {"a>2A", "cpu breaks the phase direction rule"},
        {"a>0A", "cpu breaks the phase direction rule"},
        {"a>1A a<4A", "device breaks the phase direction rule"},
        {"a>1U4", "device breaks the phase direction rule"},
        {"a>1A a<3U2", "cpu breaks the phase direction rule"},
        {"a>4A", "cpu breaks the phase order rule"},
        {"a>5A", "cpu breaks the phase order rule"},
        {"a>1C a<3A", "device breaks the phase order rule"},
        {"a>1U2 a>4A", "cpu breaks the phase order rule: it sent END_RESP after END_REQ"},
        {"a>1U2 a<2A", "device breaks the phase order rule"},
        {"a>1U3 a<3A", "device breaks the phase order rule"},
        {"a>1U3 a>4U3", "device breaks the phase order rule"},
        {"a>1A a<3U1", "cpu breaks the phase order rule"},
        {"a>1U2 a>1A", "cpu breaks the payload lifetime rule"},
        {"a>1A a>5A a>5A", "cpu breaks the phase order rule: it sent UNKNOWN twice"},
        {"a>1U3 a>4U5", "device breaks the return value rule"},
        {"a>1A2", "device breaks the return value rule"},
        {"a>1U", "device breaks the return value rule"},
        {"a>1A a<2C", "cpu breaks the return value rule"},
        {"a>1A a>5C", "device breaks the return value rule"},
    };
    for (size_t index = 0; index < COUNT_OF(cases); index++) {
        make_hop(true);
        play(cases[index][0]);
        assert_verdict(cases[index][1]);
    }
}

TEST(a_broken_rule_fails_the_run_unless_told_to_keep_going)
{
    make_hop(true);
    play("a>1A b>1A");
    run_to_the_end();
    assert_int_equal(sim_checker_outstanding(hop.checker), 2);
    make_hop(false);
    play("a>1A b>1A");
    assert_run_fails_with("checker: cpu breaks the request exclusion rule: it sent BEGIN_REQ "
                          "before the END_REQ or BEGIN_RESP of the request before (write at 0x41)");
}

TEST(time_may_not_go_back_within_a_transaction)
{
    const char *const scripts[] = {"a>1U2", "a>1C"};
    for (size_t index = 0; index < COUNT_OF(scripts); index++) {
        make_hop(true);
        hop.delay_change = -1;
        play(scripts[index]);
        assert_verdict("device breaks the timing rule");
    }
    make_hop(true);
    hop.delay_change = -1;
    sim_write(hop.cpu, 0, "x", 1, &(sim_time){10});
    assert_verdict("device breaks the timing rule");
    make_hop(true);
    play("a>1A a<3A");
    sim_nb_transport_fw(hop.cpu, hop.payloads[0], &(sim_phase){SIM_END_RESP}, &(sim_time){9});
    assert_verdict("cpu breaks the timing rule");
}

TEST(an_ignorable_phase_may_not_go_back_in_time)
{
    make_hop(true);
    play("a>1A");
    sim_nb_transport_fw(hop.cpu, hop.payloads[0], &(sim_phase){5}, &(sim_time){9});
    assert_verdict("cpu breaks the timing rule");
}

TEST(checkers_in_a_row_do_not_hide_a_last_release)
{
    make_hop(true);
    struct sim_checker_config config = {.keep_going = true};
    hop.device = sim_target_new(NULL, "far",
                                &(struct sim_target_ops){.nb_transport_fw = nb_transport}, NULL);
    sim_checker *inner = sim_checker_new(NULL, NULL, hop.device, &config);
    hop.checker = sim_checker_new(NULL, NULL, sim_checker_socket(inner), &config);
    hop.cpu = sim_initiator_new(NULL, NULL,
                                &(struct sim_initiator_ops){.nb_transport_bw = nb_transport}, NULL);
    sim_bind(hop.cpu, sim_checker_socket(hop.checker));
    play("a>1A a<2A");
    assert_verdict(NULL);
    sim_payload_release(hop.payloads[0]);
    play("a<3A");
    assert_verdict("after the payload's last release");
}

TEST(a_payload_must_start_well_and_last)
{
    uint8_t data[] = {1};
    const sim_payload bad[] = {
        {.length = 1},
        {.data = data},
        {(enum sim_command)3, .data = data, .length = 1},
        {.data = data, .length = 1, .byte_enable = data},
        {.data = data, .length = 1, .byte_enable = data, .byte_enable_length = 1},
        {.data = data, .length = 1, .response = SIM_OK},
        {.data = data, .length = 1, .dmi_allowed = true},
    };
    for (size_t index = 0; index < COUNT_OF(bad); index++) {
        make_hop(true);
        send_payload(hop.cpu, bad[index]);
        assert_verdict("cpu breaks the payload setup rule");
    }

    make_hop(true);
    hop.payloads[0] = &(sim_payload){.command = SIM_IGNORE};
    play("a>1C");
    assert_verdict("needs a payload from sim_payload_new()");
    make_hop(true);
    sim_payload_release(hop.payloads[0]);
    play("a>1C");
    assert_verdict("has had its last release");
    make_hop(true);
    play("a>1A");
    sim_payload_release(hop.payloads[0]);
    play("a<3C");
    assert_verdict("after the payload's last release");
}

static void forget_to_answer(sim_payload *payload)
{
    (void)payload;
}

static void scribble(sim_payload *payload)
{
    answer(payload);
    ++*(uint8_t *)payload->data;
}

static void shorten(sim_payload *payload)
{
    answer(payload);
    payload->length--;
}

static void call_back_at_once(sim_payload *payload)
{
    hop.deed = answer;
    sim_nb_transport_bw(hop.device, payload, &(sim_phase){SIM_END_REQ}, &(sim_time){0});
}

static void linger(sim_payload *payload)
{
    answer(payload);
    sim_wait_time(0);
}

static void notify(void *event)
{
    sim_event_notify(event);
}

static void linger_within_the_delta_cycle(sim_payload *payload)
{
    answer(payload);
    sim_event *event = sim_event_new(NULL, NULL);
    sim_method_new(NULL, NULL, notify, event);
    sim_wait_event(event);
}

static void respond_to_the_other(sim_payload *payload)
{
    answer(payload);
    hop.deed = answer;
    play("b<3A");
}

static void call_blocking_for_the_other(sim_payload *payload)
{
    answer(payload);
    hop.deed = answer;
    sim_b_transport(hop.cpu, hop.payloads[1], &(sim_time){0});
}

static const struct sim_extension_type mark_type = {"mark", sizeof(struct sim_extension)};

static void leave_a_mark(sim_payload *payload)
{
    static struct sim_extension mark;
    answer(payload);
    sim_payload_set_extension(payload, &mark_type, &mark);
}

TEST(a_call_may_not_cause_one_in_the_other_direction)
{
    make_hop(true);
    play("b>1U2");
    hop.deed = respond_to_the_other;
    play("a>1A");
    assert_verdict("device breaks the no nesting rule: it sent BEGIN_RESP from inside a call in");
}

TEST(an_extension_may_be_left_only_where_it_will_be_freed)
{
    make_hop(true);
    hop.deed = leave_a_mark;
    sim_b_transport(hop.cpu, hop.payloads[0], &(sim_time){0});
    sim_payload marked = {.command = SIM_IGNORE};
    sim_payload_set_extension(&marked, &mark_type, &(struct sim_extension){0});
    send_payload(hop.cpu, marked);
    assert_verdict(NULL);
    send_payload(hop.cpu, (sim_payload){.command = SIM_IGNORE});
    assert_verdict("device breaks the payload lifetime rule: it left extension \"mark\"");
}

static void play_in_thread(void *script)
{
    play(script);
}

TEST(a_target_is_held_to_what_it_does_in_the_call)
{
    const struct {
        void (*deed)(sim_payload *payload);
        const char *verdict;
    } cases[] = {
        {forget_to_answer, "device breaks the response status rule"},
        {scribble, "device breaks the fixed attributes rule: the data"},
        {shorten, "device breaks the fixed attributes rule: the length"},
        {call_back_at_once, "device breaks the no nesting rule"},
        {linger, "device breaks the no waiting rule"},
        {linger_within_the_delta_cycle, "device breaks the no waiting rule"},
        {call_blocking_for_the_other, "no nesting rule: it called b_transport"},
    };
    for (size_t index = 0; index < COUNT_OF(cases); index++) {
        make_hop(true);
        hop.deed = cases[index].deed;
        sim_thread_new(NULL, NULL, play_in_thread, "a>1C");
        run_to_the_end();
        assert_verdict(cases[index].verdict);
        if (index < 3) {
            make_hop(true);
            hop.deed = cases[index].deed;
            sim_b_transport(hop.cpu, hop.payloads[0], &(sim_time){0});
            assert_verdict(cases[index].verdict);
        }
    }
}

static void call_blocking(void *unused)
{
    (void)unused;
    sim_b_transport(hop.cpu, hop.payloads[0], &(sim_time){0});
}

TEST(a_method_may_not_make_a_blocking_call)
{
    make_hop(true);
    sim_method_new(NULL, NULL, call_blocking, NULL);
    run_to_the_end();
    assert_verdict("cpu breaks the blocking context rule");
}

TEST(debug_and_dmi_answers_are_checked)
{
    uint8_t byte;
    const struct {
        sim_dmi dmi;
        const char *verdict;
    } cases[] = {
        {{&byte, 8, 8, .access = SIM_DMI_READ_WRITE}, NULL},
        {{&byte, 0, 7, .access = SIM_DMI_READ_WRITE}, "does not hold the address"},
        {{NULL, 8, 8, .access = SIM_DMI_READ_WRITE}, "NULL pointer"},
        {{&byte, 8, 8, .access = SIM_DMI_READ}, "lacks the access"},
    };
    for (size_t index = 0; index < COUNT_OF(cases); index++) {
        make_hop(true);
        hop.dmi = cases[index].dmi;
        ask_dmi(hop.cpu, SIM_WRITE, 8, &(sim_dmi){0});
        assert_verdict(cases[index].verdict);
    }
    make_hop(true);
    hop.dmi = cases[0].dmi;
    ask_dmi(hop.cpu, SIM_IGNORE, 8, &(sim_dmi){0});
    assert_verdict("cpu breaks the DMI rule");
    make_hop(true);
    sim_transport_dbg(hop.cpu, &(sim_payload){.length = 1});
    assert_verdict("cpu breaks the debug rule");
    make_hop(true);
    sim_invalidate_direct_mem_ptr(hop.device, 2, 1);
    assert_verdict("device breaks the DMI rule");
    make_hop(true);
    hop.debug_count = 2;
    assert_int_equal(sim_debug_read(hop.cpu, 0, &byte, 1), 1);
    assert_verdict("device breaks the debug rule: it claims 2 bytes of 1");
}

TEST(an_initiator_may_change_nothing_between_its_calls)
{
    const char *const names[] = {"command", "data pointer", "streaming width", "byte enables"};
    for (size_t index = 0; index < COUNT_OF(names); index++) {
        make_hop(true);
        play("a>1U3");
        uint8_t other[4] = {0};
        sim_payload *payload = hop.payloads[0];
        payload->command = index == 0 ? SIM_READ : SIM_WRITE;
        payload->data = index == 1 ? other : payload->data;
        payload->streaming_width = index == 2;
        payload->byte_enable = index == 3 ? other : NULL;
        play("a>4C");
        assert_verdict("cpu breaks the fixed attributes rule");
        assert_contains(messages, names[index]);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        UNIT(every_legal_path_through_the_phases_passes),
        UNIT(a_wrong_phase_names_the_rule_and_the_culprit),
        UNIT(a_broken_rule_fails_the_run_unless_told_to_keep_going),
        UNIT(time_may_not_go_back_within_a_transaction),
        UNIT(an_ignorable_phase_may_not_go_back_in_time),
        UNIT(checkers_in_a_row_do_not_hide_a_last_release),
        UNIT(a_call_may_not_cause_one_in_the_other_direction),
        UNIT(an_extension_may_be_left_only_where_it_will_be_freed),
        UNIT(a_payload_must_start_well_and_last),
        UNIT(a_target_is_held_to_what_it_does_in_the_call),
        UNIT(a_method_may_not_make_a_blocking_call),
        UNIT(debug_and_dmi_answers_are_checked),
        UNIT(an_initiator_may_change_nothing_between_its_calls),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
