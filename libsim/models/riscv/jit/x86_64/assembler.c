/* The encodings are those of Intel's Software Developer's Manual, volume 2, chapter 2. */
#include "assembler.h"

#include <string.h>

enum {
    REX = 0x40,
    MODE_DISPLACEMENT_8 = 0x40,
    MODE_DISPLACEMENT_32 = 0x80,
    MODE_REGISTER = 0xc0,
    HAS_SIB = 4, /* as a ModRM byte's base; as a SIB byte's index it means none */
};

void x86_word(struct assembler *out, uint32_t word)
{
    memcpy(out->memory + out->place, &word, sizeof word);
    out->place += sizeof word;
}

static void quadword(struct assembler *out, uint64_t value)
{
    x86_word(out, value);
    x86_word(out, value >> 32);
}

static inline void address(struct assembler *out, unsigned reg, struct operand operand)
{
    unsigned base = operand.base & 7, fields = (reg & 7) << 3;
    int32_t displacement = operand.displacement;

    if (!operand.is_memory)
        return x86_byte(out, MODE_REGISTER | fields | base);

    /* Without a displacement, the number of rbp and r13 would mean another way of addressing. */
    unsigned mode = !displacement && base != RBP           ? 0
                    : displacement == (int8_t)displacement ? MODE_DISPLACEMENT_8
                                                           : MODE_DISPLACEMENT_32;

    if (operand.index != NO_REGISTER || base == HAS_SIB) {
        unsigned index = operand.index == NO_REGISTER ? HAS_SIB : operand.index & 7;

        x86_byte(out, mode | fields | HAS_SIB);
        x86_byte(out, operand.shift << 6 | index << 3 | base);
    } else {
        x86_byte(out, mode | fields | base);
    }
    if (mode == MODE_DISPLACEMENT_8)
        x86_byte(out, displacement);
    else if (mode == MODE_DISPLACEMENT_32)
        x86_word(out, displacement);
}

void x86_op(struct assembler *out, uint32_t opcode, unsigned reg, struct operand operand)
{
    struct assembler local = *out; /* a byte that is stored cannot alias this */
    unsigned rex = (opcode & WIDE ? 8 : 0) | (reg & 8) >> 1 | (operand.index & 8) >> 2 |
                   (operand.base & 8) >> 3;

    if (opcode & (PREFIX_66 | PREFIX_F2 | PREFIX_F3))
        x86_byte(&local, opcode & PREFIX_66 ? 0x66 : opcode & PREFIX_F2 ? 0xf2 : 0xf3);
    if (rex || opcode & LOW_BYTE)
        x86_byte(&local, REX | rex);
    if (opcode & 0xff0000)
        x86_byte(&local, opcode >> 16);
    if (opcode & 0xffff00)
        x86_byte(&local, opcode >> 8);
    x86_byte(&local, opcode);
    address(&local, reg, operand);
    out->place = local.place;
}

void x86_op_immediate(struct assembler *out, uint32_t opcode, struct operand operand, int32_t value)
{
    bool is_short = value == (int8_t)value;

    x86_op(out, (opcode & WIDE) | (is_short ? 0x83 : 0x81), opcode >> 3 & 7, operand);
    if (is_short)
        x86_byte(out, value);
    else
        x86_word(out, value);
}

void x86_compare_byte(struct assembler *out, struct operand operand, uint8_t value)
{
    x86_op(out, 0x80, X86_CMP >> 3, operand);
    x86_byte(out, value);
}

void x86_shift(struct assembler *out, uint32_t width, unsigned kind, enum host_register number,
               unsigned amount)
{
    x86_op(out, X86_SHIFT | width, kind, in_register(number));
    x86_byte(out, amount);
}

void x86_load(struct assembler *out, enum host_register to, struct operand from)
{
    if (!is_register(from, to))
        x86_op(out, X86_MOV | WIDE, to, from);
}

void x86_store(struct assembler *out, struct operand to, enum host_register from)
{
    if (!is_register(to, from))
        x86_op(out, X86_STORE | WIDE, from, to);
}

void x86_store_constant(struct assembler *out, uint32_t width, struct operand to, int32_t value)
{
    x86_op(out, 0xc7 | width, 0, to);
    x86_word(out, value);
}

void x86_load_constant(struct assembler *out, enum host_register to, uint64_t value)
{
    bool is_wide = value >> 32;

    if (is_wide && (int64_t)value == (int32_t)value)
        return x86_store_constant(out, WIDE, in_register(to), value);
    if (is_wide || to >= R8)
        x86_byte(out, (is_wide ? X86_REX_WIDE : REX) | to >> 3);
    x86_byte(out, 0xb8 + (to & 7));
    if (is_wide)
        quadword(out, value);
    else
        x86_word(out, value);
}

void x86_store_byte(struct assembler *out, struct operand to, uint8_t value)
{
    x86_op(out, 0xc6, 0, to);
    x86_byte(out, value);
}

void x86_store_rax_at(struct assembler *out, uint64_t address)
{
    x86_byte(out, X86_REX_WIDE);
    x86_byte(out, 0xa3);
    quadword(out, address);
}

void x86_stack(struct assembler *out, uint8_t opcode, enum host_register number)
{
    if (number >= R8)
        x86_byte(out, REX | 1);
    x86_byte(out, opcode + (number & 7));
}

void x86_fused(struct assembler *out, uint8_t opcode, bool is_double, struct operand operand)
{
    x86_byte(out, 0xc4); /* a VEX prefix of three bytes */
    x86_byte(out, 0xe2); /* no high registers, and the 0F38 map */
    x86_byte(out, is_double << 7 | (15 - XMM1) << 3 | 1);
    x86_byte(out, opcode);
    address(out, XMM0, operand);
}

void x86_retarget(uint8_t *memory, uint32_t displacement, uint32_t target)
{
    uint32_t distance = target - (displacement + sizeof distance);

    memcpy(memory + displacement, &distance, sizeof distance);
}

static uint32_t displacement_to(struct assembler *out, uint32_t target)
{
    uint32_t place = out->place;

    x86_word(out, target - (place + sizeof(uint32_t)));
    return place;
}

uint32_t x86_jump(struct assembler *out, enum condition condition, uint32_t target)
{
    if (condition != ALWAYS)
        x86_byte(out, 0x0f);
    x86_byte(out, condition == ALWAYS ? 0xe9 : 0x80 + condition);
    return displacement_to(out, target);
}

uint32_t x86_call(struct assembler *out, uint32_t target)
{
    x86_byte(out, 0xe8);
    return displacement_to(out, target);
}

void x86_align(struct assembler *out, unsigned bytes)
{
    static const uint8_t nops[8][8] = {
        {0x90},
        {0x66, 0x90},
        {0x0f, 0x1f},
        {0x0f, 0x1f, 0x40},
        {0x0f, 0x1f, 0x44},
        {0x66, 0x0f, 0x1f, 0x44},
        {0x0f, 0x1f, 0x80},
        {0x0f, 0x1f, 0x84},
    };

    while (out->place % bytes) {
        unsigned missing = bytes - out->place % bytes, length = missing < 8 ? missing : 8;

        memcpy(out->memory + out->place, nops[length - 1], length);
        out->place += length;
    }
}
