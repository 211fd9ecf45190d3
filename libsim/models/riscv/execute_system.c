/* CSR instructions, fences, and those that change the mode. */
#include "execute.h"

/* M mode may always, U mode never, and S mode unless `trap_bit` is set in mstatus. */
static bool supervisor_may(const sim_riscv *hart, uint64_t trap_bit)
{
    return hart->mode == SIM_RISCV_MACHINE ||
           (hart->mode == SIM_RISCV_SUPERVISOR && !(hart->csr.mstatus & trap_bit));
}

static bool may_read_counter(const sim_riscv *hart, unsigned number)
{
    uint64_t enabled = UINT64_MAX;

    if (hart->mode < SIM_RISCV_MACHINE)
        enabled &= hart->csr.machine.counteren;
    if (hart->mode < SIM_RISCV_SUPERVISOR)
        enabled &= hart->csr.supervisor.counteren;
    return enabled >> csr_counter_index(number) & 1;
}

static bool may_use_csr(const sim_riscv *hart, unsigned number, bool writes)
{
    if (hart->mode < csr_mode(number) || (writes && csr_is_read_only(number)))
        return false;
    switch (number) {
    case SIM_CSR_FFLAGS ... SIM_CSR_FCSR:
        return !float_is_off(hart);
    case SIM_CSR_SATP:
        return supervisor_may(hart, STATUS_TVM);
    case SIM_CSR_CYCLE ... SIM_CSR_HPMCOUNTER31:
        return may_read_counter(hart, number);
    default:
        return true;
    }
}

static void modify_csr(sim_riscv *hart, enum kind kind, unsigned number, uint64_t old,
                       uint64_t operand)
{
    /* An interrupt line shows in mip, but must not be latched by writing it back. */
    if (number == SIM_CSR_MIP || number == SIM_CSR_SIP)
        old = hart->csr.mip;

    uint64_t value = kind == CSRRS ? old | operand : kind == CSRRC ? old & ~operand : operand;

    /* The write takes the place of this instruction's own count, which is added afterwards. */
    if (number == SIM_CSR_MCYCLE || number == SIM_CSR_MINSTRET)
        value -= !(hart->csr.mcountinhibit >> csr_counter_index(number) & 1);
    riscv_csr_write(hart, number, value);
}

static bool perform_csr(sim_riscv *hart, const struct instruction *instruction)
{
    unsigned number = field(instruction->bits, 31, 20), rs1 = instruction->rs1;
    uint64_t operand = field(instruction->bits, 14, 14) ? rs1 : hart->x[rs1];
    bool writes = instruction->kind == CSRRW || rs1 != 0;

    if (!may_use_csr(hart, number, writes))
        return raise_illegal(hart, instruction);
    if (number == SIM_CSR_TIME)
        return riscv_read_time(hart, &hart->x[instruction->rd]);

    struct csr_value old = riscv_csr_read(hart, number);

    if (!old.exists)
        return raise_illegal(hart, instruction);
    if (writes)
        modify_csr(hart, instruction->kind, number, old.value, operand);
    hart->x[instruction->rd] = old.value;
    return true;
}

static bool is_allowed(const sim_riscv *hart, enum kind kind)
{
    switch (kind) {
    case ILLEGAL:
        return false;
    case SFENCE_VMA:
        return supervisor_may(hart, STATUS_TVM);
    case SRET:
        return supervisor_may(hart, STATUS_TSR);
    case WFI:
        return supervisor_may(hart, STATUS_TW);
    case MRET:
        return hart->mode == SIM_RISCV_MACHINE;
    default:
        return true;
    }
}

bool riscv_perform_system(sim_riscv *hart, const struct instruction *instruction)
{
    if (!is_allowed(hart, instruction->kind))
        return raise_illegal(hart, instruction);
    switch (instruction->kind) {
    case FENCE: /* every access is complete before the next begins */
        return true;
    case FENCE_I:
        sim_riscv_code_changed(hart);
        return true;
    case SFENCE_VMA:
        if (instruction->rs1)
            riscv_tlb_flush_address(hart, hart->x[instruction->rs1]);
        else
            riscv_tlb_flush(hart);
        return true;
    case ECALL:
        return riscv_raise(hart, SIM_CAUSE_USER_ECALL + hart->mode, 0);
    case EBREAK:
        return riscv_raise(hart, SIM_CAUSE_BREAKPOINT, 0);
    case SRET:
    case MRET:
        riscv_return_from_trap(hart, instruction->kind == MRET ? SIM_RISCV_MACHINE
                                                               : SIM_RISCV_SUPERVISOR);
        return true;
    case WFI:
        hart->sleeping = !pending_interrupts(hart);
        hart->attention |= hart->sleeping;
        return true;
    default:
        return perform_csr(hart, instruction);
    }
}
