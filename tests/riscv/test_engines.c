/*
 * Seeded random programs run on the JIT and on the interpreter, with and without a debugger. All
 * state must agree after every stretch of time, and so must every trap and transaction.
 */
#include <sim/riscv_debug.h>
#include <stdlib.h>

#include "random_program.h"

#define ROUNDS 24
#define MOST_HARTS 2
#define PAGE_TABLES (RAM + 0x20000)
#define ALIAS 0xffffffc000000000 /* the same RAM in pages of 4 KiB, where programs run if paged */

struct snapshot {
    uint64_t registers[64], csrs[8], pc, mode, memory, events;
    struct sim_riscv_counters counters;
};

struct setup {
    enum sim_riscv_engine engine;
    bool debugged;
};

static uint64_t events, halts, debugger_generator;
static sim_irq_out *timer;

static void mix(uint64_t *hash, uint64_t value)
{
    *hash ^= value;
    *hash = random_next(hash);
}

static void serve_device(void *data, sim_payload *payload, sim_time *delay)
{
    (void)data;
    mix(&events, sim_now() + *delay);
    mix(&events, payload->address);
    if (payload->command == SIM_READ)
        memcpy(payload->data, &events, payload->length);
    sim_irq_set(timer, payload->address % 64 == 8);
    *delay += sim_ns(3);
    payload->response = SIM_OK;
}

static bool note_trap(void *data, sim_riscv *hart, const struct sim_riscv_trap *trap)
{
    (void)data;
    mix(&events, sim_now() + sim_riscv_local_time(hart));
    mix(&events, trap->cause ^ trap->pc << 8);
    mix(&events, trap->value);
    for (unsigned number = 0; number < 32; number++)
        mix(&events, sim_riscv_register(hart, number));
    return false;
}

static void note_store(void *data, sim_riscv *hart, uint64_t physical, unsigned size)
{
    (void)data;
    mix(&events, sim_riscv_counters(hart).instructions + physical * size);
}

static void count_halt(void *data, sim_riscv *hart, const struct sim_riscv_halt *halt)
{
    (void)data, (void)halt;
    halts++;
    if (random_below(&debugger_generator, 3) == 0)
        sim_riscv_request_step(hart);
}

static uint64_t interesting_integer(void)
{
    uint64_t bits = random_next(&generator);

    return PICK(bits, bits, (int32_t)bits, bits >> below(64), 0, 1, -1, INT64_MIN, INT32_MIN,
                INT32_MAX, UINT32_MAX);
}

/* Near the ends of the range, the integer types' limits, and 1. */
static uint64_t interesting_float(int fraction_bits, int bias)
{
    uint64_t exponent =
        PICK(0, 1, 2 * bias, 2 * bias + 1, bias / 2, bias + 30, bias + 31, bias + 62, bias + 63,
             bias - 1, bias, bias + below(8), bias + below(8));
    uint64_t fraction = PICK(0, 1, -1, random_next(&generator), random_next(&generator) << 20);

    return (below(2) * (2 * bias + 2) + exponent) << fraction_bits |
           fraction % (1ull << fraction_bits);
}

/* Some pointers are just before a page's end, and some are misaligned. */
static uint64_t data_pointer(uint64_t base)
{
    return base + (DATA - RAM) + 0x1000 + PICK(8 * below(512), 8 * below(512), 4088, below(4096));
}

static void stir(sim_riscv *hart, uint64_t base)
{
    for (int i = 0; i < 24; i++)
        sim_riscv_set_register(hart, destination(), interesting_integer());
    for (unsigned number = 0; number < 8; number++) {
        sim_riscv_set_register(hart, 32 + number, interesting_float(23, 127) | ~0ull << 32);
        sim_riscv_set_register(hart, 40 + number, interesting_float(52, 1023));
    }
    sim_riscv_set_register(hart, PICK(STACK, POINTER, POINTER_2), data_pointer(base));
    set_csr(hart, SIM_CSR_FCSR, below(3) ? 0 : below(5) << 5);
}

