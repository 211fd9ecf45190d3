/* <sim/riscv_debug.h>. Loops run long enough to be translated before they are debugged. */
#include <sim/riscv_debug.h>

#include "system.h"

static struct {
    unsigned count;
    struct sim_riscv_halt why;
    uint64_t pc, instructions, word;
} halts;

static void note_halt(void *data, sim_riscv *hart, const struct sim_riscv_halt *halt)
{
    halts.count++;
    halts.why = *halt;
    halts.pc = sim_riscv_pc(hart);
    halts.instructions = sim_riscv_counters(hart).instructions;
    halts.word = word_at(DATA);
    if (data)
        sim_riscv_set_pc(hart, *(uint64_t *)data);
}

/* A loop of five instructions in two pages, which has run 1,000 times and counts in DATA. */
static sim_riscv *warm_system(void)
{
    sim_riscv *hart = manual_system();

    PUT_CODE(RAM, jal(1, 0x1000), jal(0, -4));
    PUT_CODE(RAM + 0x1000, addi(5, 5, 1), store(DOUBLE, 5, 10, 0), jalr(0, 1, 0));
    sim_riscv_set_register(hart, 10, DATA);
    sim_riscv_on_halt(hart, note_halt, NULL);
    halts.count = 0;
    sim_riscv_run(hart, 5000);
    return hart;
}

TEST(a_breakpoint_halts_each_time_before_its_instruction)
{
    sim_riscv *hart = warm_system();

    assert_true(sim_riscv_add_breakpoint(hart, RAM + 0x1004));
    sim_riscv_run(hart, 500);
    assert_int_equal(halts.count, 100);
    assert_int_equal(halts.why.reason, SIM_RISCV_HALT_BREAKPOINT);
    assert_int_equal(halts.pc, RAM + 0x1004);
    assert_int_equal(halts.instructions, 5497);
    assert_int_equal(halts.word, 1099);
    assert_true(sim_riscv_remove_breakpoint(hart, RAM + 0x1004));
    assert_false(sim_riscv_remove_breakpoint(hart, RAM + 0x1004));
    sim_riscv_run(hart, 500);
    assert_int_equal(halts.count, 100);
}

TEST(a_watchpoint_halts_before_an_access_of_its_kind_and_bytes)
{
    sim_riscv *hart = warm_system();

    assert_true(sim_riscv_add_watchpoint(hart, DATA, 8, SIM_RISCV_WATCH_READ));
    assert_true(sim_riscv_add_watchpoint(hart, DATA + 8, 8, SIM_RISCV_WATCH_WRITE));
    sim_riscv_run(hart, 500);
    assert_int_equal(halts.count, 0);
    assert_true(sim_riscv_add_watchpoint(hart, DATA + 7, 1, SIM_RISCV_WATCH_ACCESS));
    sim_riscv_run(hart, 500);
    assert_int_equal(halts.count, 100);
    assert_int_equal(halts.why.address, DATA + 7);
    assert_int_equal(halts.why.watch, SIM_RISCV_WATCH_ACCESS);
    assert_int_equal(halts.pc, RAM + 0x1004);
    assert_int_equal(halts.word, 1199);
    assert_false(sim_riscv_add_watchpoint(hart, UINT64_MAX, 2, SIM_RISCV_WATCH_READ));
    assert_contains(sim_last_error(), "cannot watch 2 bytes");
}

TEST(moving_the_pc_at_a_watchpoint_skips_the_access)
{
    sim_riscv *hart = warm_system();
    uint64_t after = RAM + 0x1008;

    sim_riscv_on_halt(hart, note_halt, &after);
    assert_true(sim_riscv_add_watchpoint(hart, DATA, 8, SIM_RISCV_WATCH_WRITE));
    sim_riscv_run(hart, 400);
    assert_int_equal(halts.count, 100);
    assert_int_equal(word_at(DATA), 1000);
}

TEST(requests_halt_once_and_can_be_withdrawn)
{
    sim_riscv *hart = warm_system();

    sim_riscv_request_step(hart);
    sim_riscv_run(hart, 100);
    assert_int_equal(halts.why.reason, SIM_RISCV_HALT_STEPPED);
    assert_int_equal(halts.pc, RAM + 0x1000);
    sim_riscv_request_halt(hart);
    sim_riscv_run(hart, 100);
    assert_int_equal(halts.why.reason, SIM_RISCV_HALT_REQUESTED);
    assert_int_equal(halts.instructions, 5100);
    sim_riscv_request_halt(hart);
    sim_riscv_request_step(hart);
    sim_riscv_cancel_requests(hart);
    sim_riscv_run(hart, 100);
    assert_int_equal(halts.count, 2);
}

