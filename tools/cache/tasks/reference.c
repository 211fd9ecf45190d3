#include "reference.h"

#include "cli.h"
#include "guest_process.h"

#include <sim/bus.h>
#include <sim/memory.h>
#include <stdlib.h>
#include <string.h>

/* PMP forbids fetching there, so a job's return traps before the cache sees an access. */
#define RETURN_ADDRESS JOB_STACKS_TOP
#define PMP_LOCKED_WORD 0x90
#define NAN_BOX 0xffffffff00000000u

enum {
    ATOMIC_MASK = 0x7800007f, /* the opcode, and the bits of funct5 that tell LR and SC */
    LR = 0x1000002f,
    SC = 0x1800002f,
    LONGEST_LR_SC_LOOP = 16,
};

enum area {
    IMAGE,
    HEAP,
    STACKS,
    STRINGS,
    AREA_COUNT,
};

struct context {
    uint64_t registers[GUEST_REGISTERS], pc, fcsr;
    bool has_ended;
};

struct reference {
    const sim_program *program;
    sim_riscv *hart;
    sim_riscv *untimed_hart; /* starts the library and flushes its streams, past the caches */
    struct guest_process process;
    struct {
        uint64_t start, size;
        uint8_t *bytes;
    } areas[AREA_COUNT];
    uint64_t own_code_start, own_code_end; /* the program without its library */
    uint64_t slice_cycles;
    size_t job_count;
    struct context contexts[];
};

static void add_area(struct reference *reference, sim_bus *bus, enum area area, uint64_t start,
                     uint64_t size)
{
    sim_memory *memory = sim_memory_new(NULL, "memory", &(struct sim_memory_config){.size = size});

    if (!sim_bus_map(bus, sim_memory_socket(memory), start, size))
        exit(CLI_FAILED);
    reference->areas[area].start = start;
    reference->areas[area].size = size;
    reference->areas[area].bytes = sim_memory_bytes(memory);
}

static void *host_pointer(void *owner, uint64_t address, uint64_t size)
{
    struct reference *reference = owner;

    for (int i = 0; i < AREA_COUNT; i++) {
        uint64_t offset = address - reference->areas[i].start;

        if (offset < reference->areas[i].size && size <= reference->areas[i].size - offset)
            return reference->areas[i].bytes + offset;
    }
    return NULL;
}

void *reference_memory(struct reference *reference, uint64_t address)
{
    return host_pointer(reference, address, 0);
}

/* A cycle is a nanosecond, as on the host-compiled processor. */
static uint64_t nanoseconds(void *owner)
{
    return sim_riscv_counters(((struct reference *)owner)->hart).cycles;
}

static void load_image(struct reference *reference, sim_bus *bus, const sim_elf *elf)
{
    const struct sim_elf_segment *segment;
    uint64_t start = UINT64_MAX, end = 0;

    for (size_t i = 0; (segment = sim_elf_segment(elf, i)); i++) {
        if (segment->virtual_address < start)
            start = segment->virtual_address;
        if (segment->virtual_address + segment->memory_size > end)
            end = segment->virtual_address + segment->memory_size;
    }
    start &= -(uint64_t)GUEST_PAGE_SIZE;
    add_area(reference, bus, IMAGE, start,
             (end - start + GUEST_PAGE_SIZE - 1) & -(uint64_t)GUEST_PAGE_SIZE);
    for (size_t i = 0; (segment = sim_elf_segment(elf, i)); i++)
        memcpy(reference_memory(reference, segment->virtual_address), segment->data,
               segment->file_size);
}

static uint64_t address_of(const sim_program *program, const char *name)
{
    const struct sim_elf_symbol *symbol = sim_elf_find_symbol(sim_program_elf(program), name);

    if (!symbol)
        cli_fail("the executable has no symbol %s", name);
    return symbol->address;
}

static sim_riscv *add_hart(sim_module *module, sim_bus *bus, const char *name, sim_cache *icache,
                           sim_cache *dcache)
{
    struct sim_riscv_config config = {
        .timing = sim_riscv_default_timing(), .icache = icache, .dcache = dcache, .manual = true};
    sim_riscv *hart = sim_riscv_new(module, name, &config);

    if (!hart || !sim_bind(sim_riscv_socket(hart), sim_bus_input(bus)))
        exit(CLI_FAILED);
    sim_riscv_set_csr(hart, SIM_CSR_PMPADDR0, RETURN_ADDRESS >> 2);
    sim_riscv_set_csr(hart, SIM_CSR_PMPCFG0, PMP_LOCKED_WORD);
    return hart;
}

