/* What translated code must not outlive or reach, and how the JIT lives in its host process. */
#include <errno.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <sim/guest.h>
#include <sim/riscv_debug.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "random.h"
#include "system.h"

#define WARM 3000 /* instructions, after which a small loop is translated */
#define PAGE INT64_C(0x1000)
#define ROOT (RAM + 0x20000)
#define LEAVES (ROOT + 2 * PAGE)

static volatile uint64_t *profiled_pc;

/* Interposes libsim's, as a profiler does. */
volatile uint64_t *sim_guest_pc(void)
{
    return profiled_pc;
}

static sim_riscv *jit_system(void)
{
    skip_without_jit();

    sim_riscv *hart = manual_system();

    assert_int_equal(sim_riscv_engine(hart), SIM_RISCV_JIT);
    return hart;
}

/* What a loop adds to x10 in so many instructions. */
static uint64_t gain(sim_riscv *hart, uint64_t instructions)
{
    uint64_t before = sim_riscv_register(hart, 10);

    assert_int_equal(sim_riscv_run(hart, instructions), SIM_RISCV_CYCLES_USED);
    return sim_riscv_register(hart, 10) - before;
}

/* The lines of /proc/self/maps that have both of these. */
static unsigned count_mappings(const char *permissions, const char *name)
{
    FILE *maps = fopen("/proc/self/maps", "r");
    unsigned count = 0;
    char line[1024];

    assert_non_null(maps);
    while (fgets(line, sizeof line, maps))
        count += strstr(line, permissions) && strstr(line, name);
    fclose(maps);
    return count;
}

TEST(no_memory_is_writable_and_executable_and_none_is_left)
{
    sim_riscv *hart = jit_system();

    PUT_CODE(RAM, addi(10, 10, 1), jal(0, -4));
    assert_int_equal(gain(hart, WARM), WARM / 2);
    assert_int_equal(count_mappings(" r-xs ", "sim-riscv-jit"), 1);
    assert_int_equal(count_mappings(" rwx", ""), 0);
    assert_true(sim_riscv_set_engine(hart, SIM_RISCV_INTERPRETER));
    assert_int_equal(count_mappings("", "sim-riscv-jit"), 0);
    assert_int_equal(gain(hart, WARM), WARM / 2);
    assert_true(sim_riscv_set_engine(hart, SIM_RISCV_JIT));
    assert_int_equal(gain(hart, WARM), WARM / 2);
    sim_reset();
    assert_int_equal(count_mappings("", "sim-riscv-jit"), 0);
}

static void assert_child_succeeds(pid_t child)
{
    int status;

    assert_int_equal(waitpid(child, &status, 0), child);
    assert_int_equal(status, 0);
}

/* With one code cache between them, the parent would run the child's translation. */
TEST(a_child_of_fork_has_code_of_its_own)
{
    sim_riscv *hart = jit_system();

    PUT_CODE(RAM, addi(10, 10, 1), jal(0, -4));
    gain(hart, WARM);

    pid_t child = fork();

    if (child == 0) {
        static uint64_t word;

        profiled_pc = &word; /* which starts the cache over */
        PUT_CODE(RAM, addi(10, 10, 7));
        sim_riscv_code_changed(hart);
        sim_riscv_set_register(hart, 10, 0);
        sim_riscv_run(hart, WARM);
        _exit(sim_riscv_register(hart, 10) != 7 * WARM / 2 ||
              sim_riscv_engine(hart) != SIM_RISCV_JIT);
    }
    assert_child_succeeds(child);
    assert_int_equal(gain(hart, WARM), WARM / 2);
}

static bool refuse_executable_mappings(void)
{
    struct sock_filter filter[] = {
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_mmap, 0, 3),
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, args[2])),
        BPF_JUMP(BPF_JMP | BPF_JSET | BPF_K, PROT_EXEC, 0, 1),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | EACCES),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
    };
    struct sock_fprog program = {sizeof filter / sizeof *filter, filter};

    return prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) == 0 &&
           prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &program) == 0;
}

