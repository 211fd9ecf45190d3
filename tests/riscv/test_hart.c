/* The API, and what the comparison with QEMU cannot see. */
#include <fenv.h>
#include <sim/amba.h>
#ifdef __x86_64__
#include <xmmintrin.h>
#endif

#include "system.h"

#define FADD_D(rd, rs1, rs2) r_type(OP_FP, 7, 1, rd, rs1, rs2)
#define FLT_D(rd, rs1, rs2) r_type(OP_FP, 1, 0x51, rd, rs1, rs2)

TEST(starts_as_configured)
{
    make_system((struct sim_memory_config){0});

    sim_riscv *hart = add_hart((struct sim_riscv_config){.id = 5, .a0 = 6, .a1 = 7});

    assert_int_equal(sim_riscv_pc(hart), RAM);
    assert_int_equal(get_csr(hart, MHARTID), 5);
    assert_int_equal(sim_riscv_register(hart, 10), 6);
    assert_int_equal(sim_riscv_register(hart, 11), 7);
}

TEST(misuse_names_its_cause)
{
    sim_riscv *hart = sim_riscv_new(NULL, "cpu", NULL);
    uint64_t value;

    assert_int_equal(sim_riscv_run(hart, 1), SIM_RISCV_FAILED);
    assert_contains(sim_last_error(), "cpu has a thread of its own");
    assert_false(sim_riscv_set_register(hart, 64, 1));
    assert_contains(sim_last_error(), "no register 64");
    assert_false(sim_riscv_csr(hart, 0x7c0, &value));
    assert_contains(sim_last_error(), "no CSR 0x7c0");
    assert_false(sim_riscv_set_csr(hart, MHARTID, 1));
    assert_contains(sim_last_error(), "read-only");
    assert_null(sim_riscv_irq(hart, 2));
    assert_contains(sim_last_error(), "no interrupt 2");
    assert_null(sim_riscv_socket(NULL));
    assert_int_equal(sim_run(1), SIM_RUN_FAILED);
}

TEST(runs_exactly_the_cycles_asked_for)
{
    sim_riscv *hart = manual_system();
    uint64_t total = 0;

    for (int i = 0; i < 99; i++)
        PUT_CODE(RAM + 4 * i, addi(1, 1, 1), jal(0, -4 * 99));
    for (uint64_t cycles = 0; cycles < 5000; cycles += 1 + cycles / 100) {
        assert_int_equal(sim_riscv_run(hart, cycles), SIM_RISCV_CYCLES_USED);
        total += cycles;
        assert_int_equal(sim_riscv_counters(hart).instructions, total);
        assert_int_equal(sim_riscv_pc(hart), RAM + total % 100 * 4);
        assert_int_equal(sim_riscv_register(hart, 1), total - total / 100);
    }
}

TEST(changed_code_runs_after_a_fence)
{
    sim_riscv *hart = manual_system();

    PUT_CODE(RAM, addi(1, 0, 1), EBREAK, store(WORD, 2, 3, 0), FENCE_I, jal(0, -16));
    run_to_trap(hart, RAM);
    sim_riscv_set_register(hart, 2, addi(1, 0, 2));
    sim_riscv_set_register(hart, 3, RAM);
    run_to_trap(hart, RAM + 8);
    assert_int_equal(sim_riscv_register(hart, 1), 2);

    PUT_CODE(RAM, addi(1, 0, 3));
    sim_riscv_code_changed(hart);
    run_to_trap(hart, RAM);
    assert_int_equal(sim_riscv_register(hart, 1), 3);
}

TEST(error_responses_are_access_faults)
{
    sim_riscv *hart = manual_system();
    sim_memory *rom =
        sim_memory_new(NULL, "rom", &(struct sim_memory_config){.size = 4096, .read_only = true});

    sim_bus_map(bus, sim_memory_socket(rom), DEVICE, 4096);
    PUT_CODE(RAM, load(WORD, 2, 1, 0), store(WORD, 1, 1, 0), load(DOUBLE, 2, 1, -4));
    sim_riscv_set_register(hart, 1, DEVICE);
    assert_int_equal(run_to_trap(hart, RAM), STORE_FAULT);
    assert_int_equal(get_csr(hart, MEPC), RAM + 4);
    assert_int_equal(sim_memory_bytes(rom)[3], 0);
    assert_int_equal(run_to_trap(hart, RAM + 8), LOAD_FAULT);
    assert_int_equal(get_csr(hart, MTVAL), DEVICE - 4);

    PUT_CODE(RAM + 16, atomic(AMOSWAP, WORD, 2, 1, 1), atomic(LR, WORD, 2, 0, 0));
    sim_riscv_code_changed(hart);
    assert_int_equal(run_to_trap(hart, RAM + 16), STORE_FAULT);
    assert_int_equal(run_to_trap(hart, RAM + 20), LOAD_FAULT);
}

