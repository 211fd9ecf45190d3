/* Makes a hart, and lets other models see and set its state. */
#include "hart.h"

#include <sys/mman.h>

#include "jit/jit.h"

#define SMALL_PROGRAM_BYTES (1u << 20) /* of decoded code */
#define TABLE_BYTES (TLB_COUNT * sizeof(struct tlb) + CODE_ARENA_BYTES)

static const char *const irq_names[IRQ_COUNT] = {
    [SIM_RISCV_SUPERVISOR_SOFTWARE] = "ssip", [SIM_RISCV_MACHINE_SOFTWARE] = "msip",
    [SIM_RISCV_SUPERVISOR_TIMER] = "stip",    [SIM_RISCV_MACHINE_TIMER] = "mtip",
    [SIM_RISCV_SUPERVISOR_EXTERNAL] = "seip", [SIM_RISCV_MACHINE_EXTERNAL] = "meip",
};

static void wake_if_due(sim_riscv *hart)
{
    if (!hart->sleeping || !pending_interrupts(hart))
        return;
    if (sim_process_current())
        sim_event_notify(hart->interrupt);
    else /* maybe in the update phase, where a host thread's post runs */
        sim_event_notify_after(hart->interrupt, 0);
}

static void irq_changed(void *data, unsigned line, bool level)
{
    sim_riscv *hart = data;

    hart->irq_levels = (hart->irq_levels & ~(1ull << line)) | (uint64_t)level << line;
    wake_if_due(hart);
}

static void release(void *data)
{
    sim_riscv *hart = data;

    riscv_jit_stop(hart);
    riscv_debug_release(&hart->debug);
    munmap(hart->code.pages, TABLE_BYTES);
}

/* The large tables are mapped, so that only what is used takes memory. */
static bool make_tables(sim_riscv *hart)
{
    void *tables = mmap(NULL, TABLE_BYTES, PROT_READ | PROT_WRITE,
                        MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);

    if (tables == MAP_FAILED)
        return sim_error("%s: out of memory", sim_module_name(hart->module));
    hart->code.pages = tables;
    /* An operating system runs from hundreds of pages, whose faults would be a third of its boot.
     */
    madvise((uint8_t *)tables + SMALL_PROGRAM_BYTES, CODE_ARENA_BYTES - SMALL_PROGRAM_BYTES,
            MADV_HUGEPAGE);
    hart->tlbs = (struct tlb *)((uint8_t *)tables + CODE_ARENA_BYTES);
    return sim_module_on_reset(hart->module, release, hart);
}

static bool make_sockets(sim_riscv *hart)
{
    static const struct sim_initiator_ops ops = {.invalidate_direct_mem_ptr = riscv_invalidate_dmi};

    for (unsigned line = 0; line < IRQ_COUNT; line++) {
        if (!irq_names[line])
            continue;
        hart->irqs[line] = sim_irq_in_new(hart->module, irq_names[line], irq_changed, hart, line);
        if (!hart->irqs[line])
            return false;
    }
    hart->socket = sim_initiator_new(hart->module, "socket", &ops, hart);
    hart->interrupt = sim_event_new(hart->module, "interrupt");
    hart->claim.released = sim_event_new(hart->module, "released");
    return hart->socket && hart->interrupt && hart->claim.released;
}

static void configure(sim_riscv *hart, const struct sim_riscv_config *config)
{
    hart->config = *config;
    hart->config.timing = NULL;
    if (!config->period)
        hart->config.period = sim_ns(1) ? sim_ns(1) : 1;
    if (!config->time_hz)
        hart->config.time_hz = DEFAULT_TIME_HZ;
    if (config->timing || config->icache || config->dcache)
        riscv_set_timing(hart, config->timing ? config->timing : sim_riscv_default_timing());

    hart->mode = SIM_RISCV_MACHINE;
    hart->x[10] = config->a0;
    hart->x[11] = config->a1;
    sim_riscv_set_pc(hart, config->reset_pc);
    riscv_state_changed(hart);
}

sim_riscv *sim_riscv_new(sim_module *parent, const char *name,
                         const struct sim_riscv_config *config)
{
    static const struct sim_riscv_config defaults;
    sim_module *module = sim_module_new(parent, name);
    sim_riscv *hart = module ? sim_module_alloc(module, sizeof *hart) : NULL;

    if (!hart)
        return NULL;
    hart->module = module;
    if (!make_tables(hart) || !make_sockets(hart))
        return NULL;
    configure(hart, config ? config : &defaults);
    if (!riscv_join_cluster(hart))
        return NULL;
    if (!hart->config.manual && !sim_thread_new(module, "run", riscv_thread, hart))
        return NULL;
    riscv_jit_start(hart); /* where it cannot, the interpreter serves */
    return hart;
}