TEST(the_interpreter_serves_where_executable_memory_is_refused)
{
    skip_without_jit();

    pid_t child = fork();

    if (child == 0) {
        bool refused = refuse_executable_mappings();
        sim_riscv *hart = manual_system();

        PUT_CODE(RAM, addi(10, 10, 1), jal(0, -4));
        sim_riscv_run(hart, WARM);
        _exit(!refused || sim_riscv_engine(hart) != SIM_RISCV_INTERPRETER ||
              sim_riscv_register(hart, 10) != WARM / 2 ||
              sim_riscv_set_engine(hart, SIM_RISCV_JIT) ||
              !strstr(sim_last_error(), "refuses executable memory"));
    }
    assert_child_succeeds(child);
}

static void map_page(uint64_t address, uint64_t physical, unsigned rights)
{
    put_word(LEAVES + address / PAGE * 8, pte_for(physical, PTE_V | PTE_A | PTE_D | rights));
}

/* Also flushes the TLBs. */
static void start_paging(sim_riscv *hart)
{
    put_word(ROOT, pte_for(ROOT + PAGE, PTE_V));
    put_word(ROOT + PAGE, pte_for(LEAVES, PTE_V));
    set_csr(hart, PMPADDR0, UINT64_MAX);
    set_csr(hart, PMPCFG0, PMP_NAPOT | PMP_R | PMP_W | PMP_X);
    set_csr(hart, SATP, sv39(ROOT));
    assert_true(sim_riscv_set_mode(hart, SIM_RISCV_SUPERVISOR));
    sim_riscv_set_pc(hart, 0);
}

TEST(a_linked_call_follows_its_page_when_that_is_remapped_or_changed)
{
    sim_riscv *hart = jit_system();

    PUT_CODE(RAM, jal(1, PAGE), jal(0, -4));
    PUT_CODE(RAM + PAGE, addi(10, 10, 1), jalr(0, 1, 0));
    PUT_CODE(RAM + 2 * PAGE, addi(10, 10, 2), jalr(0, 1, 0));
    map_page(0, RAM, PTE_X);
    for (int round = 0; round < 4; round++) {
        map_page(PAGE, RAM + PAGE * (1 + round % 2), PTE_X);
        start_paging(hart);
        assert_int_equal(gain(hart, WARM), WARM / 4 * (1 + round % 2));
    }
    PUT_CODE(RAM + 2 * PAGE, addi(10, 10, 3));
    sim_riscv_code_changed(hart);
    assert_int_equal(gain(hart, WARM), WARM / 4 * 3);
    map_page(PAGE, RAM + 2 * PAGE, PTE_R);
    start_paging(hart);
    assert_int_equal(run_to_trap(hart, 0), SIM_CAUSE_FETCH_PAGE_FAULT);
}

TEST(an_instruction_across_two_pages_follows_the_second)
{
    sim_riscv *hart = jit_system();

    PUT_CODE(RAM, jal(0, PAGE - 2));
    PUT_CODE(RAM + PAGE - 2, addi(10, 10, 1), jal(0, -PAGE - 2));
    PUT_CODE(RAM + 3 * PAGE - 2, addi(10, 10, 5), jal(0, -PAGE - 2));
    map_page(0, RAM, PTE_X);
    map_page(PAGE, RAM + PAGE, PTE_X);
    start_paging(hart);
    assert_int_equal(gain(hart, WARM), WARM / 3);
    map_page(PAGE, RAM + 3 * PAGE, PTE_X);
    start_paging(hart);
    assert_int_equal(gain(hart, WARM), WARM / 3 * 5);
}

/* A loop of four instructions, of which the third starts in the first page's last halfword. */
static sim_riscv *straddling_system(enum sim_riscv_engine engine)
{
    sim_riscv *hart = manual_system();

    assert_true(sim_riscv_set_engine(hart, engine));
    PUT_CODE(RAM, NOP, jal(0, PAGE - 6));
    PUT_CODE(RAM + PAGE - 2, addi(10, 10, 1), jal(0, -PAGE - 2));
    return hart;
}

