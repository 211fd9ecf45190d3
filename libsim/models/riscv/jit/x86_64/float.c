/*
 * The F and D extensions on SSE, which runs in the guest's rounding mode and gathers its flags.
 *
 * The interpreter gets what differs: NaN results, singles that are not boxed, conversions out of
 * range, and other rounding modes. By then the host has raised no flag that RISC-V would not.
 */
#include "../../softfloat.h"
#include "emitter.h"

/* clang-format off */
/* Scalar instructions, which take a prefix for their format. */
enum {
    SSE_LOAD = 0x0f10, SSE_STORE = 0x0f11, SSE_FROM_INTEGER = 0x0f2a, SSE_TRUNCATE = 0x0f2c,
    SSE_TO_INTEGER = 0x0f2d, SSE_SQRT = 0x0f51, SSE_ADD = 0x0f58, SSE_MUL = 0x0f59,
    SSE_TO_OTHER_FORMAT = 0x0f5a, SSE_SUB = 0x0f5c, SSE_MIN = 0x0f5d, SSE_DIV = 0x0f5e,
    SSE_MAX = 0x0f5f, SSE_COMPARE = 0x0fc2,
};

enum {
    SSE_UCOMIS = 0x0f2e, SSE_AND = 0x0f54, SSE_OR = 0x0f56, SSE_XOR = 0x0f57,
    SSE_MOVD_TO_INTEGER = 0x0f7e | PREFIX_66, SSE_ROUND_SINGLE = 0x0f3a0a | PREFIX_66,
};
/* clang-format on */

static bool step_is_double(const struct emitter *emitter)
{
    return is_double(&emitter->step->instruction);
}

static uint32_t width_of(const struct emitter *emitter)
{
    return step_is_double(emitter) ? WIDE : 0;
}

static void scalar_as(struct emitter *emitter, bool is_double_format, uint32_t opcode, unsigned reg,
                      struct operand operand)
{
    x86_op(&emitter->hot, opcode | (is_double_format ? PREFIX_F2 : PREFIX_F3), reg, operand);
}

static void scalar(struct emitter *emitter, uint32_t opcode, unsigned reg, struct operand operand)
{
    scalar_as(emitter, step_is_double(emitter), opcode, reg, operand);
}

static struct operand source_as(struct emitter *emitter, bool is_double_format, unsigned number)
{
    if (!is_double_format && !(emitter->boxed >> number & 1)) {
        x86_op_immediate(&emitter->hot, X86_CMP, displaced(float_register(number), 4), -1);
        slow_path_if(emitter, NOT_EQUAL);
    }
    return float_register(number);
}

/* Get all sources before any arithmetic, which could raise a flag for bits that are not boxed. */
static struct operand source(struct emitter *emitter, unsigned number)
{
    return source_as(emitter, step_is_double(emitter), number);
}

static void slow_path_if_nan(struct emitter *emitter, struct operand other)
{
    x86_op(&emitter->hot, SSE_UCOMIS | (step_is_double(emitter) ? PREFIX_66 : 0), XMM0, other);
    slow_path_if(emitter, PARITY);
}

static void write_xmm0(struct emitter *emitter)
{
    scalar(emitter, SSE_STORE, XMM0, float_register(emitter->step->instruction.rd));
    if (!step_is_double(emitter))
        box_single(emitter);
}

static void write_rax(struct emitter *emitter)
{
    x86_op(&emitter->hot, X86_STORE | width_of(emitter), RAX,
           float_register(emitter->step->instruction.rd));
    if (!step_is_double(emitter))
        box_single(emitter);
}

static void emit_arithmetic(struct emitter *emitter, uint32_t opcode)
{
    const struct instruction *instruction = &emitter->step->instruction;
    struct operand first = source(emitter, instruction->rs1);
    struct operand second =
        opcode == SSE_SQRT ? in_register(XMM0) : source(emitter, instruction->rs2);

    scalar(emitter, SSE_LOAD, XMM0, first);
    scalar(emitter, opcode, XMM0, second);
    slow_path_if_nan(emitter, in_register(XMM0));
    write_xmm0(emitter);
}

static void emit_fused(struct emitter *emitter)
{
    /* The 231 forms. Where RISC-V negates the whole sum, x86 names the product's sign. */
    static const uint8_t opcodes[] = {
        [FMADD] = 0xb9, [FMSUB] = 0xbb, [FNMSUB] = 0xbd, [FNMADD] = 0xbf};
    const struct instruction *instruction = &emitter->step->instruction;
    struct operand first = source(emitter, instruction->rs1);
    struct operand second = source(emitter, instruction->rs2);
    struct operand third = source(emitter, third_operand(instruction));

    scalar(emitter, SSE_LOAD, XMM0, third);
    scalar(emitter, SSE_LOAD, XMM1, first);
    x86_fused(&emitter->hot, opcodes[instruction->kind], step_is_double(emitter), second);
    slow_path_if_nan(emitter, in_register(XMM0));
    write_xmm0(emitter);
}

