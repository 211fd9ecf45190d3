/*
 * Decodes and moves A64 instructions. Few of them depend on their address, and a mask tells each
 * (Arm ARM, C4.1, "A64 instruction set encoding"), so this needs no library and no helper.
 */
#include "machine.h"

#define B 0x14000000u
#define BR 0xd61f0000u
#define NOP 0xd503201fu
#define MOVZ 0xd2800000u
#define MOVK 0xf2800000u
#define MOV_TO_X16 0xaa0003f0u
#define PUSH_X16 0xf81f0ff0u
#define POP_X16 0xf84107f0u

enum {
    /* The procedure call standard lets a veneer change these two between a call and its callee. */
    X16 = 16,
    X17 = 17,
    LINK_REGISTER = 30,
    IMM26_RANGE = 1 << 27,
};

const size_t machine_jump_size = 4;

static uint32_t field(uint32_t word, unsigned shift, unsigned width)
{
    return word >> shift & ((1u << width) - 1);
}

static int64_t signed_field(uint32_t word, unsigned shift, unsigned width)
{
    int64_t sign = INT64_C(1) << (width - 1);
    return ((int64_t)field(word, shift, width) ^ sign) - sign;
}

/* The width of a conditional branch's offset, which starts at bit 5; or 0 for anything else. */
static unsigned branch_width(uint32_t word)
{
    if ((word & 0xff000000) == 0x54000000 || (word & 0x7e000000) == 0x34000000)
        return 19; /* B.cond, BC.cond, CBZ, CBNZ */
    if ((word & 0x7e000000) == 0x36000000)
        return 14;                                    /* TBZ, TBNZ */
    return (word & 0x7e000000) == 0x74000000 ? 9 : 0; /* CB<cc> */
}

static enum flow register_flow(uint32_t word)
{
    unsigned operation = field(word, 21, 3), target = field(word, 5, 5);
    if (operation == 1)
        return FLOW_INDIRECT_CALL;
    if (operation != 0)
        return FLOW_END;
    return target == X16 || target == X17 ? FLOW_INDIRECT_TAIL_CALL : FLOW_INDIRECT_JUMP;
}

bool machine_decode(const struct code *code, uint64_t address, struct instruction *instruction)
{
    uint64_t offset = address - code->address;
    uint32_t word;
    if (offset >= code->size || code->size - offset < sizeof word || address % sizeof word)
        return false;
    memcpy(&word, code->bytes + offset, sizeof word);
    /* BTI may move too: mprotect() without PROT_BTI ends the checks on the patched pages. */
    *instruction = (struct instruction){.address = address,
                                        .bytes = code->bytes + offset,
                                        .length = sizeof word,
                                        .is_padding = word == NOP};
    if ((word & 0x7c000000) == B) {
        instruction->flow = word >> 31 ? FLOW_CALL : FLOW_JUMP;
        instruction->target = address + 4 * signed_field(word, 0, 26);
    } else if (branch_width(word)) {
        instruction->flow = FLOW_BRANCH;
        instruction->target = address + 4 * signed_field(word, 5, branch_width(word));
    } else if ((word & 0xfe000000) == 0xd6000000) {
        instruction->flow = register_flow(word);
    } else if ((word & 0xffe0001f) == 0xd4200000 || word >> 16 == 0) { /* BRK, UDF */
        instruction->flow = FLOW_END;
    }
    return true;
}

static void emit(struct output *output, uint32_t word)
{
    output_add(output, &word, sizeof word);
}

static void load_constant(struct output *output, unsigned destination, uint64_t value)
{
    for (unsigned part = 0; part < 4; part++) {
        uint32_t bits = (uint16_t)(value >> 16 * part);
        emit(output, (part ? MOVK : MOVZ) | part << 21 | bits << 5 | destination);
    }
}

bool machine_jump(struct output *output, uint64_t target)
{
    uint64_t distance = target - output_address(output);
    if (distance + IMM26_RANGE >= 2 * (uint64_t)IMM26_RANGE)
        return false;
    emit(output, B | field((uint32_t)distance, 2, 26));
    return true;
}

/* The keeper gets the hook in x16. */
void machine_enter_hook(struct output *output, uint64_t hook, uint64_t keeper)
{
    load_constant(output, X16, hook);
    if (keeper)
        load_constant(output, X17, keeper);
    emit(output, BR | (keeper ? X17 : X16) << 5);
}

/* ADR and ADRP. */
static void move_address(struct output *output, uint32_t word, uint64_t address)
{
    int64_t offset = signed_field(word, 5, 19) * 4 + field(word, 29, 2);
    bool is_page = word >> 31;
    load_constant(output, field(word, 0, 5),
                  is_page ? (address & ~UINT64_C(4095)) + offset * 4096 : address + offset);
}

/* LDR, LDRSW and PRFM of a literal become loads through a register. */
static void move_literal_load(struct output *output, uint32_t word, uint64_t address)
{
    static const uint32_t loads[2][4] = {{0xb9400000, 0xf9400000, 0xb9800000, 0xf9800000},
                                         {0xbd400000, 0xfd400000, 0x3dc00000, NOP}};
    unsigned is_vector = field(word, 26, 1), kind = field(word, 30, 2), target = field(word, 0, 5);
    bool borrows = is_vector || kind == 3 || target == 31;
    unsigned base = borrows ? X16 : target;
    if (borrows)
        emit(output, PUSH_X16);
    load_constant(output, base, address + 4 * signed_field(word, 5, 19));
    emit(output, loads[is_vector][kind] | base << 5 | target);
    if (borrows)
        emit(output, POP_X16);
}

static enum refusal move_indirect_call(struct output *output, uint32_t word, uint64_t address)
{
    if (field(word, 11, 1)) /* it authenticates its target */
        return REFUSAL_EARLY_CALL;
    emit(output, MOV_TO_X16 | field(word, 5, 5) << 16);
    load_constant(output, LINK_REGISTER, address + 4);
    emit(output, BR | X16 << 5);
    return REFUSAL_NONE;
}

/* The branch hops to a jump, which can go further. */
static void branch_to_next_jump(struct output *output, uint32_t word)
{
    uint32_t offset_mask = ((1u << branch_width(word)) - 1) << 5;
    emit(output, (word & ~offset_mask) | 2 << 5);
    emit(output, B | 2);
}

enum refusal machine_move(struct output *output, const struct instruction *instruction)
{
    uint32_t word;
    memcpy(&word, instruction->bytes, sizeof word);
    if (instruction->flow == FLOW_INDIRECT_CALL)
        return move_indirect_call(output, word, instruction->address);
    if (instruction->flow == FLOW_CALL)
        load_constant(output, LINK_REGISTER, instruction->address + 4);
    else if (instruction->flow == FLOW_BRANCH)
        branch_to_next_jump(output, word);
    if (flow_has_target(instruction->flow))
        return machine_jump(output, instruction->target) ? REFUSAL_NONE : REFUSAL_TOO_FAR;

    if ((word & 0x1f000000) == 0x10000000)
        move_address(output, word, instruction->address);
    else if ((word & 0x3b000000) == 0x18000000)
        move_literal_load(output, word, instruction->address);
    else
        emit(output, word);
    return REFUSAL_NONE;
}
