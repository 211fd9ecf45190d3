#include "decode.h"

enum opcode {
    OPCODE_LOAD = 0x03,
    OPCODE_LOAD_FP = 0x07,
    OPCODE_MISC_MEM = 0x0f,
    OPCODE_OP_IMM = 0x13,
    OPCODE_AUIPC = 0x17,
    OPCODE_OP_IMM_32 = 0x1b,
    OPCODE_STORE = 0x23,
    OPCODE_STORE_FP = 0x27,
    OPCODE_AMO = 0x2f,
    OPCODE_OP = 0x33,
    OPCODE_LUI = 0x37,
    OPCODE_OP_32 = 0x3b,
    OPCODE_MADD = 0x43,
    OPCODE_MSUB = 0x47,
    OPCODE_NMSUB = 0x4b,
    OPCODE_NMADD = 0x4f,
    OPCODE_OP_FP = 0x53,
    OPCODE_BRANCH = 0x63,
    OPCODE_JALR = 0x67,
    OPCODE_JAL = 0x6f,
    OPCODE_SYSTEM = 0x73,
};

/* By opcode and funct3, where those two are enough. Gaps here and below are ILLEGAL. */
static const uint8_t plain_kinds[128][8] = {
    [OPCODE_LOAD] = {LB, LH, LW, LD, LBU, LHU, LWU},
    [OPCODE_LOAD_FP] = {[2] = FLW, FLD},
    [OPCODE_MISC_MEM] = {FENCE, FENCE_I},
    [OPCODE_OP_IMM] = {ADDI, SLLI, SLTI, SLTIU, XORI, SRLI, ORI, ANDI},
    [OPCODE_OP_IMM_32] = {ADDIW, SLLIW, [5] = SRLIW},
    [OPCODE_STORE] = {SB, SH, SW, SD},
    [OPCODE_STORE_FP] = {[2] = FSW, FSD},
    [OPCODE_BRANCH] = {BEQ, BNE, [4] = BLT, BGE, BLTU, BGEU},
    [OPCODE_JALR] = {JALR},
    [OPCODE_SYSTEM] = {[1] = CSRRW, CSRRS, CSRRC, [5] = CSRRW, CSRRS, CSRRC},
};

/* These two are by funct7 and funct3. */
static const uint8_t register_kinds[128][8] = {
    [0x00] = {ADD, SLL, SLT, SLTU, XOR, SRL, OR, AND},
    [0x01] = {MUL, MULH, MULHSU, MULHU, DIV, DIVU, REM, REMU},
    [0x20] = {SUB, [5] = SRA},
};

static const uint8_t word_kinds[128][8] = {
    [0x00] = {ADDW, SLLW, [5] = SRLW},
    [0x01] = {MULW, [4] = DIVW, DIVUW, REMW, REMUW},
    [0x20] = {SUBW, [5] = SRAW},
};

/* By funct5 and funct3. */
static const uint8_t unrounded_float_kinds[32][8] = {
    [0x04] = {FSGNJ, FSGNJN, FSGNJX},  [0x05] = {FMIN, FMAX},       [0x14] = {FLE, FLT, FEQ},
    [0x1c] = {FMV_TO_INTEGER, FCLASS}, [0x1e] = {FMV_FROM_INTEGER},
};

static const uint8_t atomic_kinds[32] = {
    [0x00] = AMOADD, [0x01] = AMOSWAP, [0x02] = LR,      [0x03] = SC,
    [0x04] = AMOXOR, [0x08] = AMOOR,   [0x0c] = AMOAND,  [0x10] = AMOMIN,
    [0x14] = AMOMAX, [0x18] = AMOMINU, [0x1c] = AMOMAXU,
};

static enum kind immediate_kind(uint32_t bits)
{
    enum kind kind = plain_kinds[field(bits, 6, 0)][field(bits, 14, 12)];
    bool word = field(bits, 6, 0) == OPCODE_OP_IMM_32;
    uint32_t above_amount = bits & (word ? 0xfe000000 : 0xfc000000);

    if (field(bits, 13, 12) != 1 || !above_amount)
        return kind;
    if (above_amount != 1u << 30)
        return ILLEGAL;
    return kind == SRLI ? SRAI : kind == SRLIW ? SRAIW : ILLEGAL;
}

static enum kind atomic_kind(uint32_t bits)
{
    enum kind kind = atomic_kinds[field(bits, 31, 27)];

