/* Harts in a running simulation: quanta, interrupts, sleep, and shared memory. */
#include "system.h"

#define TIMER_BIT (1u << SIM_RISCV_MACHINE_TIMER)

static sim_irq_out *line;

static sim_irq_out *connect(sim_riscv *hart, enum sim_riscv_irq irq)
{
    sim_irq_out *out = sim_irq_out_new(NULL, "line");

    assert_true(sim_irq_bind(out, sim_riscv_irq(hart, irq)));
    return out;
}

/* Its handler reads the time, in nanoseconds, into x5 and sleeps for good. */
static sim_riscv *interruptible_system(sim_time quantum)
{
    sim_set_global_quantum(quantum);
    make_system((struct sim_memory_config){0});

    sim_riscv *hart = add_hart((struct sim_riscv_config){.time_hz = 1000000000});

    line = connect(hart, SIM_RISCV_MACHINE_TIMER);
    set_csr(hart, MIE_CSR, TIMER_BIT);
    set_csr(hart, MSTATUS, MIE);
    PUT_CODE(HANDLER, csr(CSRRS, 5, TIME, 0), csr(CSRRW, 0, MIE_CSR, 0), WFI);
    return hart;
}

static void raise_line(void *data)
{
    sim_wait_time(*(sim_time *)data);
    sim_irq_set(line, true);
}

TEST(runs_ahead_by_one_quantum)
{
    sim_riscv *hart = interruptible_system(sim_us(1));

    PUT_CODE(RAM, jal(0, 0));
    sim_run(sim_ns(2500));
    assert_int_equal(sim_riscv_counters(hart).instructions, 3000);
    assert_int_equal(sim_time_to_next_activity(), sim_ns(500));
}

TEST(a_busy_hart_is_interrupted_at_the_quantums_end)
{
    sim_riscv *hart = interruptible_system(sim_us(1));
    sim_time when = sim_ns(1234);

    PUT_CODE(RAM, jal(0, 0));
    sim_thread_new(NULL, "timer", raise_line, &when);
    assert_int_equal(sim_run(SIM_FOREVER), SIM_RUN_STARVED);
    assert_int_equal(get_csr(hart, MCAUSE), INTERRUPT | SIM_RISCV_MACHINE_TIMER);
    assert_int_equal(sim_riscv_register(hart, 5), 2000);
}

static void raise_line_now(void *data)
{
    sim_irq_set(data, true);
}

TEST(a_host_threads_post_wakes_a_hart)
{
    sim_riscv *hart = interruptible_system(sim_us(1));

    PUT_CODE(RAM, WFI, jal(0, 0));
    assert_int_equal(sim_run(SIM_FOREVER), SIM_RUN_STARVED);
    assert_true(sim_post(raise_line_now, line));
    assert_int_equal(sim_run(SIM_FOREVER), SIM_RUN_STARVED);
    assert_int_equal(get_csr(hart, MCAUSE), INTERRUPT | SIM_RISCV_MACHINE_TIMER);
}

/* The line rises before, at and after both the WFI and the end of the quantum. */
TEST(no_interrupt_is_lost_around_a_quantums_end)
{
    for (unsigned wfi_at = 6; wfi_at < 14; wfi_at++) {
        for (unsigned raised_at = 1; raised_at < 24; raised_at++) {
            sim_riscv *hart = interruptible_system(sim_ns(10));
            sim_time when = sim_ns(raised_at);

            for (unsigned i = 0; i < wfi_at; i++)
                PUT_CODE(RAM + 4 * i, NOP, WFI, jal(0, -4));
            sim_thread_new(NULL, "timer", raise_line, &when);
            assert_int_equal(sim_run(SIM_FOREVER), SIM_RUN_STARVED);
            assert_int_equal(sim_riscv_counters(hart).interrupts, 1);
            assert_in_range(sim_riscv_register(hart, 5), raised_at,
                            raised_at > wfi_at ? raised_at : wfi_at + 1);
            sim_reset();
        }
    }
}