static void put_page_tables(void)
{
    uint64_t root = PAGE_TABLES, middle = root + 0x1000, leaves = root + 0x2000;

    put_word(root, pte_for(0, PTE_V | PTE_R | PTE_W)); /* the device */
    put_word(root + 8 * (ALIAS >> 30 & 511), pte_for(middle, PTE_V));
    put_word(middle, pte_for(leaves, PTE_V));
    for (uint64_t page = 0; page < (PAGE_TABLES - RAM) / 0x1000; page++) {
        /* Neighbouring pages of data are no neighbours in memory. */
        uint64_t physical = RAM + 0x1000 * (page >= (DATA - RAM) / 0x1000 ? page ^ 1 : page);

        put_word(leaves + 8 * page, pte_for(physical, PTE_V | PTE_R | PTE_W | PTE_X));
    }
}

/* `base` is where the hart sees the RAM. */
static sim_riscv *add_random_hart(struct setup setup, uint64_t base, uint64_t main_loop)
{
    sim_riscv *hart = add_hart((struct sim_riscv_config){0});

    assert_true(sim_riscv_set_engine(hart, setup.engine));
    assert_true(sim_irq_bind(timer, sim_riscv_irq(hart, SIM_RISCV_MACHINE_TIMER)));
    sim_riscv_on_trap(hart, note_trap, NULL);
    sim_riscv_on_halt(hart, count_halt, NULL);
    if (below(4) == 0)
        sim_riscv_on_store(hart, DATA + 0x1000 + below(0x1000), 64, note_store, NULL);
    set_csr(hart, PMPADDR0, napot(DATA + 0x1800, 64));
    set_csr(hart, PMPADDR0 + 1, UINT64_MAX);
    set_csr(hart, PMPCFG0,
            (PMP_NAPOT | PMP_R | PMP_W | PMP_X) << 8 | PICK(0, 0, PMP_NAPOT | PMP_R));
    set_csr(hart, MSTATUS, MIE | FS_INITIAL);
    set_csr(hart, MIE_CSR, 1u << SIM_RISCV_MACHINE_TIMER);
    set_csr(hart, SIM_CSR_MCOUNTEREN, 7);
    set_csr(hart, SATP, base == ALIAS ? sv39(PAGE_TABLES) : 0);
    sim_riscv_set_mode(hart, base == ALIAS || below(2) ? SIM_RISCV_SUPERVISOR : SIM_RISCV_MACHINE);
    sim_riscv_set_register(hart, STACK, data_pointer(base));
    sim_riscv_set_register(hart, POINTER, data_pointer(base));
    sim_riscv_set_register(hart, POINTER_2, data_pointer(base));
    sim_riscv_set_register(hart, DEVICE_BASE, DEVICE + 0x800);
    sim_riscv_set_register(hart, CODE_BASE, functions[0] - RAM + base);
    sim_riscv_set_pc(hart, main_loop - RAM + base);
    return hart;
}

/* Moves the hart's one breakpoint or watchpoint. It draws from a generator of its own. */
static void debug(sim_riscv *hart, uint64_t base, unsigned round)
{
    static uint64_t address;
    uint64_t choice = random_next(&debugger_generator);

    sim_riscv_remove_breakpoint(hart, address);
    sim_riscv_remove_watchpoint(hart, address, 256, SIM_RISCV_WATCH_ACCESS);
    if (round % 3 == 0) {
        address = functions[choice % FUNCTIONS] - RAM + base;
        assert_true(sim_riscv_add_breakpoint(hart, address));
    } else if (round % 3 == 1) {
        address = base + (DATA - RAM) + 0x1000 + choice % 0x1000;
        assert_true(sim_riscv_add_watchpoint(hart, address, 256, SIM_RISCV_WATCH_ACCESS));
    } else {
        sim_riscv_request_halt(hart);
    }
}

static void take_snapshot(sim_riscv *hart, struct snapshot *snapshot)
{
    static const uint16_t csrs[] = {SIM_CSR_FCSR, MSTATUS,          MEPC,     MCAUSE,
                                    MTVAL,        SIM_CSR_SSCRATCH, MINSTRET, TIME};

    *snapshot = (struct snapshot){.pc = sim_riscv_pc(hart),
                                  .mode = sim_riscv_mode(hart),
                                  .events = events + sim_delta_count(),
                                  .counters = sim_riscv_counters(hart)};
    for (unsigned number = 0; number < 64; number++)
        snapshot->registers[number] = sim_riscv_register(hart, number);
    for (unsigned i = 0; i < sizeof csrs / sizeof *csrs; i++)
        snapshot->csrs[i] = get_csr(hart, csrs[i]);
    for (uint64_t address = DATA; address < DATA + DATA_BYTES + 0x1000; address += 8)
        snapshot->memory = snapshot->memory * 31 + word_at(address);
}