/* Each half is also valid after a compressed instruction has taken the other's place. */
static uint64_t hash_of_rewriting(enum sim_riscv_engine engine)
{
    static const uint16_t halves[2][4] = {
        {0x0513, 0x0513, 0x4513, 0x051d}, /* addi, xori and c.addi, to x10 */
        {0x0015, 0x0015, 0x0015, 0x0055}, /* x10 and a constant, or else a hint */
    };
    sim_riscv *hart = straddling_system(engine);
    uint64_t seed = 1, hash = 0;

    for (int round = 0; round < 2000; round++) {
        uint64_t half = random_below(&seed, 2);

        put(RAM + PAGE - 2 + 2 * half, &halves[half][random_below(&seed, 4)], 2);
        if (random_below(&seed, 4) == 0)
            sim_riscv_code_changed(hart);
        hash = hash * 31 + gain(hart, 1 + random_below(&seed, 600)) + sim_riscv_pc(hart);
    }
    sim_reset();
    return hash;
}

TEST(both_engines_see_the_same_rewriting_of_a_pages_last_instruction)
{
    skip_without_jit();
    assert_int_equal(hash_of_rewriting(SIM_RISCV_JIT), hash_of_rewriting(SIM_RISCV_INTERPRETER));
}

/* With no fence, the loop's first instruction changes only when a full cache starts over. */
static uint64_t sum_while_the_cache_fills(enum sim_riscv_engine engine)
{
    const uint64_t pages = 4000, base = RAM + RAM_BYTES;
    sim_riscv *hart = straddling_system(engine);
    sim_memory *more =
        sim_memory_new(NULL, "more", &(struct sim_memory_config){.size = pages * PAGE});

    assert_true(sim_bus_map(bus, sim_memory_socket(more), base, pages * PAGE));
    for (uint64_t page = 0; page < pages; page++) {
        sim_memory_bytes(more)[page * PAGE] = NOP;
        sim_riscv_set_pc(hart, base + page * PAGE);
        sim_riscv_run(hart, 1);
        PUT_CODE(RAM, addi(10, 10, page % 2048));
        sim_riscv_set_pc(hart, RAM);
        sim_riscv_run(hart, 40);
    }

    uint64_t sum = sim_riscv_register(hart, 10);

    sim_reset();
    return sum;
}

TEST(both_engines_drop_stale_code_at_the_same_moment)
{
    skip_without_jit();
    assert_int_equal(sum_while_the_cache_fills(SIM_RISCV_JIT),
                     sum_while_the_cache_fills(SIM_RISCV_INTERPRETER));
}

static sim_dmi fenced;

static void refuse(void *data, sim_payload *payload, sim_time *delay)
{
    (void)data, (void)delay;
    payload->response = SIM_ADDRESS_ERROR;
}

static bool grant_fenced(void *data, sim_payload *payload, sim_dmi *dmi)
{
    (void)data, (void)payload;
    *dmi = fenced;
    return fenced.pointer;
}

/* Walks a pointer off either end of a grant that has no host memory around it. */
static void walk_off(sim_riscv *hart, uint32_t access, bool grouped, int stride)
{
    PUT_CODE(RAM, access, grouped ? load(BYTE, 0, 10, -100 * stride) : NOP, addi(10, 10, stride),
             jal(0, -12));
    sim_riscv_code_changed(hart);
    sim_riscv_set_register(hart, 10, DEVICE + PAGE);
    assert_in_range(run_to_trap(hart, RAM), LOAD_FAULT, STORE_FAULT);
    assert_int_equal(sim_riscv_register(hart, 10), stride > 0 ? DEVICE + 2 * PAGE - 7 : DEVICE - 1);
}