TEST(sleep_costs_nothing_and_ends_with_interrupts_off)
{
    sim_riscv *hart = interruptible_system(sim_us(1));
    sim_time when = sim_ms(5000);

    set_csr(hart, MSTATUS, 0);
    PUT_CODE(RAM, WFI, jal(0, HANDLER - RAM - 4));
    sim_thread_new(NULL, "timer", raise_line, &when);
    sim_run(SIM_FOREVER);
    assert_int_equal(sim_riscv_register(hart, 5), 5000000001);
    assert_int_equal(sim_riscv_counters(hart).interrupts, 0);
    assert_int_equal(sim_riscv_counters(hart).cycles, 5);
    assert_in_range(sim_delta_count(), 1, 10);
}

TEST(setting_the_pc_wakes_a_hart)
{
    sim_riscv *hart = interruptible_system(sim_us(1));

    PUT_CODE(RAM, WFI);
    sim_run(sim_us(7));
    sim_riscv_set_pc(hart, HANDLER);
    sim_run(SIM_FOREVER);
    assert_int_equal(sim_riscv_register(hart, 5), 7000);
}

TEST(a_line_raised_between_runs_wakes_a_hart)
{
    sim_riscv *hart = interruptible_system(sim_us(1));

    PUT_CODE(RAM, WFI);
    sim_run(sim_us(7));
    sim_irq_set(line, true);
    assert_int_equal(sim_run(SIM_FOREVER), SIM_RUN_STARVED);
    assert_int_equal(sim_riscv_register(hart, 5), 7000);
}

static void raise_on_access(void *data, sim_payload *payload, sim_time *delay)
{
    (void)data;
    *delay += sim_ns(40);
    payload->response = SIM_OK;
    sim_irq_set(line, true);
}

TEST(an_interrupt_that_a_store_causes_comes_at_once)
{
    sim_riscv *hart = interruptible_system(sim_us(1));
    struct sim_target_ops ops = {.b_transport = raise_on_access};

    sim_bus_map(bus, sim_target_new(NULL, "device", &ops, NULL), DEVICE, 4);
    sim_riscv_set_register(hart, 1, DEVICE);
    PUT_CODE(RAM, NOP, store(WORD, 0, 1, 0), NOP, jal(0, 0));
    sim_run(SIM_FOREVER);
    assert_int_equal(get_csr(hart, MEPC), RAM + 8);
    assert_int_equal(sim_riscv_register(hart, 5), 42);
}

TEST(a_line_is_not_latched_by_a_change_of_mip)
{
    sim_riscv *hart = manual_system();

    line = connect(hart, SIM_RISCV_SUPERVISOR_EXTERNAL);
    PUT_CODE(RAM, csr(CSRRS, 2, MIP, 1), EBREAK);
    sim_riscv_set_register(hart, 1, 0x20);
    sim_irq_set(line, true);
    run_to_trap(hart, RAM);
    sim_irq_set(line, false);
    assert_int_equal(sim_riscv_register(hart, 2), 0x200);
    assert_int_equal(get_csr(hart, MIP), 0x20);
}

TEST(interrupts_are_taken_by_priority)
{
    static const enum sim_riscv_irq rising[] = {
        SIM_RISCV_SUPERVISOR_TIMER, SIM_RISCV_SUPERVISOR_SOFTWARE, SIM_RISCV_SUPERVISOR_EXTERNAL,
        SIM_RISCV_MACHINE_TIMER,    SIM_RISCV_MACHINE_SOFTWARE,    SIM_RISCV_MACHINE_EXTERNAL};
    sim_riscv *hart = manual_system();

    PUT_CODE(HANDLER, NOP);
    set_csr(hart, MIE_CSR, UINT64_MAX);
    for (size_t i = 0; i < sizeof rising / sizeof *rising; i++) {
        sim_irq_set(connect(hart, rising[i]), true);
        set_csr(hart, MSTATUS, MIE);
        sim_riscv_run(hart, 1);
        assert_int_equal(get_csr(hart, MCAUSE), INTERRUPT | rising[i]);
    }
}