TEST(half_an_instruction_at_the_end_of_memory_faults)
{
    sim_riscv *hart = manual_system();

    put(RAM + RAM_BYTES - 2, &(uint16_t){NOP}, 2);
    assert_int_equal(run_to_trap(hart, RAM + RAM_BYTES - 2), FETCH_FAULT);
    assert_int_equal(get_csr(hart, MEPC), RAM + RAM_BYTES - 2);
    assert_int_equal(get_csr(hart, MTVAL), RAM + RAM_BYTES);
}

TEST(follows_dmi_as_it_comes_and_goes)
{
    make_system((struct sim_memory_config){.read_latency = sim_ns(10)});

    sim_riscv *hart = add_hart((struct sim_riscv_config){.manual = true});

    PUT_CODE(RAM, load(WORD, 2, 1, 0), EBREAK);
    sim_riscv_set_register(hart, 1, DATA);
    run_to_trap(hart, RAM);
    assert_int_equal(sim_riscv_counters(hart).bus_cycles, 0);
    sim_memory_allow_dmi(ram, false);
    run_to_trap(hart, RAM);
    assert_int_equal(sim_riscv_counters(hart).bus_cycles, 30);
    sim_memory_allow_dmi(ram, true);
    run_to_trap(hart, RAM);
    assert_int_equal(sim_riscv_counters(hart).bus_cycles, 40); /* whose response had the hint */
}

TEST(memory_for_data_only_refuses_fetches_even_after_a_load)
{
    sim_riscv *hart = manual_system();
    sim_memory *data = sim_memory_new(NULL, "data", &(struct sim_memory_config){.size = 4096});
    sim_protection *guard = sim_protection_new(NULL, "guard", sim_memory_socket(data));

    sim_bus_map(bus, sim_protection_socket(guard), DEVICE, 4096);
    assert_true(sim_protection_set(guard, 0, 4096, SIM_DATA_ONLY));
    memcpy(sim_memory_bytes(data), &(uint32_t){EBREAK}, 4);
    PUT_CODE(RAM, load(WORD, 2, 1, 0), jalr(0, 1, 0));
    sim_riscv_set_register(hart, 1, DEVICE);
    assert_int_equal(run_to_trap(hart, RAM), FETCH_FAULT);
    assert_int_equal(sim_riscv_register(hart, 2), EBREAK);
    assert_true(sim_protection_set(guard, 0, 4096, 0));
    assert_int_equal(run_to_trap(hart, RAM), BREAKPOINT);
}

TEST(misaligned_atomics_trap_as_stores)
{
    sim_riscv *hart = manual_system();

    PUT_CODE(RAM, atomic(AMOADD, DOUBLE, 2, 1, 1));
    sim_riscv_set_register(hart, 1, DATA + 4);
    assert_int_equal(run_to_trap(hart, RAM), MISALIGNED_STORE);
    assert_int_equal(get_csr(hart, MTVAL), DATA + 4);
}

TEST(only_a_change_of_float_state_makes_it_dirty)
{
    sim_riscv *hart = manual_system();

    PUT_CODE(RAM, s_type(OP_STORE_FP, DOUBLE, 1, 0, 0), EBREAK, FADD_D(0, 0, 0), EBREAK);
    sim_riscv_set_register(hart, 1, DATA);
    assert_int_equal(run_to_trap(hart, RAM), ILLEGAL_INSTRUCTION);
    set_csr(hart, MSTATUS, FS_INITIAL);
    assert_int_equal(run_to_trap(hart, RAM), BREAKPOINT);
    assert_int_equal(get_csr(hart, MSTATUS) & FS_DIRTY, FS_INITIAL);
    run_to_trap(hart, RAM + 8);
    assert_int_equal(get_csr(hart, MSTATUS) & FS_DIRTY, FS_DIRTY);
    assert_true(get_csr(hart, MSTATUS) >> 63);
}

static const uint64_t one = 0x3ff0000000000000;

/* The sum is still one, unless it is rounded up. */
static sim_riscv *about_to_add_a_little_to_one(void)
{
    const uint64_t tiny = 0x3000000000000000;
    sim_riscv *hart = manual_system();

    PUT_CODE(RAM, FADD_D(0, 1, 2), EBREAK);
    set_csr(hart, FFLAGS, 1);
    sim_riscv_set_register(hart, 33, one);
    sim_riscv_set_register(hart, 34, tiny);
    return hart;
}

TEST(the_hosts_rounding_mode_does_not_leak_in)
{
    sim_riscv *hart = about_to_add_a_little_to_one();

    fesetround(FE_UPWARD);
    run_to_trap(hart, RAM);
    fesetround(FE_TONEAREST);
    assert_int_equal(sim_riscv_register(hart, 32), one);
}

