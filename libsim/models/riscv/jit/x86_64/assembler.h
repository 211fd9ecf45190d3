/* Encodes the x86-64 instructions that the back end uses. It knows nothing of RISC-V. */
#ifndef RISCV_X86_64_ASSEMBLER_H
#define RISCV_X86_64_ASSEMBLER_H

#include <stdbool.h>
#include <stdint.h>

/* clang-format off */
enum host_register {
    RAX, RCX, RDX, RBX, RSP, RBP, RSI, RDI, R8, R9, R10, R11, R12, R13, R14, R15,
    NO_REGISTER,
    XMM0 = 0, XMM1,
};

enum condition {
    BELOW = 2, ABOVE_OR_EQUAL, EQUAL, NOT_EQUAL, BELOW_OR_EQUAL, ABOVE, NEGATIVE,
    PARITY = 10, LESS = 12, GREATER_OR_EQUAL, LESS_OR_EQUAL, GREATER,
    ALWAYS,
};

/* An opcode is up to three bytes, and these flags. */
enum {
    WIDE = 1 << 24,      /* 64-bit operands */
    LOW_BYTE = 1 << 25,  /* a byte register, which may be sil or dil */
    PREFIX_66 = 1 << 26,
    PREFIX_F2 = 1 << 27,
    PREFIX_F3 = 1 << 28,
};

/* A register is the destination of these, unless the name says "store". */
enum {
    X86_MOV = 0x8b, X86_STORE = 0x89, X86_STORE_BYTE = 0x88 | LOW_BYTE, X86_LEA = 0x8d,
    X86_MOVZX_BYTE = 0x0fb6 | LOW_BYTE, X86_MOVZX_HALF = 0x0fb7,
    X86_MOVSX_BYTE = 0x0fbe | WIDE, X86_MOVSX_HALF = 0x0fbf | WIDE, X86_MOVSXD = 0x63 | WIDE,
    X86_ADD = 0x03, X86_OR = 0x0b, X86_AND = 0x23, X86_SUB = 0x2b, X86_XOR = 0x33, X86_CMP = 0x3b,
    X86_TEST = 0x85, X86_IMUL = 0x0faf,
    X86_CMOV = 0x0f40, X86_SET = 0x0f90, /* plus the condition */
};

/* These opcodes take one of the extensions after them in the place of a register. */
enum {
    X86_SHIFT = 0xc1, X86_SHIFT_BY_CL = 0xd3, X86_ROL = 0, X86_SHL = 4, X86_SHR = 5, X86_SAR = 7,
    X86_UNARY = 0xf7, X86_TEST_IMMEDIATE = 0, X86_NEG = 3, X86_MUL = 4, X86_IMUL_WIDE = 5,
    X86_DIV = 6, X86_IDIV = 7,
    X86_INDIRECT = 0xff, X86_CALL = 2, X86_JMP = 4,
};

/* Instructions of one byte. The first two are plus a register. */
enum { X86_PUSH = 0x50, X86_POP = 0x58, X86_CDQ = 0x99, X86_RET = 0xc3, X86_REX_WIDE = 0x48 };
/* clang-format on */

/* A register, or memory at base + (index << shift) + displacement. */
struct operand {
    bool is_memory;
    uint8_t base, index, shift;
    int32_t displacement;
};

struct assembler {
    uint8_t *memory;
    uint32_t place; /* of the next byte */
};

static inline struct operand in_register(enum host_register number)
{
    return (struct operand){.base = number, .index = NO_REGISTER};
}

static inline struct operand at_indexed(enum host_register base, enum host_register index,
                                        unsigned shift, int32_t displacement)
{
    return (struct operand){true, base, index, shift, displacement};
}

static inline struct operand at(enum host_register base, int32_t displacement)
{
    return at_indexed(base, NO_REGISTER, 0, displacement);
}

static inline bool is_register(struct operand operand, enum host_register number)
{
    return !operand.is_memory && operand.base == number;
}

static inline void x86_byte(struct assembler *out, uint8_t byte)
{
    out->memory[out->place++] = byte;
}

void x86_word(struct assembler *out, uint32_t word);

/* An instruction with a ModRM byte. `reg` is a register or an opcode's extension. */
void x86_op(struct assembler *out, uint32_t opcode, unsigned reg, struct operand operand);

/* X86_ADD to X86_CMP, with or without WIDE, on `operand` and a constant. */
void x86_op_immediate(struct assembler *out, uint32_t opcode, struct operand operand,
                      int32_t value);

void x86_compare_byte(struct assembler *out, struct operand operand, uint8_t value);

/* `kind` is X86_ROL to X86_SAR, and `width` is WIDE or 0. */
void x86_shift(struct assembler *out, uint32_t width, unsigned kind, enum host_register number,
               unsigned amount);

/* These leave the flags alone. A move to where the value is already emits nothing. */
void x86_load(struct assembler *out, enum host_register to, struct operand from);
void x86_store(struct assembler *out, struct operand to, enum host_register from);
void x86_load_constant(struct assembler *out, enum host_register to, uint64_t value);
void x86_store_constant(struct assembler *out, uint32_t width, struct operand to, int32_t value);
void x86_store_byte(struct assembler *out, struct operand to, uint8_t value);
void x86_store_rax_at(struct assembler *out, uint64_t address);

/* `opcode` is X86_PUSH or X86_POP. */
void x86_stack(struct assembler *out, uint8_t opcode, enum host_register number);

/* A scalar FMA3 instruction from the 0F38 map, on XMM0, XMM1 and memory at a low register. */
void x86_fused(struct assembler *out, uint8_t opcode, bool is_double, struct operand operand);

/* Both return the place of their 32-bit displacement, for x86_retarget(). */
uint32_t x86_jump(struct assembler *out, enum condition condition, uint32_t target);
uint32_t x86_call(struct assembler *out, uint32_t target);
void x86_retarget(uint8_t *memory, uint32_t displacement, uint32_t target);

/* Pads with no-ops to a multiple of `bytes`. */
void x86_align(struct assembler *out, unsigned bytes);

#endif