struct reference *reference_new(const sim_program *program, const struct machine *machine,
                                size_t job_count)
{
    sim_module *module = sim_module_new(NULL, "reference");
    sim_bus *bus = sim_bus_new(module, "bus", NULL);
    struct reference *reference =
        sim_module_alloc(module, sizeof *reference + job_count * sizeof(struct context));

    if (!reference || !bus)
        exit(CLI_FAILED);
    *reference =
        (struct reference){.program = program,
                           .hart = add_hart(module, bus, "hart", machine->icache, machine->dcache),
                           .untimed_hart = add_hart(module, bus, "untimed_hart", NULL, NULL),
                           .own_code_end = UINT64_MAX,
                           .slice_cycles = machine->slice_cycles,
                           .job_count = job_count};
    /* The first format of annotation does not mark the program's code. */
    if (sim_elf_find_symbol(sim_program_elf(program), "__sim_program_start")) {
        reference->own_code_start = address_of(program, "__sim_program_start");
        reference->own_code_end = address_of(program, "__sim_program_end");
    }
    load_image(reference, bus, sim_program_elf(program));
    add_area(reference, bus, HEAP, GUEST_HEAP_ADDRESS, GUEST_HEAP_SIZE);
    add_area(reference, bus, STACKS, job_stack_top(job_count), job_count * JOB_STACK_SIZE);
    add_area(reference, bus, STRINGS, job_strings_address(0), job_count * JOB_STRINGS_SIZE);
    reference->process = (struct guest_process){.elf = sim_program_elf(program),
                                                .heap = reference->areas[HEAP].bytes,
                                                .heap_address = GUEST_HEAP_ADDRESS,
                                                .host_pointer = host_pointer,
                                                .nanoseconds = nanoseconds,
                                                .owner = reference};
    if (!guest_start(&reference->process, reference->untimed_hart))
        exit(CLI_FAILED);
    return reference;
}

bool reference_untimed(const struct reference *reference, size_t index,
                       struct sim_program_untimed *untimed)
{
    return guest_system_call_made(&reference->process, index, untimed);
}

static void save_context(sim_riscv *hart, struct context *context)
{
    for (unsigned i = 1; i < GUEST_REGISTERS; i++)
        context->registers[i] = sim_riscv_register(hart, i);
    sim_riscv_csr(hart, SIM_CSR_FCSR, &context->fcsr);
    context->pc = sim_riscv_pc(hart);
}

static void restore_context(sim_riscv *hart, const struct context *context)
{
    for (unsigned i = 1; i < GUEST_REGISTERS; i++)
        sim_riscv_set_register(hart, i, context->registers[i]);
    sim_riscv_set_csr(hart, SIM_CSR_FCSR, context->fcsr);
    sim_riscv_set_pc(hart, context->pc);
}

union real_bits {
    uint64_t bits;
    double wide;
    float narrow;
};

static void start_job(struct reference *reference, struct job *job, size_t index)
{
    struct context *context = &reference->contexts[index];
    uint64_t *next_integer = &context->registers[GUEST_A0];
    uint64_t *next_real = &context->registers[GUEST_FA0], strings = job_strings_address(index);

    job->base_cycles = job->cache_cycles = 0;
    job_place_strings(job, reference_memory(reference, strings), strings);
    guest_prepare_call(&reference->process, reference->hart,
                       address_of(reference->program, job->function), job_stack_top(index));
    save_context(reference->hart, context);
    context->registers[GUEST_RA] = RETURN_ADDRESS;
    context->has_ended = false;
    for (int i = 0; i < SIM_PROGRAM_MAX_ARGUMENTS; i++) {
        enum sim_program_type type = sim_program_type(reference->program, job->function, i);
        struct sim_program_value value = job->arguments[i];
        union real_bits real = {.wide = value.is_real ? value.real : value.integer};

        if (type == SIM_PROGRAM_FLOAT)
            *next_real++ = NAN_BOX | (union real_bits){.narrow = real.wide}.bits;
        else if (type == SIM_PROGRAM_DOUBLE)
            *next_real++ = real.bits;
        else
            *next_integer++ =
                sim_program_convert(reference->program, job->function, i, value.integer);
    }
}

static struct sim_program_value returned_value(const struct reference *reference,
                                               const char *function)
{
    enum sim_program_type type = sim_program_type(reference->program, function, SIM_PROGRAM_RESULT);
    union real_bits real = {sim_riscv_register(reference->hart, GUEST_FA0)};

    if (type == SIM_PROGRAM_FLOAT || type == SIM_PROGRAM_DOUBLE)
        return (struct sim_program_value){
            .real = type == SIM_PROGRAM_FLOAT ? real.narrow : real.wide, .is_real = true};
    return (struct sim_program_value){
        .integer = sim_program_convert(reference->program, function, SIM_PROGRAM_RESULT,
                                       sim_riscv_register(reference->hart, GUEST_A0))};
}