TEST(guest_code_reaches_no_host_memory_outside_its_grants)
{
    struct sim_target_ops ops = {.b_transport = refuse, .get_direct_mem_ptr = grant_fenced};
    sim_riscv *hart = jit_system();
    sim_target *target = sim_target_new(NULL, "fenced", &ops, NULL);
    uint8_t *area = mmap(NULL, 4 * PAGE, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

    assert_int_equal(mprotect(area + PAGE, 2 * PAGE, PROT_READ | PROT_WRITE), 0);
    fenced = (sim_dmi){.pointer = area + PAGE, .end = 2 * PAGE - 1, .access = SIM_DMI_READ_WRITE};
    sim_bus_map(bus, target, DEVICE, 2 * PAGE);
    for (int variant = 0; variant < 8; variant++)
        walk_off(hart, variant & 1 ? load(DOUBLE, 5, 10, 0) : store(DOUBLE, 5, 10, 0), variant & 2,
                 variant & 4 ? 1 : -1);

    sim_riscv_set_register(hart, 10, DEVICE + PAGE);
    sim_riscv_set_pc(hart, RAM);
    sim_riscv_run(hart, 400);
    munmap(area, 4 * PAGE);
    fenced.pointer = NULL;
    sim_invalidate_direct_mem_ptr(target, 0, UINT64_MAX);
    assert_int_equal(run_to_trap(hart, RAM), LOAD_FAULT);
}

TEST(recursion_of_any_depth_fits_the_hosts_stack)
{
    sim_riscv *hart = jit_system();

    PUT_CODE(RAM, addi(10, 10, 1), jal(1, -4));
    assert_int_equal(gain(hart, 20000000), 10000000);
}

/* A page of AMOs, which take about 90 KiB to translate, is changed and run hot again and again. */
TEST(a_full_code_cache_starts_over)
{
    sim_riscv *hart = jit_system();

    for (uint64_t address = RAM; address < RAM + PAGE - 4; address += 4)
        PUT_CODE(address, atomic(AMOADD, DOUBLE, 0, 11, 0), jal(0, 4 - PAGE));
    sim_riscv_set_register(hart, 11, DATA);
    for (int round = 1; round <= 250; round++) {
        PUT_CODE(RAM, addi(10, 10, round));
        sim_riscv_code_changed(hart);
        assert_int_equal(gain(hart, 45 * PAGE / 4), 45 * round);
    }
}

/* The same memory at more addresses than the hart keeps pages, or translations, for. */
TEST(more_pages_of_code_than_it_can_keep_all_run)
{
    enum {
        ALIASES = 5000
    };
    sim_riscv *hart = manual_system();

    assert_true(sim_bus_map(bus, sim_memory_socket(ram), 0, PAGE));
    for (uint64_t page = 1; page < ALIASES; page++)
        assert_true(sim_bus_map(bus, sim_memory_socket(ram), page * PAGE, PAGE));
    PUT_CODE(RAM, addi(5, 0, 50), addi(10, 10, 1), addi(5, 5, -1), branch(BNE, 5, 0, -8),
             jal(0, PAGE - 16));
    assert_int_equal(run_to_trap(hart, 0), FETCH_FAULT);
    assert_int_equal(sim_riscv_register(hart, 10), 50 * ALIASES);
}

static void note_profiled_pc(void *seen, sim_payload *payload, sim_time *delay)
{
    (void)delay;
    ((uint64_t *)seen)[payload->address / 8] = *profiled_pc;
    payload->response = SIM_OK;
}

TEST(both_engines_show_a_profiler_the_function_that_runs)
{
    static uint64_t word;
    uint64_t seen[2] = {0};
    struct sim_target_ops ops = {.b_transport = note_profiled_pc};
    sim_riscv *hart = manual_system();

    sim_bus_map(bus, sim_target_new(NULL, "probe", &ops, seen), DEVICE, sizeof seen);
    sim_riscv_set_register(hart, 10, DEVICE);
    PUT_CODE(RAM, jal(1, 0x100), store(WORD, 0, 10, 0), jal(0, -8));
    PUT_CODE(RAM + 0x100, jal(0, PAGE - 0x102)); /* tail calls, the second across two pages */
    PUT_CODE(RAM + PAGE - 2, jal(0, 0x202 - PAGE));
    PUT_CODE(RAM + 0x200, store(WORD, 0, 10, 8), jalr(0, 1, 0));
    profiled_pc = &word;
    for (int engine = 0; engine < 2; engine++) {
        sim_riscv_run(hart, WARM);
        assert_int_equal(seen[0], RAM + 4);
        assert_int_equal(seen[1], RAM + 0x200);
        sim_riscv_set_engine(hart, SIM_RISCV_INTERPRETER);
    }
    profiled_pc = NULL;
}

static void add_memory(uint64_t address, bool no_dmi)
{
    struct sim_memory_config config = {.size = PAGE, .no_dmi = no_dmi};

    assert_true(
        sim_bus_map(bus, sim_memory_socket(sim_memory_new(NULL, "more", &config)), address, PAGE));
}

static void count_store(void *count, sim_riscv *hart, uint64_t physical, unsigned size)
{
    (void)hart, (void)physical, (void)size;
    ++*(unsigned *)count;
}

TEST(a_store_that_runs_on_into_a_device_is_seen_once)
{
    sim_riscv *hart = jit_system();
    unsigned count = 0;

    add_memory(RAM + RAM_BYTES, true);
    PUT_CODE(RAM, store(DOUBLE, 0, 5, 0), addi(10, 10, 1), jal(0, -8));
    sim_riscv_set_register(hart, 5, RAM + RAM_BYTES - 4);
    sim_riscv_on_store(hart, RAM + RAM_BYTES - 4, 4, count_store, &count);
    assert_true(gain(hart, 10 * WARM) > WARM);
    assert_int_equal(count, sim_riscv_register(hart, 10) + (sim_riscv_pc(hart) == RAM + 4));
}

/* Loads across two pages of the RAM, before and after other memories have taken all grants. */
static uint64_t cycles_after_eviction(enum sim_riscv_engine engine)
{
    const int others = 20;

    make_system((struct sim_memory_config){.read_latency = sim_ns(50)});

    sim_riscv *hart = add_hart((struct sim_riscv_config){.manual = true});

    assert_true(sim_riscv_set_engine(hart, engine));
    for (int index = 0; index < others; index++)
        add_memory(DEVICE + index * PAGE, false);
    PUT_CODE(RAM, load(DOUBLE, 6, 5, -8), load(DOUBLE, 7, 5, 0), addi(10, 10, 1), jal(0, 0x74));
    PUT_CODE(RAM + 0x80, load(DOUBLE, 28, 5, -4), jal(0, -0x84));
    PUT_CODE(RAM + 0x100, load(DOUBLE, 6, 7, 0));
    /* These two pages share no entry of the TLB with the others. */
    sim_riscv_set_register(hart, 5, DATA + 40 * PAGE);
    sim_riscv_run(hart, WARM);
    for (int index = 0; index < others; index++) {
        sim_riscv_set_register(hart, 7, DEVICE + index * PAGE);
        sim_riscv_set_pc(hart, RAM + 0x100);
        sim_riscv_run(hart, 1);
    }
    sim_riscv_set_pc(hart, RAM);
    sim_riscv_run(hart, WARM);

    uint64_t cycles = sim_riscv_counters(hart).bus_cycles;

    sim_reset();
    return cycles;
}

TEST(a_replaced_grant_costs_both_engines_the_same)
{
    skip_without_jit();
    assert_int_equal(cycles_after_eviction(SIM_RISCV_JIT),
                     cycles_after_eviction(SIM_RISCV_INTERPRETER));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        UNIT(no_memory_is_writable_and_executable_and_none_is_left),
        UNIT(a_child_of_fork_has_code_of_its_own),
        UNIT(the_interpreter_serves_where_executable_memory_is_refused),
        UNIT(a_linked_call_follows_its_page_when_that_is_remapped_or_changed),
        UNIT(an_instruction_across_two_pages_follows_the_second),
        UNIT(both_engines_see_the_same_rewriting_of_a_pages_last_instruction),
        UNIT(both_engines_drop_stale_code_at_the_same_moment),
        UNIT(guest_code_reaches_no_host_memory_outside_its_grants),
        UNIT(recursion_of_any_depth_fits_the_hosts_stack),
        UNIT(a_full_code_cache_starts_over),
        UNIT(more_pages_of_code_than_it_can_keep_all_run),
        UNIT(a_store_that_runs_on_into_a_device_is_seen_once),
        UNIT(a_replaced_grant_costs_both_engines_the_same),
        UNIT(both_engines_show_a_profiler_the_function_that_runs),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
