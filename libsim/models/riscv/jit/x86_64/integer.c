/* RV64I's arithmetic, and the M extension. */
#include "emitter.h"

static bool is_word(enum kind kind)
{
    return kind_within(kind, ADDIW, SRAIW) || kind_within(kind, ADDW, SRAW) || kind == MULW ||
           kind_within(kind, DIVW, REMUW);
}

static uint32_t width_of(const struct emitter *emitter)
{
    return is_word(emitter->step->instruction.kind) ? 0 : WIDE;
}

static struct operand first_operand(const struct emitter *emitter)
{
    return guest_register(emitter, emitter->step->instruction.rs1);
}

static struct operand second_operand(const struct emitter *emitter)
{
    return guest_register(emitter, emitter->step->instruction.rs2);
}

/* Writes rd, and first extends the sign of a word if anything will see that. */
static void finish(struct emitter *emitter, enum host_register result)
{
    if (!width_of(emitter) && !emitter->step->narrow) {
        x86_op(&emitter->hot, X86_MOVSXD, result_register(emitter), in_register(result));
        result = result_register(emitter);
    }
    write_result(emitter, result);
}

static void emit_constant(struct emitter *emitter)
{
    int64_t value = emitter->step->value;
    struct operand rd = guest_register(emitter, emitter->step->instruction.rd);

    if (rd.is_memory && value == (int32_t)value)
        return x86_store_constant(&emitter->hot, WIDE, rd, value);
    x86_load_constant(&emitter->hot, result_register(emitter), value);
    write_result(emitter, result_register(emitter));
}

static void emit_with_immediate(struct emitter *emitter, uint32_t opcode)
{
    enum host_register result = result_register(emitter);

    x86_load(&emitter->hot, result, first_operand(emitter));
    x86_op_immediate(&emitter->hot, opcode | width_of(emitter), in_register(result),
                     emitter->step->value);
    finish(emitter, result);
}

static void emit_extension(struct emitter *emitter, uint32_t opcode)
{
    x86_op(&emitter->hot, opcode, result_register(emitter), first_operand(emitter));
    write_result(emitter, result_register(emitter));
}

static void emit_add_immediate(struct emitter *emitter)
{
    const struct step *step = emitter->step;
    enum host_register result = result_register(emitter);
    struct operand source = first_operand(emitter);

    if (step->value == 0 && (width_of(emitter) || step->narrow)) {
        write_result(emitter, read_guest(emitter, step->instruction.rs1, result));
    } else if (step->value == 0) {
        emit_extension(emitter, X86_MOVSXD);
    } else if (source.is_memory || source.base == result) {
        emit_with_immediate(emitter, X86_ADD);
    } else {
        x86_op(&emitter->hot, X86_LEA | width_of(emitter), result, at(source.base, step->value));
        finish(emitter, result);
    }
}

static void emit_mask(struct emitter *emitter)
{
    int64_t mask = emitter->step->value;

    if (mask == UINT8_MAX)
        emit_extension(emitter, X86_MOVZX_BYTE);
    else if (mask == UINT16_MAX)
        emit_extension(emitter, X86_MOVZX_HALF);
    else if (mask == UINT32_MAX)
        emit_extension(emitter, X86_MOV);
    else
        emit_with_immediate(emitter, X86_AND);
}

static void emit_shift_immediate(struct emitter *emitter, unsigned kind)
{
    enum host_register result = result_register(emitter);
    uint32_t width = width_of(emitter);
    unsigned amount = emitter->step->value & (width ? 63 : 31);

    x86_load(&emitter->hot, result, first_operand(emitter));
    x86_shift(&emitter->hot, width, emitter->step->rotates ? X86_ROL : kind, result, amount);
    if (kind == X86_SHR && amount) /* the sign is 0 */
        write_result(emitter, result);
    else
        finish(emitter, result);
}

static void emit_shift(struct emitter *emitter, unsigned kind)
{
    enum host_register result = result_register(emitter);

    x86_load(&emitter->hot, RCX, second_operand(emitter));
    x86_load(&emitter->hot, result, first_operand(emitter));
    x86_op(&emitter->hot, X86_SHIFT_BY_CL | width_of(emitter), kind, in_register(result));
    finish(emitter, result);
}

static void emit_binary(struct emitter *emitter, uint32_t opcode)
{
    struct operand first = first_operand(emitter), second = second_operand(emitter);
    enum host_register result = result_register(emitter);

    if (is_register(second, result) && opcode != X86_SUB) {
        second = first;
        first = in_register(result);
    } else if (is_register(second, result)) {
        result = RAX;
    }
    if (opcode == X86_ADD && !first.is_memory && !second.is_memory && first.base != result) {
        x86_op(&emitter->hot, X86_LEA | width_of(emitter), result,
               at_indexed(first.base, second.base, 0, 0));
    } else {
        x86_load(&emitter->hot, result, first);
        x86_op(&emitter->hot, opcode | width_of(emitter), result, second);
    }
    finish(emitter, result);
}