static void serve_after_waiting(void *data, sim_payload *payload, sim_time *delay)
{
    (void)data;
    sim_wait_time(*delay + sim_ns(3));
    *delay = 0;
    sim_payload_serve(payload, sim_memory_bytes(ram) + (DATA - RAM), 4096);
}

/* Each hart adds 50 to three counters: with an AMO, with LR/SC, and under a spin lock. */
static void count_together(unsigned harts, sim_time quantum, uint64_t counters)
{
    struct sim_target_ops ops = {.b_transport = serve_after_waiting};

    sim_set_global_quantum(quantum);
    make_system((struct sim_memory_config){0});
    sim_bus_map(bus, sim_target_new(NULL, "slow", &ops, NULL), DEVICE, 4096);
    /* clang-format off */
    PUT_CODE(RAM,
        addi(1, 0, 50), addi(2, 0, 1), addi(11, 10, 8), addi(12, 10, 24),
        atomic(AMOADD, DOUBLE, 0, 10, 2),
        atomic(LR, DOUBLE, 3, 11, 0), addi(3, 3, 1), atomic(SC, DOUBLE, 3, 11, 3),
        branch(BNE, 3, 0, -12),
        atomic(AMOSWAP, DOUBLE, 3, 12, 2), branch(BNE, 3, 0, -4),
        load(DOUBLE, 3, 10, 16), addi(3, 3, 1), store(DOUBLE, 3, 10, 16), store(DOUBLE, 0, 12, 0),
        addi(1, 1, -1), branch(BNE, 1, 0, -48), WFI);
    /* clang-format on */
    for (unsigned id = 0; id < harts; id++)
        add_hart((struct sim_riscv_config){.id = id, .a0 = counters});
    sim_run(sim_ms(100));
    for (int counter = 0; counter < 3; counter++)
        assert_int_equal(word_at(DATA + 8 * counter), 50 * harts);
    sim_reset();
}

TEST(harts_share_memory_atomically)
{
    static const unsigned quanta_ns[] = {0, 2, 7, 100, 1000};

    for (unsigned harts = 1; harts <= 8; harts++) {
        for (size_t i = 0; i < sizeof quanta_ns / sizeof *quanta_ns; i++) {
            count_together(harts, sim_ns(quanta_ns[i]), DATA);
            count_together(harts, sim_ns(quanta_ns[i]), DEVICE);
        }
    }
}

TEST(another_harts_store_of_the_same_value_fails_an_sc)
{
    sim_set_global_quantum(sim_ns(100));
    make_system((struct sim_memory_config){0});

    sim_riscv *reserving = add_hart((struct sim_riscv_config){.a0 = DATA});

    sim_riscv_set_pc(add_hart((struct sim_riscv_config){.a0 = DATA}), HANDLER);
    PUT_CODE(RAM, atomic(LR, WORD, 3, 10, 0), addi(1, 0, 500), addi(1, 1, -1),
             branch(BNE, 1, 0, -4), atomic(SC, WORD, 3, 10, 10), WFI);
    PUT_CODE(HANDLER, store(WORD, 0, 10, 0), jal(0, -4));
    sim_run(sim_us(5));
    assert_int_equal(sim_riscv_register(reserving, 3), 1);
    assert_int_equal(word_at(DATA), 0);
}

TEST(time_never_steps_back_between_harts)
{
    sim_set_global_quantum(sim_us(10));
    make_system((struct sim_memory_config){0});
    PUT_CODE(RAM, load(DOUBLE, 1, 10, 0), csr(CSRRS, 2, TIME, 0), store(DOUBLE, 2, 10, 0),
             branch(BGEU, 2, 1, -12), store(DOUBLE, 1, 10, 8), WFI);
    add_hart((struct sim_riscv_config){.a0 = DATA});
    add_hart((struct sim_riscv_config){.a0 = DATA});
    sim_run(sim_us(100));
    assert_in_range(word_at(DATA), 990, 1000);
    assert_int_equal(word_at(DATA + 8), 0);
}