bool sim_riscv_set_engine(sim_riscv *hart, enum sim_riscv_engine engine)
{
    if (!SIM_REQUIRE(hart))
        return false;

    const char *obstacle = NULL;

    if (engine == SIM_RISCV_INTERPRETER)
        riscv_jit_stop(hart);
    else if (engine == SIM_RISCV_JIT)
        obstacle = riscv_jit_start(hart);
    else
        return sim_error("%s: %d is no engine", sim_module_name(hart->module), (int)engine);
    return !obstacle ||
           sim_error("%s cannot use the JIT: %s", sim_module_name(hart->module), obstacle);
}

enum sim_riscv_engine sim_riscv_engine(const sim_riscv *hart)
{
    if (!SIM_REQUIRE(hart))
        return SIM_RISCV_INTERPRETER;
    return hart->jit ? SIM_RISCV_JIT : SIM_RISCV_INTERPRETER;
}

bool sim_riscv_set_clock(sim_riscv *hart, sim_riscv_clock *clock)
{
    if (!hart || !clock)
        return sim_error("sim_riscv_set_clock: the %s is NULL", hart ? "clock" : "hart");
    hart->clock = clock;
    return true;
}

sim_initiator *sim_riscv_socket(sim_riscv *hart)
{
    return hart ? hart->socket : NULL;
}

sim_irq_in *sim_riscv_irq(sim_riscv *hart, enum sim_riscv_irq irq)
{
    if (!hart)
        return NULL;
    if ((unsigned)irq >= IRQ_COUNT || !hart->irqs[irq]) {
        sim_error("%s has no interrupt %d", sim_module_name(hart->module), (int)irq);
        return NULL;
    }
    return hart->irqs[irq];
}

struct sim_riscv_counters sim_riscv_counters(const sim_riscv *hart)
{
    if (!SIM_REQUIRE(hart))
        return (struct sim_riscv_counters){0};
    return hart->count;
}

uint64_t sim_riscv_pc(const sim_riscv *hart)
{
    if (!SIM_REQUIRE(hart))
        return 0;
    return hart->pc;
}

void sim_riscv_set_time_offset(sim_riscv *hart, uint64_t offset)
{
    if (!SIM_REQUIRE(hart))
        return;
    hart->time_offset = offset;
}

void sim_riscv_set_pc(sim_riscv *hart, uint64_t pc)
{
    if (!SIM_REQUIRE(hart))
        return;
    hart->pc = pc & ~1ull;
    if (hart->sleeping && !hart->config.manual)
        sim_event_notify_after(hart->interrupt, 0);
    hart->sleeping = false;
}

enum sim_riscv_mode sim_riscv_mode(const sim_riscv *hart)
{
    if (!SIM_REQUIRE(hart))
        return SIM_RISCV_MACHINE;
    return hart->mode;
}

bool sim_riscv_set_mode(sim_riscv *hart, enum sim_riscv_mode mode)
{
    if (!SIM_REQUIRE(hart))
        return false;
    if (mode != SIM_RISCV_USER && mode != SIM_RISCV_SUPERVISOR && mode != SIM_RISCV_MACHINE)
        return sim_error("%s has no mode %d", sim_module_name(hart->module), (int)mode);
    hart->mode = mode;
    hart->attention = true;
    riscv_state_changed(hart);
    return true;
}

bool sim_riscv_is_sleeping(const sim_riscv *hart)
{
    if (!SIM_REQUIRE(hart))
        return false;
    return hart->sleeping;
}

static bool check_register(const sim_riscv *hart, unsigned number)
{
    return number < 64 || sim_error("%s has no register %u", sim_module_name(hart->module), number);
}

uint64_t sim_riscv_register(const sim_riscv *hart, unsigned number)
{
    if (!SIM_REQUIRE(hart))
        return 0;
    if (!check_register(hart, number))
        return 0;
    return number < 32 ? hart->x[number] : hart->f[number - 32];
}

bool sim_riscv_set_register(sim_riscv *hart, unsigned number, uint64_t value)
{
    if (!SIM_REQUIRE(hart))
        return false;
    if (!check_register(hart, number))
        return false;
    if (number >= 32)
        hart->f[number - 32] = value;
    else if (number)
        hart->x[number] = value;
    return true;
}

bool sim_riscv_csr(sim_riscv *hart, unsigned number, uint64_t *value)
{
    if (!SIM_REQUIRE(hart) || !SIM_REQUIRE(value))
        return false;

    struct csr_value csr = riscv_csr_read(hart, number);

    *value = csr.value;
    return csr.exists || sim_error("%s has no CSR 0x%x", sim_module_name(hart->module), number);
}

bool sim_riscv_set_csr(sim_riscv *hart, unsigned number, uint64_t value)
{
    if (!SIM_REQUIRE(hart))
        return false;

    uint64_t old;

    if (!sim_riscv_csr(hart, number, &old))
        return false;
    if (csr_is_read_only(number))
        return sim_error("%s: CSR 0x%x is read-only", sim_module_name(hart->module), number);
    riscv_csr_write(hart, number, value);
    wake_if_due(hart);
    return true;
}
