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

/* Whether the host rounds to nearest, keeps subnormal numbers and traps on nothing. */
bool riscv_host_float_is_standard(void);

/*
 * Rounds to nearest on a standard host's FPU. Returns false if the instruction is not arithmetic,
 * or might raise a flag other than inexact.
 */
bool riscv_compute_on_host(const struct instruction *instruction, uint64_t a, uint64_t b,
                           uint64_t c, uint64_t *result);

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