/* One hart reads the time without a pause. The other counts the cycles of a delay of 50 ticks. */
TEST(a_delay_loop_lasts_as_long_beside_a_hart_that_runs_ahead)
{
    for (int padding = 1; padding < 2000; padding += 333) {
        sim_set_global_quantum(sim_us(3));
        make_system((struct sim_memory_config){0});
        sim_riscv_set_pc(add_hart((struct sim_riscv_config){0}), HANDLER);

        sim_riscv *hart = add_hart((struct sim_riscv_config){0});

        PUT_CODE(HANDLER, csr(CSRRS, 1, TIME, 0), jal(0, -4));
        PUT_CODE(RAM, addi(1, 0, padding), addi(1, 1, -1), branch(BNE, 1, 0, -4),
                 csr(CSRRS, 5, SIM_CSR_MCYCLE, 0), csr(CSRRS, 2, TIME, 0), addi(2, 2, 49),
                 csr(CSRRS, 3, TIME, 0), branch(BGEU, 2, 3, -4), csr(CSRRS, 6, SIM_CSR_MCYCLE, 0),
                 WFI);
        sim_run(sim_us(20));
        assert_in_range(sim_riscv_register(hart, 6) - sim_riscv_register(hart, 5), 4900, 5010);
        sim_reset();
    }
}

TEST(a_hart_that_sees_a_deadline_pass_finds_its_interrupt_pending)
{
    sim_riscv *hart = interruptible_system(sim_us(100));
    sim_time when = sim_ns(700);

    set_csr(hart, MSTATUS, 0);
    PUT_CODE(RAM, addi(2, 0, 699), csr(CSRRS, 3, TIME, 0), branch(BGEU, 2, 3, -4),
             csr(CSRRS, 4, MIP, 0), jal(0, 0));
    sim_thread_new(NULL, "timer", raise_line, &when);
    sim_run(sim_us(1));
    assert_in_range(sim_riscv_register(hart, 3), 700, 701);
    assert_int_equal(sim_riscv_register(hart, 4), TIMER_BIT);
}

TEST(a_clock_can_be_set_and_names_its_deadlines)
{
    sim_riscv *hart = interruptible_system(sim_us(1));
    sim_riscv_clock *clock = sim_riscv_clock_new(NULL, 3000000);
    sim_time delay = sim_us(2);

    assert_true(sim_riscv_set_clock(hart, clock));
    assert_int_equal(sim_riscv_clock_peek(clock, sim_us(5)), 15);
    assert_int_equal(sim_riscv_clock_read(clock, &delay), 6);
    assert_int_equal(get_csr(hart, TIME), 6); /* it does not step back to sim_now() */
    sim_riscv_clock_adjust(clock, 100);
    assert_int_equal(sim_riscv_clock_deadline(clock, 106), 0);
    assert_int_equal(sim_riscv_clock_deadline(clock, 107), sim_ps(2333334));
    assert_int_equal(sim_riscv_clock_deadline(clock, UINT64_MAX), SIM_FOREVER);
    assert_false(sim_riscv_set_clock(hart, NULL));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        UNIT(runs_ahead_by_one_quantum),
        UNIT(a_busy_hart_is_interrupted_at_the_quantums_end),
        UNIT(a_host_threads_post_wakes_a_hart),
        UNIT(no_interrupt_is_lost_around_a_quantums_end),
        UNIT(sleep_costs_nothing_and_ends_with_interrupts_off),
        UNIT(setting_the_pc_wakes_a_hart),
        UNIT(a_line_raised_between_runs_wakes_a_hart),
        UNIT(an_interrupt_that_a_store_causes_comes_at_once),
        UNIT(a_line_is_not_latched_by_a_change_of_mip),
        UNIT(interrupts_are_taken_by_priority),
        UNIT(harts_share_memory_atomically),
        UNIT(another_harts_store_of_the_same_value_fails_an_sc),
        UNIT(time_never_steps_back_between_harts),
        UNIT(a_delay_loop_lasts_as_long_beside_a_hart_that_runs_ahead),
        UNIT(a_hart_that_sees_a_deadline_pass_finds_its_interrupt_pending),
        UNIT(a_clock_can_be_set_and_names_its_deadlines),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