static void run_program(uint64_t seed, struct setup setup, struct snapshot *snapshots)
{
    struct sim_target_ops ops = {.b_transport = serve_device};
    sim_riscv *harts[MOST_HARTS];
    unsigned count = seed % 5 ? 1 : MOST_HARTS;
    uint64_t base = seed % 2 ? ALIAS : RAM;

    generator = debugger_generator = seed;
    events = 0;
    sim_set_global_quantum(sim_ns(PICK(37, 300, 2000, 2000)));
    make_system((struct sim_memory_config){0});
    sim_bus_map(bus, sim_target_new(NULL, "device", &ops, NULL), DEVICE, 0x1000);
    timer = sim_irq_out_new(NULL, "timer");
    put_page_tables();
    for (uint64_t address = DATA; address < DATA + DATA_BYTES; address += 8)
        put_word(address, below(2) ? interesting_integer() : interesting_float(52, 1023));

    uint64_t main_loop = put_random_program();

    for (unsigned i = 0; i < count; i++)
        harts[i] = add_random_hart(setup, base, main_loop);
    for (unsigned round = 0; round < ROUNDS; round++) {
        sim_riscv *hart = harts[round % count];

        stir(hart, base);
        if (setup.debugged)
            debug(harts[0], base, round);
        if (below(16) == 0) {
            sim_memory_allow_dmi(ram, false);
            sim_memory_allow_dmi(ram, true);
        }
        sim_irq_set(timer, below(4) == 0);
        assert_int_not_equal(sim_run(sim_ns(2000 + below(6000))), SIM_RUN_FAILED);
        take_snapshot(hart, &snapshots[round]);
    }
    sim_reset();
}

static void assert_same(uint64_t seed, const struct snapshot *ours,
                        const struct snapshot *reference)
{
    const uint64_t *left = (const uint64_t *)ours, *right = (const uint64_t *)reference;
    size_t words = sizeof *ours / sizeof *left;

    for (size_t i = 0; i < ROUNDS * words; i++) {
        if (left[i] != right[i])
            fail_msg("seed %llu, round %zu, word %zu of the snapshot: %#llx, not %#llx",
                     (unsigned long long)seed, i / words, i % words, (unsigned long long)left[i],
                     (unsigned long long)right[i]);
    }
}

static void compare_with_free_interpreter(struct setup setup, uint64_t seeds)
{
    static struct snapshot ours[ROUNDS], reference[ROUNDS];
    uint64_t instructions = 0, exceptions = 0;

    seeds *= getenv("TLMTRACE_TEST_ALL") ? 50 : 1;
    for (uint64_t seed = 0; seed < seeds; seed++) {
        run_program(seed, (struct setup){SIM_RISCV_INTERPRETER, false}, reference);
        run_program(seed, setup, ours);
        assert_same(seed, ours, reference);
        instructions += ours[ROUNDS - 1].counters.instructions;
        exceptions += ours[ROUNDS - 1].counters.exceptions;
    }
    /* The programs ran, and did not spend their time in the trap handler. */
    assert_true(instructions > 50000 * seeds);
    assert_in_range(exceptions, seeds, instructions / 20);
}

TEST(the_jit_agrees_with_the_interpreter)
{
    skip_without_jit();
    compare_with_free_interpreter((struct setup){SIM_RISCV_JIT, false}, 120);
}

TEST(a_debugger_changes_nothing_on_the_jit)
{
    skip_without_jit();
    halts = 0;
    compare_with_free_interpreter((struct setup){SIM_RISCV_JIT, true}, 15);
    assert_true(halts > 1500);
}

TEST(a_debugger_changes_nothing_on_the_interpreter)
{
    halts = 0;
    compare_with_free_interpreter((struct setup){SIM_RISCV_INTERPRETER, true}, 8);
    assert_true(halts > 800);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        UNIT(the_jit_agrees_with_the_interpreter),
        UNIT(a_debugger_changes_nothing_on_the_jit),
        UNIT(a_debugger_changes_nothing_on_the_interpreter),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
