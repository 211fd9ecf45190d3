#include "parts.h"

static void answer_ok(void *data, sim_payload *payload, sim_time *delay)
{
    (void)data;
    payload->response = SIM_OK;
    *delay += 7;
}

static const struct sim_target_ops plain_target = {.b_transport = answer_ok};

static void set_flag(void *flag)
{
    *(bool *)flag = true;
}

TEST(every_unbound_socket_is_named_before_any_process_runs)
{
    sim_module *top = sim_module_new(NULL, "top");
    sim_initiator_new(top, "out", NULL, NULL);
    sim_target_new(top, "in", &plain_target, NULL);
    sim_multi_target_new(top, "many", NULL, NULL);
    bool ran = false;
    sim_thread_new(top, "thread", set_flag, &ran);
    keep_messages();
    assert_int_equal(sim_run(SIM_FOREVER), SIM_RUN_FAILED);
    assert_string_equal(messages, "initiator socket top.out is not bound\n"
                                  "target socket top.in is not bound\n"
                                  "multi-socket top.many is not bound\n");
    assert_false(ran);
}

TEST(an_optional_socket_reaches_nothing)
{
    sim_initiator *socket = sim_initiator_new(NULL, "socket", NULL, NULL);
    sim_initiator_set_optional(socket);
    sim_target *target = sim_target_new(NULL, "target", &plain_target, NULL);
    sim_target_set_optional(target);
    sim_multi_initiator_set_optional(sim_multi_initiator_new(NULL, NULL, NULL, NULL));
    run_to_the_end();

    uint8_t byte;
    sim_dmi dmi;
    assert_int_equal(sim_read(socket, 0, &byte, 1, NULL), SIM_ADDRESS_ERROR);
    assert_int_equal(sim_debug_read(socket, 0, &byte, 1), 0);
    assert_false(ask_dmi(socket, SIM_READ, 0, &dmi));
    sim_payload *payload = sim_payload_new(SIM_READ, 0, 1);
    assert_int_equal(
        sim_nb_transport_fw(socket, payload, &(sim_phase){SIM_BEGIN_REQ}, &(sim_time){0}),
        SIM_COMPLETED);
    assert_int_equal(payload->response, SIM_ADDRESS_ERROR);
    sim_invalidate_direct_mem_ptr(target, 0, 1);
}

TEST(a_socket_binds_once)
{
    sim_target *target = sim_target_new(NULL, "target", &plain_target, NULL);
    sim_initiator *cpu = cpu_on(target);
    assert_false(sim_bind(cpu, sim_target_new(NULL, NULL, NULL, NULL)));
    assert_string_equal(sim_last_error(), "initiator socket cpu is already bound to target");
    assert_false(sim_bind(sim_initiator_new(NULL, NULL, NULL, NULL), target));
    assert_string_equal(sim_last_error(), "target socket target is already bound to cpu");
    assert_false(sim_bind(cpu, NULL));
    assert_false(sim_bind(NULL, NULL));

    sim_target *a = sim_target_new(NULL, "a", NULL, NULL),
               *b = sim_target_new(NULL, "b", NULL, NULL);
    assert_false(sim_target_bind_child(a, a));
    assert_true(sim_target_bind_child(a, b));
    assert_false(sim_target_bind_child(b, a));
    assert_contains(sim_last_error(), "loop");
    assert_false(sim_bind(sim_initiator_new(NULL, NULL, NULL, NULL), b));
}

TEST(a_target_without_callbacks_is_named)
{
    cpu_on(sim_target_new(NULL, "hollow", NULL, NULL));
    assert_run_fails_with("hollow has neither b_transport nor nb_transport_fw");
}

