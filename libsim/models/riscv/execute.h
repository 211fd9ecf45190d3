/* The instructions that may trap, wait or change the hart's mode, and what they share. */
#ifndef RISCV_EXECUTE_H
#define RISCV_EXECUTE_H

#include "hart.h"

/* The upper half of a register that holds a single-precision number. */
#define NAN_BOX 0xffffffff00000000ull

/* `pc`, `next_pc` and the counters must be right while these run. */
bool riscv_perform_load(sim_riscv *hart, const struct instruction *instruction);
bool riscv_perform_store(sim_riscv *hart, const struct instruction *instruction);
bool riscv_perform_atomic(sim_riscv *hart, const struct instruction *instruction);
bool riscv_perform_float(sim_riscv *hart, const struct instruction *instruction);
bool riscv_perform_system(sim_riscv *hart, const struct instruction *instruction);

static inline bool raise_illegal(sim_riscv *hart, const struct instruction *instruction)
{
    return riscv_raise(hart, SIM_CAUSE_ILLEGAL_INSTRUCTION, instruction->bits);
}

static inline bool float_is_off(const sim_riscv *hart)
{
    return !(hart->csr.mstatus & STATUS_FS);
}

static inline void mark_float_dirty(sim_riscv *hart)
{
    hart->csr.mstatus |= STATUS_FS;
    hart->float_dirty = true;
}

#endif