static void emit_comparison(struct emitter *emitter, enum condition condition)
{
    const struct step *step = emitter->step;
    struct assembler *out = &emitter->hot;

    x86_op(out, X86_XOR, RAX, in_register(RAX));
    if (step->instruction.kind == SLTI || step->instruction.kind == SLTIU) {
        x86_op_immediate(out, X86_CMP | WIDE, first_operand(emitter), step->value);
    } else {
        enum host_register first = read_guest(emitter, step->instruction.rs1, RCX);

        x86_op(out, X86_CMP | WIDE, first, second_operand(emitter));
    }
    x86_op(out, X86_SET + condition, 0, in_register(RAX));
    write_result(emitter, RAX);
}

static void emit_upper_product(struct emitter *emitter)
{
    enum kind kind = emitter->step->instruction.kind;
    struct assembler *out = &emitter->hot;

    x86_load(out, RAX, first_operand(emitter));
    x86_op(out, X86_UNARY | WIDE, kind == MULH ? X86_IMUL_WIDE : X86_MUL, second_operand(emitter));
    if (kind == MULHSU) { /* read as unsigned, a negative rs1 was 2^64 too large */
        x86_load(out, RAX, first_operand(emitter));
        x86_shift(out, WIDE, X86_SAR, RAX, 63);
        x86_op(out, X86_AND | WIDE, RAX, second_operand(emitter));
        x86_op(out, X86_SUB | WIDE, RDX, in_register(RAX));
    }
    write_result(emitter, RDX);
}

/* The interpreter gets the divisors on which the host could trap: 0, and -1 if signed. */
static void emit_division(struct emitter *emitter)
{
    enum kind kind = emitter->step->instruction.kind;
    bool is_signed = kind == DIV || kind == REM || kind == DIVW || kind == REMW;
    bool is_remainder = kind == REM || kind == REMU || kind == REMW || kind == REMUW;
    enum host_register divisor = read_guest(emitter, emitter->step->instruction.rs2, RCX);
    uint32_t width = width_of(emitter);
    struct assembler *out = &emitter->hot;

    x86_op(out, X86_LEA | width, RAX, at(divisor, is_signed));
    x86_op_immediate(out, X86_CMP | width, in_register(RAX), is_signed);
    slow_path_if(emitter, BELOW_OR_EQUAL);
    x86_load(out, RAX, first_operand(emitter));
    if (is_signed && width)
        x86_byte(out, X86_REX_WIDE);
    if (is_signed)
        x86_byte(out, X86_CDQ);
    else
        x86_op(out, X86_XOR, RDX, in_register(RDX));
    x86_op(out, X86_UNARY | width, is_signed ? X86_IDIV : X86_DIV, in_register(divisor));
    finish(emitter, is_remainder ? RDX : RAX);
}

void x86_emit_integer(struct emitter *emitter)
{
    /* clang-format off */
    switch (emitter->step->instruction.kind) {
    case LUI:                return emit_constant(emitter);
    case ADDI:  case ADDIW:  return emit_add_immediate(emitter);
    case XORI:               return emit_with_immediate(emitter, X86_XOR);
    case ORI:                return emit_with_immediate(emitter, X86_OR);
    case ANDI:               return emit_mask(emitter);
    case SLLI:  case SLLIW:  return emit_shift_immediate(emitter, X86_SHL);
    case SRLI:  case SRLIW:  return emit_shift_immediate(emitter, X86_SHR);
    case SRAI:  case SRAIW:  return emit_shift_immediate(emitter, X86_SAR);
    case SLTI:  case SLT:    return emit_comparison(emitter, LESS);
    case SLTIU: case SLTU:   return emit_comparison(emitter, BELOW);
    case ADD:   case ADDW:   return emit_binary(emitter, X86_ADD);
    case SUB:   case SUBW:   return emit_binary(emitter, X86_SUB);
    case XOR:                return emit_binary(emitter, X86_XOR);
    case OR:                 return emit_binary(emitter, X86_OR);
    case AND:                return emit_binary(emitter, X86_AND);
    case MUL:   case MULW:   return emit_binary(emitter, X86_IMUL);
    case SLL:   case SLLW:   return emit_shift(emitter, X86_SHL);
    case SRL:   case SRLW:   return emit_shift(emitter, X86_SHR);
    case SRA:   case SRAW:   return emit_shift(emitter, X86_SAR);
    case MULH ... MULHU:     return emit_upper_product(emitter);
    default:                 return emit_division(emitter);
    }
    /* clang-format on */
}
