/*
 * The interpreter's short cut through the host's FPU.
 *
 * Hosts differ in NaNs and in when they signal underflow, and reading their flags is slow. But a
 * result well inside the normal range can raise no flag except inexact, and programs seldom clear
 * that one. So once it is set, and rounding is to nearest, such a result needs nothing more.
 */
#include <fenv.h>
#include <float.h>
#include <tgmath.h>

#include "execute.h"

bool riscv_host_float_is_standard(void)
{
    /* Loading a library that was built with -ffast-math makes the whole process flush to zero. */
    volatile double subnormal = DBL_TRUE_MIN;

#ifdef __GLIBC__
    /* The guest's overflow must not become the host's SIGFPE. */
    if (fegetexcept() > 0)
        return false;
#endif
    return FLT_EVAL_METHOD == 0 && fegetround() == FE_TONEAREST && subnormal + subnormal != 0;
}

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

/* The least normal number is left out: a tiny result may have been rounded up to it. */
bool riscv_compute_on_host(const struct instruction *instruction, uint64_t a, uint64_t b,
                           uint64_t c, uint64_t *result)
{
    union host_number x = {a}, y = {b}, z = {c}, value = {0};
    enum kind kind = instruction->kind;

    if (!kind_within(kind, FMADD, FSQRT))
        return false;
    if (is_double(instruction)) {
        value.as_double = ARITHMETIC(kind, x.as_double, y.as_double, z.as_double);
        *result = value.bits;
        return fabs(value.as_double) > DBL_MIN && fabs(value.as_double) <= DBL_MAX;
    }
    value.as_float = ARITHMETIC(kind, x.as_float, y.as_float, z.as_float);
    *result = (uint32_t)value.bits;
    return fabs(value.as_float) > FLT_MIN && fabs(value.as_float) <= FLT_MAX;
}