TEST(hierarchical_binds_work_in_any_order)
{
    for (uint64_t seed = 0; seed < 60; seed++) {
        struct sim_initiator_ops ops = {.invalidate_direct_mem_ptr = note_withdrawal};
        sim_initiator *out[3];
        sim_target *in[3];
        for (int level = 0; level < 3; level++) {
            out[level] = sim_initiator_new(NULL, "out", level ? NULL : &ops, NULL);
            in[level] = sim_target_new(NULL, "in", level ? NULL : &plain_target, NULL);
        }
        uint64_t random = seed;
        for (unsigned done = 0; done != 0x1f;) {
            unsigned bind = random_below(&random, 5), level = bind % 2;
            if (done & 1 << bind)
                continue;
            done |= 1 << bind;
            assert_true(bind == 4  ? sim_bind(out[2], in[2])
                        : bind < 2 ? sim_initiator_bind_child(out[level + 1], out[level])
                                   : sim_target_bind_child(in[level + 1], in[level]));
        }
        run_to_the_end();

        withdrawn.count = 0;
        for (int level = 0; level < 3; level++) {
            assert_ptr_equal(sim_initiator_peer(out[level]), in[0]);
            assert_ptr_equal(sim_target_peer(in[level]), out[0]);
            assert_int_equal(send_payload(out[level], (sim_payload){0}), SIM_OK);
            sim_invalidate_direct_mem_ptr(in[level], 0, 1);
        }
        assert_int_equal(withdrawn.count, 3);
        sim_reset();
    }
}

/* Each callback of a multi-socket adds its letter and its index. */
static void log_call(void *log, char letter, size_t index)
{
    char *end = strchr(log, 0);
    end[0] = letter;
    end[1] = '0' + index;
}

static void multi_b(void *log, size_t index, sim_payload *payload, sim_time *delay)
{
    (void)payload, (void)delay;
    log_call(log, 'b', index);
}

static enum sim_tlm_sync multi_nb(void *log, size_t index, sim_payload *payload, sim_phase *phase,
                                  sim_time *delay)
{
    (void)payload, (void)delay;
    log_call(log, *phase == SIM_BEGIN_REQ ? 'f' : 'r', index);
    return SIM_UPDATED;
}

static uint32_t multi_dbg(void *log, size_t index, sim_payload *payload)
{
    log_call(log, 'g', index);
    return payload->length;
}

static bool multi_dmi(void *log, size_t index, sim_payload *payload, sim_dmi *dmi)
{
    (void)payload, (void)dmi;
    log_call(log, 'd', index);
    return true;
}

static void multi_invalidate(void *log, size_t index, uint64_t start, uint64_t end)
{
    (void)start, (void)end;
    log_call(log, 'i', index);
}

TEST(multi_sockets_tell_their_bindings_apart)
{
    char log[32] = "";
    sim_module *top = sim_module_new(NULL, "top");
    struct sim_multi_target_ops forward = {multi_b, multi_nb, multi_dbg, multi_dmi};
    struct sim_multi_initiator_ops backward = {multi_nb, multi_invalidate};
    sim_multi_target *ins = sim_multi_target_new(top, "ins", &forward, log);
    sim_multi_initiator *outs = sim_multi_initiator_new(top, "outs", &backward, log);
    cpu_on(sim_multi_target_add(ins));
    for (int count = 0; count < 5; count++)
        assert_true(sim_bind(sim_multi_initiator_add(outs), sim_multi_target_add(ins)));
    run_to_the_end();
    assert_int_equal(sim_multi_initiator_count(outs), 5);
    assert_int_equal(sim_multi_target_count(ins), 6);
    assert_null(sim_multi_initiator_at(outs, 5));
    assert_null(sim_multi_target_at(ins, 6));

    sim_initiator *out = sim_multi_initiator_at(outs, 3);
    sim_target *in = sim_multi_target_at(ins, 2);
    assert_string_equal(sim_initiator_name(out), "top.outs[3]");
    sim_payload payload = {.length = 9};
    sim_time delay = 0;
    sim_b_transport(out, &payload, &delay);
    assert_int_equal(sim_nb_transport_fw(out, &payload, &(sim_phase){SIM_BEGIN_REQ}, &delay),
                     SIM_UPDATED);
    assert_int_equal(sim_transport_dbg(out, &payload), 9);
    assert_true(sim_get_direct_mem_ptr(out, &payload, &(sim_dmi){0}));
    sim_nb_transport_bw(in, &payload, &(sim_phase){SIM_END_REQ}, &delay);
    sim_invalidate_direct_mem_ptr(in, 0, 0);
    assert_string_equal(log, "b4f4g4d4r1i1");
}