    return field(bits, 14, 13) != 1 || (kind == LR && field(bits, 24, 20)) ? ILLEGAL : kind;
}

/* The rounding mode is checked when the instruction runs. */
static enum kind float_kind(uint32_t bits)
{
    uint32_t function = field(bits, 31, 27), rs2 = field(bits, 24, 20);

    if (field(bits, 26, 26))
        return ILLEGAL;
    if (field(bits, 6, 0) != OPCODE_OP_FP)
        return FMADD + field(bits, 3, 2);
    switch (function) {
    case 0x00 ... 0x03:
        return FADD + function;
    case 0x08:
        return rs2 == !field(bits, 25, 25) ? FCVT_FLOAT : ILLEGAL;
    case 0x0b:
        return rs2 == 0 ? FSQRT : ILLEGAL;
    case 0x18:
        return rs2 < 4 ? FCVT_TO_INTEGER : ILLEGAL;
    case 0x1a:
        return rs2 < 4 ? FCVT_FROM_INTEGER : ILLEGAL;
    default:
        if (function >= 0x1c && rs2)
            return ILLEGAL;
        return unrounded_float_kinds[function][field(bits, 14, 12)];
    }
}

static enum kind system_kind(uint32_t bits)
{
    switch (bits) {
    case 0x00000073:
        return ECALL;
    case 0x00100073:
        return EBREAK;
    case 0x10200073:
        return SRET;
    case 0x10500073:
        return WFI;
    case 0x30200073:
        return MRET;
    default:
        if ((bits & 0xfe007fff) == 0x12000073)
            return SFENCE_VMA;
        return plain_kinds[OPCODE_SYSTEM][field(bits, 14, 12)];
    }
}

static enum kind kind_of(uint32_t bits)
{
    switch (field(bits, 6, 0)) {
    case OPCODE_LUI:
        return LUI;
    case OPCODE_AUIPC:
        return AUIPC;
    case OPCODE_JAL:
        return JAL;
    case OPCODE_OP:
        return register_kinds[field(bits, 31, 25)][field(bits, 14, 12)];
    case OPCODE_OP_32:
        return word_kinds[field(bits, 31, 25)][field(bits, 14, 12)];
    case OPCODE_OP_IMM:
    case OPCODE_OP_IMM_32:
        return immediate_kind(bits);
    case OPCODE_AMO:
        return atomic_kind(bits);
    case OPCODE_MADD:
    case OPCODE_MSUB:
    case OPCODE_NMSUB:
    case OPCODE_NMADD:
    case OPCODE_OP_FP:
        return float_kind(bits);
    case OPCODE_SYSTEM:
        return system_kind(bits);
    default:
        return plain_kinds[field(bits, 6, 0)][field(bits, 14, 12)];
    }
}

static int32_t immediate_of(uint32_t bits)
{
    int32_t sign = -(int32_t)field(bits, 31, 31);

    switch (field(bits, 6, 0)) {
    case OPCODE_LUI:
    case OPCODE_AUIPC:
        return bits & 0xfffff000;
    case OPCODE_JAL:
        return (sign & ~0xfffff) | field(bits, 19, 12) << 12 | field(bits, 20, 20) << 11 |
               field(bits, 30, 21) << 1;
    case OPCODE_BRANCH:
        return (sign & ~0xfff) | field(bits, 7, 7) << 11 | field(bits, 30, 25) << 5 |
               field(bits, 11, 8) << 1;
    case OPCODE_STORE:
    case OPCODE_STORE_FP:
        return (sign & ~0x7ff) | field(bits, 30, 25) << 5 | field(bits, 11, 7);
    default:
        return (sign & ~0x7ff) | field(bits, 30, 20);
    }
}

struct instruction riscv_decode(uint32_t bits)
{
    struct instruction instruction;

    if (instruction_length(bits) == 2) {
        bits &= 0xffff;
        instruction = riscv_decode_compressed(bits);
    } else {
        instruction = (struct instruction){.immediate = immediate_of(bits),
                                           .kind = kind_of(bits),
                                           .rd = field(bits, 11, 7),
                                           .rs1 = field(bits, 19, 15),
                                           .rs2 = field(bits, 24, 20)};
    }
    instruction.bits = bits;
    instruction.length = instruction_length(bits);
    instruction.form = FORM(instruction.kind, instruction.length);
    if (instruction.rd == 0 && !writes_float_register(instruction.kind))
        instruction.rd = DISCARDED;
    return instruction;
}
