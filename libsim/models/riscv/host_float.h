/*
 * The interpreter's short cut through the host's FPU.
 *
 * Hosts differ in NaNs and in when they signal underflow, and reading their flags is slow. But a
 * result well inside the normal range can raise no flag except inexact, and programs seldom clear
 * that one. So once it is set, and rounding is to nearest, such a result needs nothing more.
 */
#ifndef RISCV_HOST_FLOAT_H
#define RISCV_HOST_FLOAT_H

#include <float.h>
#include <tgmath.h>

#include "execute.h"
#include "softfloat.h"

/* Whether the host rounds to nearest, keeps subnormal numbers and traps on nothing. */
bool riscv_host_float_is_standard(void);

/* For operands of either type. NaN stands for any case that is left to softfloat.c. */
#define ARITHMETIC(kind, a, b, c)                                                                  \
    ((kind) == FADD                ? (a) + (b)                                                     \
     : (kind) == FSUB              ? (a) - (b)                                                     \
     : (kind) == FMUL              ? (a) * (b)                                                     \
     : (kind) == FDIV              ? (a) / (b)                                                     \
     : (kind) == FMADD             ? fma(a, b, c)                                                  \
     : (kind) == FMSUB             ? fma(a, b, -(c))                                               \
     : (kind) == FNMSUB            ? fma(-(a), b, c)                                               \
     : (kind) == FNMADD            ? fma(-(a), b, -(c))                                            \
     : (kind) == FSQRT && (a) >= 0 ? sqrt(a)                                                       \
                                   : NAN)

union host_number {
    uint64_t bits;
    double as_double;
    float as_float;
};

static inline bool may_use_host_float(const sim_riscv *hart, const struct instruction *instruction)
{
    unsigned rounding = rounding_field(instruction);

    return hart->float_dirty && hart->host_float_is_standard && hart->csr.fflags & SOFT_INEXACT &&
           (rounding == ROUND_DYNAMICALLY ? hart->csr.frm : rounding) == SOFT_NEAREST_EVEN;
}

/*
 * Runs one of FMADD to FSQRT, or else does nothing and returns false. The least normal number is
 * left out: a tiny result may have been rounded up to it.
 */
INLINE bool compute_on_host(sim_riscv *hart, const struct instruction *instruction, enum kind kind)
{
    if (UNLIKELY(!may_use_host_float(hart, instruction)))
        return false;

    union host_number a = {hart->f[instruction->rs1]}, b = {hart->f[instruction->rs2]};
    union host_number c = {hart->f[third_operand(instruction)]}, result;

    if (is_double(instruction)) {
        result.as_double = ARITHMETIC(kind, a.as_double, b.as_double, c.as_double);
        if (UNLIKELY(!(fabs(result.as_double) > DBL_MIN && fabs(result.as_double) <= DBL_MAX)))
            return false;
        hart->f[instruction->rd] = result.bits;
        return true;
    }

    uint64_t boxes = a.bits & (kind == FSQRT ? NAN_BOX : b.bits) & (kind < FADD ? c.bits : NAN_BOX);

    result.bits = NAN_BOX;
    result.as_float = ARITHMETIC(kind, a.as_float, b.as_float, c.as_float);
    if (UNLIKELY(boxes < NAN_BOX ||
                 !(fabs(result.as_float) > FLT_MIN && fabs(result.as_float) <= FLT_MAX)))
        return false;
    hart->f[instruction->rd] = NAN_BOX | (uint32_t)result.bits;
    return true;
}

#endif
