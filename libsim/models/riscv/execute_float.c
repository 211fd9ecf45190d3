/* The F and D extensions, but for loads and stores. */
#include "execute.h"
#include "softfloat.h"

/* A single-precision operand that is not boxed counts as a NaN. */
static uint64_t operand(const sim_riscv *hart, unsigned number, enum soft_format format)
{
    uint64_t bits = hart->f[number];

    if (format == SOFT_DOUBLE)
        return bits;
    return bits >= NAN_BOX ? (uint32_t)bits : soft_nan(format);
}

static uint64_t from_integer(struct soft_context *context, uint64_t value, enum integer_type type)
{
    if (type == TYPE_INT32)
        value = (int32_t)value;
    else if (type == TYPE_UINT32)
        value = (uint32_t)value;
    return riscv_soft_from_integer(context, value, type == TYPE_INT32 || type == TYPE_INT64);
}

static uint64_t to_integer(struct soft_context *context, uint64_t a, enum integer_type type)
{
    unsigned bits = type == TYPE_INT32 || type == TYPE_UINT32 ? 32 : 64;
    bool is_signed = type == TYPE_INT32 || type == TYPE_INT64;

    return sign_extend(riscv_soft_to_integer(context, a, bits, is_signed), bits);
}

static uint64_t compute(const sim_riscv *hart, const struct instruction *instruction,
                        struct soft_context *context)
{
    enum soft_format format = context->format, other = !format;
    uint64_t sign = soft_sign_bit(format);
    uint64_t a = operand(hart, instruction->rs1, format);
    uint64_t b = operand(hart, instruction->rs2, format);
    uint64_t c = operand(hart, third_operand(instruction), format);

    switch (instruction->kind) {
    case FMADD:
        return riscv_soft_multiply_add(context, a, b, c);
    case FMSUB:
        return riscv_soft_multiply_add(context, a, b, c ^ sign);
    case FNMSUB:
        return riscv_soft_multiply_add(context, a ^ sign, b, c);
    case FNMADD:
        return riscv_soft_multiply_add(context, a ^ sign, b, c ^ sign);
    case FADD:
        return riscv_soft_add(context, a, b);
    case FSUB:
        return riscv_soft_add(context, a, b ^ sign);
    case FMUL:
        return riscv_soft_multiply(context, a, b);
    case FDIV:
        return riscv_soft_divide(context, a, b);
    case FSQRT:
        return riscv_soft_root(context, a);
    case FCVT_FLOAT:
        return riscv_soft_convert(context, other, operand(hart, instruction->rs1, other));
    case FCVT_TO_INTEGER:
        return to_integer(context, a, instruction->rs2);
    case FCVT_FROM_INTEGER:
        return from_integer(context, hart->x[instruction->rs1], instruction->rs2);
    case FSGNJ:
        return (a & ~sign) | (b & sign);
    case FSGNJN:
        return (a & ~sign) | (~b & sign);
    case FSGNJX:
        return a ^ (b & sign);
    case FMIN:
    case FMAX:
        return riscv_soft_min_max(context, a, b, instruction->kind == FMAX);
    case FLE:
        return riscv_soft_compare(context, a, b, true) <= SOFT_EQUAL;
    case FLT:
        return riscv_soft_compare(context, a, b, true) == SOFT_LESS;
    case FEQ:
        return riscv_soft_compare(context, a, b, false) == SOFT_EQUAL;
    case FCLASS:
        return riscv_soft_classify(format, a);
    case FMV_TO_INTEGER:
        return sign_extend(hart->f[instruction->rs1], format == SOFT_DOUBLE ? 64 : 32);
    default:
        return hart->x[instruction->rs1];
    }
}

bool riscv_perform_float(sim_riscv *hart, const struct instruction *instruction)
{
    struct soft_context context = {.format = is_double(instruction) ? SOFT_DOUBLE : SOFT_SINGLE};
    bool writes_float = writes_float_register(instruction->kind);
    unsigned rounding = has_rounding_field(instruction->kind) ? rounding_field(instruction) : 0;

    if (rounding == ROUND_DYNAMICALLY)
        rounding = hart->csr.frm;
    if (float_is_off(hart) || rounding > SOFT_NEAREST_AWAY)
        return raise_illegal(hart, instruction);
    context.rounding = rounding;

    uint64_t result = compute(hart, instruction, &context);

    if (writes_float)
        hart->f[instruction->rd] = is_double(instruction) ? result : result | NAN_BOX;
    else
        hart->x[instruction->rd] = result;
    if (context.flags & ~hart->csr.fflags || (writes_float && !hart->float_dirty)) {
        hart->csr.fflags |= context.flags;
        mark_float_dirty(hart);
    }
    return true;
}