static void sum_stores(void *sum, sim_riscv *hart, uint64_t physical, unsigned size)
{
    assert_int_equal(sim_riscv_pc(hart), RAM + 0x1008);
    assert_int_equal(size, 8);
    *(uint64_t *)sum += word_at(physical);
}

TEST(the_host_sees_each_store_to_its_range)
{
    sim_riscv *hart = warm_system();
    uint64_t sum = 0;

    sim_riscv_on_store(hart, DATA + 8, 8, sum_stores, &sum);
    sim_riscv_run(hart, 500);
    sim_riscv_on_store(hart, DATA + 4, 8, sum_stores, &sum);
    sim_riscv_run(hart, 15);
    assert_int_equal(sum, 1101 + 1102 + 1103);
}

static bool serve_breakpoints(void *last, sim_riscv *hart, const struct sim_riscv_trap *trap)
{
    *(struct sim_riscv_trap *)last = *trap;
    if (trap->cause != SIM_CAUSE_BREAKPOINT)
        return false;
    sim_riscv_set_pc(hart, trap->pc + 4);
    return true;
}

TEST(the_host_may_serve_an_exception_in_the_guests_place)
{
    sim_riscv *hart = manual_system();
    struct sim_riscv_trap last;

    PUT_CODE(RAM, EBREAK, EBREAK, load(WORD, 1, 0, 12));
    sim_riscv_on_trap(hart, serve_breakpoints, &last);
    assert_int_equal(run_to_trap(hart, RAM), LOAD_FAULT);
    assert_int_equal(sim_riscv_counters(hart).instructions, 2);
    assert_int_equal(sim_riscv_counters(hart).exceptions, 1);
    assert_int_equal(last.pc, RAM + 8);
    assert_int_equal(last.value, 12);
    assert_int_equal(last.vector, HANDLER);
    assert_string_equal(sim_riscv_cause_text(last.cause), "a load access fault");
}

TEST(debug_accesses_follow_the_page_tables_and_leave_them_alone)
{
    const uint64_t root = RAM + 0x20000, leaves = root + 0x2000;
    const uint64_t first = pte_for(DATA + 0x3000, PTE_V | PTE_X | PTE_U);
    sim_riscv *hart = manual_system();
    uint64_t word = 0x1122334455667788, physical;

    put_word(root, pte_for(root + 0x1000, PTE_V));
    put_word(root + 0x1000, pte_for(leaves, PTE_V));
    put_word(leaves, first);
    put_word(leaves + 8, pte_for(DATA, PTE_V | PTE_R));
    set_csr(hart, SATP, sv39(root));
    assert_true(sim_riscv_debug_translate(hart, 0x2000, &physical)); /* M mode has no paging */
    assert_true(sim_riscv_set_mode(hart, SIM_RISCV_SUPERVISOR));
    assert_false(sim_riscv_debug_translate(hart, 0x2000, &physical));
    assert_int_equal(sim_riscv_debug_write(hart, 0xffc, &word, 8), 8);
    assert_int_equal(word_at(DATA), 0x11223344);
    assert_int_equal(word_at(DATA + 0x3ffc), 0x55667788);
    assert_int_equal(sim_riscv_debug_read(hart, 0x1ffd, &word, 8), 3);
    assert_int_equal(word_at(leaves), first);
    assert_int_equal(sim_riscv_counters(hart).exceptions, 0);
}

TEST(just_the_csrs_that_exist_have_names)
{
    sim_riscv *hart = manual_system();
    uint64_t value;

    for (unsigned number = 0; number < SIM_CSR_LIMIT; number++)
        assert_int_equal(sim_riscv_csr(hart, number, &value), !!*sim_riscv_csr_name(number).text);
    assert_string_equal(sim_riscv_csr_name(0x341).text, "mepc");
    assert_string_equal(sim_riscv_csr_name(0xb1f).text, "mhpmcounter31");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        UNIT(a_breakpoint_halts_each_time_before_its_instruction),
        UNIT(a_watchpoint_halts_before_an_access_of_its_kind_and_bytes),
        UNIT(moving_the_pc_at_a_watchpoint_skips_the_access),
        UNIT(requests_halt_once_and_can_be_withdrawn),
        UNIT(the_host_sees_each_store_to_its_range),
        UNIT(the_host_may_serve_an_exception_in_the_guests_place),
        UNIT(debug_accesses_follow_the_page_tables_and_leave_them_alone),
        UNIT(just_the_csrs_that_exist_have_names),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