static void emit_change_of_format(struct emitter *emitter)
{
    bool from_double = !step_is_double(emitter);
    struct operand operand = source_as(emitter, from_double, emitter->step->instruction.rs1);

    scalar_as(emitter, from_double, SSE_LOAD, XMM0, operand);
    scalar_as(emitter, from_double, SSE_TO_OTHER_FORMAT, XMM0, in_register(XMM0));
    slow_path_if_nan(emitter, in_register(XMM0));
    write_xmm0(emitter);
}

static void emit_from_integer(struct emitter *emitter)
{
    const struct instruction *instruction = &emitter->step->instruction;
    enum integer_type type = instruction->rs2;
    struct assembler *out = &emitter->hot;
    uint32_t load = type == TYPE_INT32    ? X86_MOVSXD
                    : type == TYPE_UINT32 ? X86_MOV
                                          : X86_MOV | WIDE;

    x86_op(out, load, RAX, guest_register(emitter, instruction->rs1));
    if (type == TYPE_UINT64) {
        x86_op(out, X86_TEST | WIDE, RAX, in_register(RAX));
        slow_path_if(emitter, NEGATIVE);
    }
    x86_op(out, SSE_XOR, XMM0, in_register(XMM0));
    scalar(emitter, SSE_FROM_INTEGER | WIDE, XMM0, in_register(RAX));
    write_xmm0(emitter);
}

/* Compares the upper 32 bits as an integer, so as to raise no flag. NaNs are out of range too. */
static void check_range(struct emitter *emitter, struct operand operand, enum integer_type type)
{
    /* A little under 2^31, 2^32 and 2^63, so that no rounding passes those. */
    static const uint32_t limits[2][4] = {
        {0x4effffff, 0x4f7fffff, 0x5effffff, 0x5effffff},
        {0x41dfffff, 0x41efffff, 0x43dfffff, 0x43dfffff},
    };
    bool wide = step_is_double(emitter);

    x86_op(&emitter->hot, X86_MOV, RAX, displaced(operand, wide ? 4 : 0));
    if (type == TYPE_INT32 || type == TYPE_INT64)
        x86_op_immediate(&emitter->hot, X86_AND, in_register(RAX), INT32_MAX);
    x86_op_immediate(&emitter->hot, X86_CMP, in_register(RAX), limits[wide][type]);
    slow_path_if(emitter, ABOVE_OR_EQUAL);
}

static void emit_to_integer(struct emitter *emitter)
{
    static const uint8_t sse_roundings[] = {
        [SOFT_NEAREST_EVEN] = 0, [SOFT_DOWN] = 1, [SOFT_UP] = 2};
    const struct instruction *instruction = &emitter->step->instruction;
    unsigned rounding = rounding_field(instruction);
    struct operand operand = source(emitter, instruction->rs1);
    enum host_register result = result_register(emitter);

    check_range(emitter, operand, instruction->rs2);
    if (rounding != ROUND_DYNAMICALLY && rounding != SOFT_TOWARD_ZERO) {
        scalar(emitter, SSE_LOAD, XMM0, operand);
        operand = in_register(XMM0);
        x86_op(&emitter->hot, SSE_ROUND_SINGLE + step_is_double(emitter), XMM0, operand);
        x86_byte(&emitter->hot, sse_roundings[rounding]);
    }
    scalar(emitter, (rounding == ROUND_DYNAMICALLY ? SSE_TO_INTEGER : SSE_TRUNCATE) | WIDE, result,
           operand);
    if (instruction->rs2 == TYPE_UINT32)
        x86_op(&emitter->hot, X86_MOVSXD, result, in_register(result));
    write_result(emitter, result);
}

static void emit_sign_injection(struct emitter *emitter)
{
    const struct instruction *instruction = &emitter->step->instruction;
    struct operand first = source(emitter, instruction->rs1);
    struct operand second = source(emitter, instruction->rs2);
    struct assembler *out = &emitter->hot;
    uint32_t width = width_of(emitter);
    unsigned sign_bit = width ? 63 : 31;

    x86_op(out, X86_MOV | width, RAX, first);
    if (instruction->kind != FSGNJ || instruction->rs1 != instruction->rs2) {
        /* rcx gets a sign bit if the sign of rs1 must change. */
        x86_op(out, X86_MOV | width, RCX, second);
        if (instruction->kind != FSGNJX)
            x86_op(out, X86_XOR | width, RCX, in_register(RAX));
        if (instruction->kind == FSGNJN)
            x86_op_immediate(out, X86_XOR | width, in_register(RCX), -1);
        x86_shift(out, width, X86_SHR, RCX, sign_bit);
        x86_shift(out, width, X86_SHL, RCX, sign_bit);
        x86_op(out, X86_XOR | width, RAX, in_register(RCX));
    }
    write_rax(emitter);
}

