/* Exceptions, interrupts and changes of mode. */
#include "hart.h"

/* The field of mstatus that holds the mode before a trap into `mode`. */
static uint64_t previous_mode_mask(enum sim_riscv_mode mode)
{
    return mode == SIM_RISCV_MACHINE ? STATUS_MPP : STATUS_SPP;
}

static int previous_mode_shift(enum sim_riscv_mode mode)
{
    return mode == SIM_RISCV_MACHINE ? STATUS_MPP_SHIFT : STATUS_SPP_SHIFT;
}

static struct sim_riscv_trap describe_trap(sim_riscv *hart, enum sim_riscv_mode mode,
                                           uint64_t cause, uint64_t value)
{
    uint64_t tvec = trap_csrs_of(hart, mode)->tvec;
    bool vectored = tvec & 1 && cause & SIM_CAUSE_INTERRUPT;
    uint64_t vector = (tvec & ~3ull) + (vectored ? (cause & ~SIM_CAUSE_INTERRUPT) * 4 : 0);

    return (struct sim_riscv_trap){cause, hart->pc, value, vector, mode};
}

/* Shows the trap to the host's handler, and returns whether that has served it. */
static bool offer_to_host(sim_riscv *hart, const struct sim_riscv_trap *trap)
{
    return hart->debug.on_trap && hart->debug.on_trap(hart->debug.trap_data, hart, trap);
}

static void enter_handler(sim_riscv *hart, const struct sim_riscv_trap *trap)
{
    enum sim_riscv_mode mode = trap->mode;
    struct trap_csrs *csrs = trap_csrs_of(hart, mode);
    uint64_t status = hart->csr.mstatus;

    csrs->epc = trap->pc;
    csrs->cause = trap->cause;
    csrs->tval = trap->value;
    hart->csr.mstatus =
        (status & ~(STATUS_IE(mode) | STATUS_PIE(mode) | previous_mode_mask(mode))) |
        (status & STATUS_IE(mode) ? STATUS_PIE(mode) : 0) |
        (uint64_t)hart->mode << previous_mode_shift(mode);
    hart->mode = mode;
    hart->pc = trap->vector;
    hart->reservation.valid = false;
    riscv_state_changed(hart);
}

bool riscv_raise(sim_riscv *hart, enum sim_riscv_cause cause, uint64_t value)
{
    if (hart->tentative)
        return false;

    bool delegated = hart->mode != SIM_RISCV_MACHINE && hart->csr.medeleg >> cause & 1;
    struct sim_riscv_trap trap =
        describe_trap(hart, delegated ? SIM_RISCV_SUPERVISOR : SIM_RISCV_MACHINE, cause, value);

    if (offer_to_host(hart, &trap)) {
        hart->count.instructions++;
    } else {
        enter_handler(hart, &trap);
        hart->count.exceptions++;
    }
    /* Without this cycle, a handler that faults at once would stop time. */
    hart->count.cycles++;
    hart->attention = true;
    return false;
}

/* The pending interrupts that would now trap into `mode`. */
static uint64_t interrupts_for(const sim_riscv *hart, enum sim_riscv_mode mode)
{
    if (hart->mode > mode || (hart->mode == mode && !(hart->csr.mstatus & STATUS_IE(mode))))
        return 0;
    return pending_interrupts(hart) &
           (mode == SIM_RISCV_MACHINE ? ~hart->csr.mideleg : hart->csr.mideleg);
}

void riscv_take_interrupt(sim_riscv *hart)
{
    static const enum sim_riscv_irq by_priority[] = {
        SIM_RISCV_MACHINE_EXTERNAL,    SIM_RISCV_MACHINE_SOFTWARE,    SIM_RISCV_MACHINE_TIMER,
        SIM_RISCV_SUPERVISOR_EXTERNAL, SIM_RISCV_SUPERVISOR_SOFTWARE, SIM_RISCV_SUPERVISOR_TIMER,
    };
    enum sim_riscv_mode mode =
        interrupts_for(hart, SIM_RISCV_MACHINE) ? SIM_RISCV_MACHINE : SIM_RISCV_SUPERVISOR;
    uint64_t interrupts = interrupts_for(hart, mode);

    for (size_t i = 0; interrupts && i < sizeof by_priority / sizeof *by_priority; i++) {
        if (interrupts >> by_priority[i] & 1) {
            struct sim_riscv_trap trap =
                describe_trap(hart, mode, SIM_CAUSE_INTERRUPT | by_priority[i], 0);

            offer_to_host(hart, &trap);
            enter_handler(hart, &trap);
            hart->count.interrupts++;
            return;
        }
    }
}

void riscv_return_from_trap(sim_riscv *hart, enum sim_riscv_mode from)
{
    uint64_t status = hart->csr.mstatus;

    hart->mode = (status & previous_mode_mask(from)) >> previous_mode_shift(from);
    hart->csr.mstatus = (status & ~(STATUS_IE(from) | previous_mode_mask(from))) |
                        (status & STATUS_PIE(from) ? STATUS_IE(from) : 0) | STATUS_PIE(from);
    if (hart->mode != SIM_RISCV_MACHINE)
        hart->csr.mstatus &= ~STATUS_MPRV;
    hart->next_pc = trap_csrs_of(hart, from)->epc;
    hart->reservation.valid = false;
    hart->attention = true;
    riscv_state_changed(hart);
}

void riscv_state_changed(sim_riscv *hart)
{
    enum sim_riscv_mode data_mode = access_mode(hart, ACCESS_LOAD);
    bool sum = data_mode == SIM_RISCV_SUPERVISOR && hart->csr.mstatus & STATUS_SUM;

    hart->data_tlb = &hart->tlbs[sum ? TLB_DATA_WITH_SUM : TLB_DATA + data_mode];
    hart->fetch_tlb = &hart->tlbs[TLB_FETCH + hart->mode];
    hart->float_dirty = (hart->csr.mstatus & STATUS_FS) == STATUS_FS;
    if (pending_interrupts(hart) &&
        interrupts_for(hart, SIM_RISCV_MACHINE) | interrupts_for(hart, SIM_RISCV_SUPERVISOR))
        hart->attention = true;
}
