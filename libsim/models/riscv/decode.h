/* Turns the bits of an RV64GC instruction into its kind and operands. */
#ifndef RISCV_DECODE_H
#define RISCV_DECODE_H

#include <stdbool.h>
#include <stdint.h>

/* clang-format off */
enum kind {
    ILLEGAL,

    LUI, AUIPC,
    ADDI, SLTI, SLTIU, XORI, ORI, ANDI, SLLI, SRLI, SRAI, ADDIW, SLLIW, SRLIW, SRAIW,
    ADD, SUB, SLT, SLTU, XOR, OR, AND, SLL, SRL, SRA, ADDW, SUBW, SLLW, SRLW, SRAW,
    MUL, MULH, MULHSU, MULHU, MULW,
    DIV, DIVU, REM, REMU, DIVW, DIVUW, REMW, REMUW,

    JAL, JALR, BEQ, BNE, BLT, BGE, BLTU, BGEU,

    LB, LH, LW, LD, LBU, LHU, LWU, FLW, FLD,
    SB, SH, SW, SD, FSW, FSD,
    LR, SC, AMOSWAP, AMOADD, AMOXOR, AMOAND, AMOOR, AMOMIN, AMOMAX, AMOMINU, AMOMAXU,

    FMADD, FMSUB, FNMSUB, FNMADD, FADD, FSUB, FMUL, FDIV, FSQRT,
    FCVT_FLOAT, FCVT_TO_INTEGER, FCVT_FROM_INTEGER,
    FSGNJ, FSGNJN, FSGNJX, FMIN, FMAX, FLE, FLT, FEQ, FCLASS, FMV_TO_INTEGER, FMV_FROM_INTEGER,

    CSRRW, CSRRS, CSRRC, FENCE, FENCE_I, SFENCE_VMA, ECALL, EBREAK, SRET, MRET, WFI,

    KIND_COUNT,
};
/* clang-format on */

/* Where an instruction's result goes when rd is x0. */
#define DISCARDED 32

/* Names a kind in one length, so that the interpreter finds its code with one look-up. */
#define FORM(kind, length) (2 * (kind) + (length) / 4)
#define FORM_COUNT (2 * KIND_COUNT)

_Static_assert(FORM_COUNT <= 256, "a form fits in a byte");

struct instruction {
    int32_t immediate;
    uint32_t bits; /* as fetched, so 16 of them if compressed */
    uint8_t kind;
    uint8_t rd, rs1, rs2;
    uint8_t length;    /* in bytes; 0 in a code page's slot that is not decoded yet */
    uint8_t form;      /* FORM() of the kind and the length, or 0 in such a slot */
    uint16_t arrivals; /* in a code page's slot, how often the JIT has found no translation here */
};

struct instruction riscv_decode(uint32_t bits);

/* Decodes 16 bits as the instruction that they stand for. */
struct instruction riscv_decode_compressed(uint32_t bits);

static inline uint32_t field(uint32_t bits, int high, int low)
{
    return bits >> low & ((2u << (high - low)) - 1);
}

static inline int64_t sign_extend(uint64_t value, int bits)
{
    return (int64_t)(value << (64 - bits)) >> (64 - bits);
}

static inline unsigned instruction_length(uint32_t bits)
{
    return (bits & 3) == 3 ? 4 : 2;
}

static inline bool kind_within(enum kind kind, enum kind first, enum kind last)
{
    return kind >= first && kind <= last;
}

static inline bool writes_float_register(enum kind kind)
{
    return kind == FLW || kind == FLD || kind == FMV_FROM_INTEGER ||
           (kind_within(kind, FMADD, FMAX) && kind != FCVT_TO_INTEGER);
}

static inline bool writes_integer_register(enum kind kind)
{
    return kind_within(kind, LUI, CSRRC) && !kind_within(kind, BEQ, BGEU) &&
           !kind_within(kind, SB, FSD) && !writes_float_register(kind);
}

static inline bool is_float(enum kind kind)
{
    return kind == FLW || kind == FLD || kind == FSW || kind == FSD ||
           kind_within(kind, FMADD, FMV_FROM_INTEGER);
}

/* The next four are about loads, stores and atomics. */

static inline bool reads_memory(enum kind kind)
{
    return kind_within(kind, LB, FLD) || kind == LR || kind_within(kind, AMOSWAP, AMOMAXU);
}

static inline bool writes_memory(enum kind kind)
{
    return kind_within(kind, SB, FSD) || kind_within(kind, SC, AMOMAXU);
}

static inline unsigned access_size(const struct instruction *instruction)
{
    static const uint8_t sizes[] = {
        [LB] = 1,  [LH] = 2, [LW] = 4, [LD] = 8, [LBU] = 1, [LHU] = 2, [LWU] = 4, [FLW] = 4,
        [FLD] = 8, [SB] = 1, [SH] = 2, [SW] = 4, [SD] = 8,  [FSW] = 4, [FSD] = 8,
    };

    if (instruction->kind >= LR)
        return field(instruction->bits, 12, 12) ? 8 : 4;
    return sizes[instruction->kind];
}

/* What the address adds to rs1. */
static inline int32_t access_offset(const struct instruction *instruction)
{
    return instruction->kind >= LR ? 0 : instruction->immediate;
}

/* The fields of floating-point instructions. */

#define ROUND_DYNAMICALLY 7

/* What rs2 means in a conversion. */
enum integer_type {
    TYPE_INT32,
    TYPE_UINT32,
    TYPE_INT64,
    TYPE_UINT64,
};

static inline bool has_rounding_field(enum kind kind)
{
    return kind_within(kind, FMADD, FCVT_FROM_INTEGER);
}

static inline unsigned rounding_field(const struct instruction *instruction)
{
    return field(instruction->bits, 14, 12);
}

static inline bool is_double(const struct instruction *instruction)
{
    return field(instruction->bits, 25, 25);
}

static inline unsigned third_operand(const struct instruction *instruction)
{
    return field(instruction->bits, 31, 27);
}

#endif
