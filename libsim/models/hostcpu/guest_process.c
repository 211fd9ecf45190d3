#include "guest_process.h"

#include <inttypes.h>
#include <sim/message.h>
#include <stdio.h>
#include <string.h>

enum {
    THREAD_DESCRIPTOR_SIZE = 4096, /* the library keeps its own just below the thread pointer */
    ENVIRONMENT_SIZE = 4 << 20,
    START_STACK_SIZE = 64 << 10,
    START_CYCLES = 1 << 30,
    MSTATUS_FPU_ON = 1 << 13,
    ECALL_LENGTH = 4,
};

extern char **environ;

static uint64_t address_of(const struct guest_process *process, const char *name)
{
    const struct sim_elf_symbol *symbol = sim_elf_find_symbol(process->elf, name);

    return symbol ? symbol->address + process->shift : 0;
}

/* Copies as much of the host's environment as fits: the array upwards, and its strings downwards.
 */
static uint64_t copy_environment(struct guest_process *process)
{
    uint64_t array = GUEST_HEAP_SIZE - ENVIRONMENT_SIZE, entry = array, string = GUEST_HEAP_SIZE;

    for (char **variable = environ; variable && *variable; variable++) {
        size_t size = strlen(*variable) + 1;

        if (size + 2 * sizeof entry > string - entry)
            break;
        string -= size;
        memcpy(process->heap + string, *variable, size);
        memcpy(process->heap + entry, &(uint64_t){process->heap_address + string}, sizeof entry);
        entry += sizeof entry;
    }
    return process->heap_address + array;
}

bool guest_start(struct guest_process *process, sim_riscv *hart)
{
    uint64_t environment = copy_environment(process), start = address_of(process, "__sim_start");

    process->global_pointer = address_of(process, "__global_pointer$");
    process->return_address = address_of(process, "__sim_return");
    process->flush_address = address_of(process, "__sim_flush");
    process->thread_pointer = process->heap_address + THREAD_DESCRIPTOR_SIZE;
    process->break_limit = environment - START_STACK_SIZE;
    if (!start) /* the first format of annotation has no start-up code */
        return true;

    guest_prepare_call(process, hart, start, environment);
    sim_riscv_set_register(hart, GUEST_A0, process->thread_pointer);
    sim_riscv_set_register(hart, GUEST_A0 + 1, environment);
    sim_riscv_set_register(hart, GUEST_A0 + 2, process->shift);
    if (guest_run(process, hart, START_CYCLES) != GUEST_RETURNED)
        return sim_error("the program's C library did not start");

    uint64_t used = process->thread_pointer + sim_riscv_register(hart, GUEST_A0);

    process->program_break = (used + GUEST_PAGE_SIZE) & -(uint64_t)GUEST_PAGE_SIZE;
    return true;
}

void guest_prepare_call(const struct guest_process *process, sim_riscv *hart, uint64_t address,
                        uint64_t stack_pointer)
{
    if (!sim_riscv_register(hart, GUEST_TP))
        sim_riscv_set_csr(hart, SIM_CSR_MSTATUS, MSTATUS_FPU_ON);
    sim_riscv_set_register(hart, GUEST_RA, process->return_address);
    sim_riscv_set_register(hart, GUEST_SP, stack_pointer);
    sim_riscv_set_register(hart, GUEST_GP, process->global_pointer);
    sim_riscv_set_register(hart, GUEST_TP, process->thread_pointer);
    sim_riscv_set_pc(hart, address);
}

struct guest_trap guest_trap(sim_riscv *hart)
{
    struct guest_trap trap;

    sim_riscv_csr(hart, SIM_CSR_MCAUSE, &trap.cause);
    sim_riscv_csr(hart, SIM_CSR_MEPC, &trap.pc);
    sim_riscv_csr(hart, SIM_CSR_MTVAL, &trap.value);
    return trap;
}

enum guest_stop guest_run(struct guest_process *process, sim_riscv *hart, uint64_t cycles)
{
    enum sim_riscv_stop stop = sim_riscv_run(hart, cycles);

    if (stop == SIM_RISCV_CYCLES_USED)
        return GUEST_RUNNING;
    if (stop == SIM_RISCV_SLEEPING)
        return GUEST_RETURNED;

    struct guest_trap trap = guest_trap(hart);

    if (trap.cause != SIM_CAUSE_MACHINE_ECALL)
        return GUEST_TRAPPED;
    sim_riscv_set_pc(hart, trap.pc + ECALL_LENGTH);
    return guest_system_call(process, hart);
}

void guest_describe_crash(const struct guest_process *process, sim_riscv *hart,
                          enum guest_stop stop, char *text, size_t size)
{
    struct guest_trap trap = guest_trap(hart);
    const struct sim_elf_symbol *symbol = sim_elf_symbol_at(process->elf, trap.pc - process->shift);
    char address[48] = "";

    if (trap.cause != SIM_CAUSE_ILLEGAL_INSTRUCTION && trap.cause != SIM_CAUSE_BREAKPOINT)
        snprintf(address, sizeof address, " at address 0x%" PRIx64, trap.value);
    if (stop == GUEST_ABORTED)
        snprintf(text, size, "it called abort(), or sent itself a signal");
    else
        snprintf(text, size, "%s%s%s%s", sim_riscv_cause_text(trap.cause), address,
                 symbol ? ", in " : "", symbol ? symbol->name : "");
}