static void read_and_wait(void *socket)
{
    sim_read(socket, 0, &(uint8_t){0}, 1, NULL);
}

TEST(a_read_without_a_delay_waits)
{
    sim_thread_new(NULL, NULL, read_and_wait,
                   cpu_on(sim_target_new(NULL, NULL, &plain_target, NULL)));
    run_to_the_end();
    assert_int_equal(sim_now(), 7);
}

TEST(a_conversion_names_what_it_lacks)
{
    sim_initiator *cpu = cpu_on(sim_target_new(NULL, "target", &plain_target, NULL));
    sim_nb_transport_fw(cpu, sim_payload_new(SIM_READ, 0, 1), &(sim_phase){SIM_BEGIN_REQ},
                        &(sim_time){0});
    assert_run_fails_with("initiator socket cpu has no nb_transport_bw");
    sim_reset();

    sim_method_new(NULL, "method", read_and_wait, cpu_on(sim_lt_to_at(NULL, NULL, ram_of(1, 0))));
    assert_run_fails_with("only a thread can make a blocking call");
}

static void read_into_stack(void *socket)
{
    uint8_t bytes[64];
    sim_read(socket, 0, bytes, sizeof bytes, NULL);
}

TEST(a_caller_that_is_killed_does_not_block_the_conversion)
{
    sim_initiator *cpu =
        cpu_on(sim_lt_to_at(NULL, NULL, sim_at_to_lt(NULL, NULL, ram_of(64, 100))));
    sim_process *victim = sim_thread_new(NULL, NULL, read_into_stack, cpu);
    sim_run(50);
    sim_process *other = sim_thread_new(NULL, NULL, read_into_stack, cpu);
    sim_process_kill(victim);
    run_to_the_end();
    assert_true(sim_process_has_ended(other));
    assert_int_equal(sim_now(), 200);
}

/* The pool hands out the payload that came back last. */
TEST(a_caller_that_is_killed_leaves_no_payload_behind)
{
    for (int answers_early = 0; answers_early < 2; answers_early++) {
        sim_target *ram =
            answers_early ? ram_of(64, 100) : sim_at_to_lt(NULL, NULL, ram_of(64, 100));
        sim_initiator *cpu = cpu_on(sim_lt_to_at(NULL, NULL, ram));
        sim_payload *only = sim_payload_new(SIM_READ, 0, 1);
        sim_payload_release(only);
        sim_process *victim = sim_thread_new(NULL, NULL, read_into_stack, cpu);
        sim_run(50);
        assert_int_not_equal(sim_payload_references(only), 0);
        sim_process_kill(victim);
        run_to_the_end();
        assert_int_equal(sim_payload_references(only), 0);
        sim_reset();
    }
}

TEST(a_phase_is_known_by_its_name)
{
    sim_phase snoop = sim_phase_new("SNOOP");
    assert_true(snoop > SIM_END_RESP);
    assert_int_not_equal(sim_phase_new("OTHER"), snoop);
    assert_int_equal(sim_phase_new("SNOOP"), snoop);
    assert_int_equal(sim_phase_new("END_REQ"), SIM_END_REQ);
    assert_int_equal(sim_phase_new(""), 0);
    assert_string_equal(sim_phase_name(snoop), "SNOOP");
    sim_reset();
    assert_string_equal(sim_phase_name(snoop), "UNKNOWN");
}