/* Of two zeroes SSE takes the second. Both orders together make -0 the smaller. */
static void emit_min_max(struct emitter *emitter)
{
    const struct instruction *instruction = &emitter->step->instruction;
    struct operand first = source(emitter, instruction->rs1);
    struct operand second = source(emitter, instruction->rs2);
    bool is_min = instruction->kind == FMIN;

    scalar(emitter, SSE_LOAD, XMM0, first);
    scalar(emitter, SSE_LOAD, XMM1, second);
    slow_path_if_nan(emitter, in_register(XMM1));
    scalar(emitter, is_min ? SSE_MIN : SSE_MAX, XMM0, second);
    scalar(emitter, is_min ? SSE_MIN : SSE_MAX, XMM1, first);
    x86_op(&emitter->hot, is_min ? SSE_OR : SSE_AND, XMM0, in_register(XMM1));
    write_xmm0(emitter);
}

/* As on RISC-V, the test for equality is quiet and the others signal. */
static void emit_comparison(struct emitter *emitter)
{
    static const uint8_t predicates[] = {[FEQ] = 0, [FLT] = 1, [FLE] = 2};
    const struct instruction *instruction = &emitter->step->instruction;
    struct operand first = source(emitter, instruction->rs1);
    struct operand second = source(emitter, instruction->rs2);
    enum host_register result = result_register(emitter);

    scalar(emitter, SSE_LOAD, XMM0, first);
    scalar(emitter, SSE_COMPARE, XMM0, second);
    x86_byte(&emitter->hot, predicates[instruction->kind]);
    x86_op(&emitter->hot, SSE_MOVD_TO_INTEGER, XMM0, in_register(result));
    x86_op_immediate(&emitter->hot, X86_AND, in_register(result), 1);
    write_result(emitter, result);
}

static void emit_move(struct emitter *emitter)
{
    const struct instruction *instruction = &emitter->step->instruction;

    if (instruction->kind == FMV_FROM_INTEGER) {
        x86_load(&emitter->hot, RAX, guest_register(emitter, instruction->rs1));
        return write_rax(emitter);
    }
    x86_op(&emitter->hot, step_is_double(emitter) ? X86_MOV | WIDE : X86_MOVSXD,
           result_register(emitter), float_register(instruction->rs1));
    write_result(emitter, result_register(emitter));
}

static bool is_always_exact(const struct instruction *instruction)
{
    return is_double(instruction) &&
           (instruction->kind == FCVT_FLOAT ||
            (instruction->kind == FCVT_FROM_INTEGER && instruction->rs2 <= TYPE_UINT32));
}

/* Returns false if the host cannot round as the step does. It may emit a check of frm. */
static bool arrange_rounding(struct emitter *emitter)
{
    const struct instruction *instruction = &emitter->step->instruction;
    unsigned rounding = rounding_field(instruction);

    if (!has_rounding_field(instruction->kind) || rounding == ROUND_DYNAMICALLY)
        return true;
    if (rounding > SOFT_UP)
        return false;
    if (instruction->kind == FCVT_TO_INTEGER)
        return rounding == SOFT_TOWARD_ZERO || __builtin_cpu_supports("sse4.1");
    if (!is_always_exact(instruction)) {
        x86_op_immediate(&emitter->hot, X86_CMP, HART_FIELD(csr.frm), rounding);
        slow_path_if(emitter, NOT_EQUAL);
    }
    return true;
}

void x86_emit_float(struct emitter *emitter)
{
    enum kind kind = emitter->step->instruction.kind;

    if (kind == FCLASS || (kind <= FNMADD && !__builtin_cpu_supports("fma")) ||
        !arrange_rounding(emitter))
        return x86_emit_interpreted(emitter);
    /* clang-format off */
    switch (kind) {
    case FMADD ... FNMADD:  return emit_fused(emitter);
    case FADD:              return emit_arithmetic(emitter, SSE_ADD);
    case FSUB:              return emit_arithmetic(emitter, SSE_SUB);
    case FMUL:              return emit_arithmetic(emitter, SSE_MUL);
    case FDIV:              return emit_arithmetic(emitter, SSE_DIV);
    case FSQRT:             return emit_arithmetic(emitter, SSE_SQRT);
    case FCVT_FLOAT:        return emit_change_of_format(emitter);
    case FCVT_TO_INTEGER:   return emit_to_integer(emitter);
    case FCVT_FROM_INTEGER: return emit_from_integer(emitter);
    case FSGNJ ... FSGNJX:  return emit_sign_injection(emitter);
    case FMIN ... FMAX:     return emit_min_max(emitter);
    case FLE ... FEQ:       return emit_comparison(emitter);
    default:                return emit_move(emitter);
    }
    /* clang-format on */
}