static _Noreturn void report_crash(const struct reference *reference, sim_riscv *hart,
                                   const struct job *job, enum guest_stop stop)
{
    char cause[256];

    guest_describe_crash(&reference->process, hart, stop, cause, sizeof cause);
    cli_fail("%s crashed: %s", job->function, cause);
}

static void end_job(struct reference *reference, struct job *job, size_t index,
                    enum guest_stop stop)
{
    sim_riscv *hart = reference->hart;

    if (stop == GUEST_EXITED)
        job->result =
            (struct sim_program_value){.integer = (int)sim_riscv_register(hart, GUEST_A0)};
    else if (stop == GUEST_TRAPPED && guest_trap(hart).pc == RETURN_ADDRESS)
        job->result = returned_value(reference, job->function);
    else
        report_crash(reference, hart, job, stop);
    if (!reference->process.flush_address)
        return;

    hart = reference->untimed_hart;
    guest_prepare_call(&reference->process, hart, reference->process.flush_address,
                       job_stack_top(index));
    while ((stop = guest_run(&reference->process, hart, INT64_MAX)) != GUEST_RETURNED)
        if (stop != GUEST_RUNNING)
            report_crash(reference, hart, job, stop);
}

/* Whether an SC comes after `pc` with no LR before it, within the length that the ISA allows. */
static bool holds_reservation(struct reference *reference, uint64_t pc)
{
    for (int i = 0; i < LONGEST_LR_SC_LOOP; i++) {
        const void *code = host_pointer(reference, pc, sizeof(uint32_t));
        uint32_t instruction;

        if (!code)
            return false;
        memcpy(&instruction, code, sizeof instruction);
        if ((instruction & ATOMIC_MASK) == LR || (instruction & ATOMIC_MASK) == SC)
            return (instruction & ATOMIC_MASK) == SC;
        pc += (instruction & 3) == 3 ? 4 : 2;
    }
    return false;
}

/*
 * The library is not reentrant, so a slice goes on until the program's own code runs. Nor does it
 * end between an LR and its SC, since the tasks share the hart's one reservation.
 */
static bool may_change_task(struct reference *reference, uint64_t pc)
{
    return pc >= reference->own_code_start && pc < reference->own_code_end &&
           !holds_reservation(reference, pc);
}

static enum guest_stop run_to_end_of_slice(struct reference *reference)
{
    sim_riscv *hart = reference->hart;
    uint64_t slice = reference->slice_cycles ? reference->slice_cycles : INT64_MAX;
    uint64_t start = sim_riscv_counters(hart).cycles;

    for (uint64_t used = 0;;) {
        enum guest_stop stop =
            guest_run(&reference->process, hart, used < slice ? slice - used : 1);

        used = sim_riscv_counters(hart).cycles - start;
        if (stop != GUEST_RUNNING ||
            (used >= slice && may_change_task(reference, sim_riscv_pc(hart))))
            return stop;
    }
}

static void run_slice(struct reference *reference, struct job *job, size_t index)
{
    sim_riscv *hart = reference->hart;
    struct context *context = &reference->contexts[index];
    struct sim_riscv_counters before = sim_riscv_counters(hart);

    restore_context(hart, context);

    enum guest_stop stop = run_to_end_of_slice(reference);
    struct sim_riscv_counters after = sim_riscv_counters(hart);
    uint64_t cache_cycles = after.cache_cycles - before.cache_cycles;

    save_context(hart, context);
    job->cache_cycles += cache_cycles;
    /* The trap after the return takes a cycle that is not the program's. */
    job->base_cycles += after.cycles - before.cycles - cache_cycles - (stop == GUEST_TRAPPED);
    context->has_ended = stop != GUEST_RUNNING;
    if (context->has_ended)
        end_job(reference, job, index, stop);
}

void reference_run(struct reference *reference, struct job *jobs)
{
    size_t count = reference->job_count;

    for (size_t i = 0; i < count; i++)
        start_job(reference, &jobs[i], i);
    for (size_t i = 0, left = count; left; i = (i + 1) % count) {
        if (!reference->contexts[i].has_ended) {
            run_slice(reference, &jobs[i], i);
            left -= reference->contexts[i].has_ended;
        }
    }
}