static void log_level(void *log, unsigned line, bool level)
{
    log_call(log, level ? '+' : '-', line);
}

TEST(an_interrupt_input_is_the_or_of_its_outputs)
{
    char log[32] = "";
    sim_irq_out *a = sim_irq_out_new(NULL, "a"), *b = sim_irq_out_new(NULL, "b");
    sim_irq_in *both = sim_irq_in_new(NULL, "both", log_level, log, 1);
    sim_irq_set(a, true);
    assert_true(sim_irq_bind(a, both) && sim_irq_bind(b, both));
    assert_true(sim_irq_bind(b, sim_irq_in_new(NULL, "only_b", log_level, log, 2)));
    assert_false(sim_irq_bind(b, NULL));
    sim_irq_set(b, true);
    sim_irq_set(b, true);
    sim_irq_set(a, false);
    assert_true(sim_irq_in_level(both) && !sim_irq_out_level(a));
    assert_string_equal(sim_event_name(sim_irq_in_changed(both)), "both");
    sim_irq_set(b, false);
    assert_true(sim_event_is_pending(sim_irq_in_changed(both)));
    assert_string_equal(log, "+1+2-1-2");
}

static void acknowledge(void *out, unsigned line, bool level)
{
    (void)line;
    if (level)
        sim_irq_set(out, false);
}

TEST(a_handler_may_lower_the_output_that_called_it)
{
    sim_irq_out *out = sim_irq_out_new(NULL, "out");
    sim_irq_in *first = sim_irq_in_new(NULL, NULL, acknowledge, out, 0);
    sim_irq_in *second = sim_irq_in_new(NULL, NULL, NULL, NULL, 0);
    sim_irq_bind(out, first);
    sim_irq_bind(out, second);
    sim_irq_set(out, true);
    assert_false(sim_irq_in_level(first) || sim_irq_in_level(second));
}

TEST(an_interrupt_output_that_drives_nothing_is_a_warning)
{
    sim_irq_out_new(NULL, "forgotten");
    sim_irq_out_set_optional(sim_irq_out_new(NULL, "spare"));
    keep_messages();
    run_to_the_end();
    assert_string_equal(messages, "interrupt output forgotten drives nothing\n");
}

static void forget_the_response(void *data, sim_payload *payload, sim_time *delay)
{
    (void)data, (void)payload, (void)delay;
}

TEST(a_target_that_sets_no_response_is_warned_of_once)
{
    struct sim_target_ops ops = {.b_transport = forget_the_response};
    sim_initiator *cpu = cpu_on(sim_target_new(NULL, NULL, &ops, NULL));
    keep_messages();
    assert_int_equal(sim_write(cpu, 16, "x", 1, NULL), SIM_INCOMPLETE);
    sim_write(cpu, 32, "x", 1, NULL);
    assert_string_equal(messages, "cpu: the target at 0x10 did not set the payload's response\n");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        UNIT(every_unbound_socket_is_named_before_any_process_runs),
        UNIT(an_optional_socket_reaches_nothing),
        UNIT(a_socket_binds_once),
        UNIT(a_target_without_callbacks_is_named),
        UNIT(hierarchical_binds_work_in_any_order),
        UNIT(multi_sockets_tell_their_bindings_apart),
        UNIT(a_read_without_a_delay_waits),
        UNIT(a_conversion_names_what_it_lacks),
        UNIT(a_caller_that_is_killed_does_not_block_the_conversion),
        UNIT(a_caller_that_is_killed_leaves_no_payload_behind),
        UNIT(a_phase_is_known_by_its_name),
        UNIT(an_interrupt_input_is_the_or_of_its_outputs),
        UNIT(a_handler_may_lower_the_output_that_called_it),
        UNIT(an_interrupt_output_that_drives_nothing_is_a_warning),
        UNIT(a_target_that_sets_no_response_is_warned_of_once),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