TEST(the_hosts_float_traps_do_not_fire)
{
    sim_riscv *hart = manual_system();

    PUT_CODE(RAM, FADD_D(0, 1, 1), FLT_D(1, 2, 2), EBREAK);
    set_csr(hart, FFLAGS, 1);
    sim_riscv_set_register(hart, 33, 0x7fefffffffffffff); /* the largest number */
    sim_riscv_set_register(hart, 34, 0x7ff0000000000001); /* a signaling NaN */
    feclearexcept(FE_ALL_EXCEPT);
    feenableexcept(FE_OVERFLOW | FE_INVALID);
    run_to_trap(hart, RAM);
    fedisableexcept(FE_ALL_EXCEPT);
    assert_int_equal(get_csr(hart, FFLAGS), 0x15);
}

/* Code that uses SSE's intrinsics sets them so, and <fenv.h> does not report that. */
TEST(modes_of_sse_alone_do_not_leak_in)
{
#ifdef __x86_64__
    const unsigned modes[] = {_MM_MASK_MASK | _MM_ROUND_UP, _MM_MASK_MASK & ~_MM_MASK_INEXACT};
    sim_riscv *hart = about_to_add_a_little_to_one();

    for (size_t i = 0; i < sizeof modes / sizeof *modes; i++) {
        _mm_setcsr(modes[i]);
        run_to_trap(hart, RAM);
        _mm_setcsr(_MM_MASK_MASK);
        assert_int_equal(sim_riscv_register(hart, 32), one);
    }
#else
    skip();
#endif
}

/* Loading a library that was built with -ffast-math does this. */
static void flush_subnormals_to_zero(void)
{
#ifdef __x86_64__
    __builtin_ia32_ldmxcsr(__builtin_ia32_stmxcsr() | 0x8040);
#elif defined(__aarch64__)
    __asm__ volatile("msr fpcr, %0" : : "r"(1ull << 24));
#endif
}

TEST(subnormals_count_even_if_the_host_flushes_them)
{
    sim_riscv *hart = manual_system();

    PUT_CODE(RAM, FADD_D(2, 1, 1), FLT_D(1, 0, 1), EBREAK);
    set_csr(hart, FFLAGS, 1);
    sim_riscv_set_register(hart, 33, 1);
    flush_subnormals_to_zero();
    run_to_trap(hart, RAM);
    fesetenv(FE_DFL_ENV);
    assert_int_equal(sim_riscv_register(hart, 34), 2);
    assert_int_equal(sim_riscv_register(hart, 1), 1);
}

TEST(an_interrupt_wakes_a_manual_hart)
{
    sim_riscv *hart = manual_system();
    sim_irq_out *line = sim_irq_out_new(NULL, "line");

    sim_irq_bind(line, sim_riscv_irq(hart, SIM_RISCV_MACHINE_TIMER));
    set_csr(hart, MIE_CSR, UINT64_MAX);
    PUT_CODE(RAM, WFI, EBREAK);
    assert_int_equal(sim_riscv_run(hart, 10), SIM_RISCV_SLEEPING);
    assert_int_equal(sim_riscv_run(hart, 10), SIM_RISCV_SLEEPING);
    sim_irq_set(line, true);
    assert_int_equal(sim_riscv_run(hart, 10), SIM_RISCV_TRAPPED);
    assert_int_equal(get_csr(hart, MEPC), RAM + 4);
}

TEST(minstret_can_be_written_and_stopped)
{
    sim_riscv *hart = manual_system();

    PUT_CODE(RAM, csr(CSRRW, 0, MINSTRET, 1), NOP, NOP, csr(CSRRS, 2, MINSTRET, 0), EBREAK);
    sim_riscv_set_register(hart, 1, 1000);
    run_to_trap(hart, RAM);
    assert_int_equal(sim_riscv_register(hart, 2), 1002);
    assert_int_equal(sim_riscv_counters(hart).instructions, 4);
    set_csr(hart, MCOUNTINHIBIT, 4);
    run_to_trap(hart, RAM);
    assert_int_equal(sim_riscv_register(hart, 2), 1000);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        UNIT(starts_as_configured),
        UNIT(misuse_names_its_cause),
        UNIT(runs_exactly_the_cycles_asked_for),
        UNIT(changed_code_runs_after_a_fence),
        UNIT(error_responses_are_access_faults),
        UNIT(half_an_instruction_at_the_end_of_memory_faults),
        UNIT(follows_dmi_as_it_comes_and_goes),
        UNIT(memory_for_data_only_refuses_fetches_even_after_a_load),
        UNIT(misaligned_atomics_trap_as_stores),
        UNIT(only_a_change_of_float_state_makes_it_dirty),
        UNIT(the_hosts_rounding_mode_does_not_leak_in),
        UNIT(the_hosts_float_traps_do_not_fire),
        UNIT(modes_of_sse_alone_do_not_leak_in),
        UNIT(subnormals_count_even_if_the_host_flushes_them),
        UNIT(an_interrupt_wakes_a_manual_hart),
        UNIT(minstret_can_be_written_and_stopped),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
