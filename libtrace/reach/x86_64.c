/* Decodes and moves x86-64 instructions. This needs Zydis, so it runs in the decoder. */
#include "machine.h"

#include <Zydis/Zydis.h>

enum {
    JMP_REL32 = 0xe9,
    JMP_REL8 = 0xeb,
    /* The bits of ModRM that make opcode FF a call, a jump or a push. */
    MODRM_OPERATION = 7 << 3,
    MODRM_JMP = 4 << 3,
    MODRM_PUSH = 6 << 3,
    MODRM_RIP_RELATIVE = 5,
    RM_HAS_SIB = 4,
    RSP = 4,
    MOD_REGISTER = 3,
};

const size_t machine_jump_size = 5;

static bool decode(const uint8_t *bytes, size_t size, ZydisDecodedInstruction *decoded)
{
    ZydisDecoder decoder;
    ZydisDecoderInit(&decoder, ZYDIS_MACHINE_MODE_LONG_64, ZYDIS_STACK_WIDTH_64);
    return ZYAN_SUCCESS(ZydisDecoderDecodeInstruction(&decoder, NULL, bytes, size, decoded));
}

static bool has_sib(const ZydisDecodedInstruction *decoded)
{
    return decoded->attributes & ZYDIS_ATTRIB_HAS_SIB;
}

static bool is_rip_relative(const ZydisDecodedInstruction *decoded)
{
    return (decoded->attributes & ZYDIS_ATTRIB_HAS_MODRM) && decoded->raw.modrm.mod == 0 &&
           decoded->raw.modrm.rm == MODRM_RIP_RELATIVE && decoded->raw.disp.size == 32;
}

static enum flow flow_of(const ZydisDecodedInstruction *decoded)
{
    bool is_direct = decoded->raw.imm[0].is_relative;
    switch (decoded->mnemonic) {
    case ZYDIS_MNEMONIC_CALL:
        return is_direct ? FLOW_CALL : FLOW_INDIRECT_CALL;
    case ZYDIS_MNEMONIC_JMP:
        if (is_direct)
            return FLOW_JUMP;
        /* A switch jumps through a register, or through a table that it indexes. */
        return decoded->raw.modrm.mod == MOD_REGISTER || has_sib(decoded) ? FLOW_INDIRECT_JUMP
                                                                          : FLOW_INDIRECT_TAIL_CALL;
    case ZYDIS_MNEMONIC_RET:
    case ZYDIS_MNEMONIC_UD2:
    case ZYDIS_MNEMONIC_HLT:
    case ZYDIS_MNEMONIC_INT3:
        return FLOW_END;
    default:
        return is_direct ? FLOW_BRANCH : FLOW_NEXT;
    }
}

bool machine_decode(const struct code *code, uint64_t address, struct instruction *instruction)
{
    uint64_t offset = address - code->address;
    ZydisDecodedInstruction decoded;
    if (offset >= code->size || !decode(code->bytes + offset, code->size - offset, &decoded))
        return false;
    *instruction = (struct instruction){
        .address = address,
        .target = address + decoded.length + decoded.raw.imm[0].value.s,
        .bytes = code->bytes + offset,
        .length = decoded.length,
        .flow = flow_of(&decoded),
        .is_padding =
            decoded.mnemonic == ZYDIS_MNEMONIC_NOP || decoded.mnemonic == ZYDIS_MNEMONIC_INT3,
        .is_landing_pad = decoded.mnemonic == ZYDIS_MNEMONIC_ENDBR64,
    };
    return true;
}

/* Stores the distance from `origin` to `target` in 32 bits, if it fits. */
static bool store_distance(uint8_t *place, uint64_t origin, uint64_t target)
{
    int64_t distance = (int64_t)(target - origin);
    int32_t narrow = (int32_t)distance;
    memcpy(place, &narrow, sizeof narrow);
    return narrow == distance;
}

bool machine_jump(struct output *output, uint64_t target)
{
    uint8_t jump[5] = {JMP_REL32};
    if (!store_distance(jump + 1, output_address(output) + sizeof jump, target))
        return false;
    output_add(output, jump, sizeof jump);
    return true;
}

/* Pushes or jumps to the word that lies `gap` bytes after this instruction. */
static void use_word(struct output *output, uint8_t operation, uint8_t gap)
{
    output_add(output, (uint8_t[]){0xff, operation | MODRM_RIP_RELATIVE, gap, 0, 0, 0}, 6);
}

/* No register is free here, so the keeper gets the hook on the stack. */
void machine_enter_hook(struct output *output, uint64_t hook, uint64_t keeper)
{
    if (keeper) {
        use_word(output, MODRM_PUSH, 6 + sizeof keeper);
        use_word(output, MODRM_JMP, 0);
        output_add(output, &keeper, sizeof keeper);
    } else {
        use_word(output, MODRM_JMP, 0);
    }
    output_add(output, &hook, sizeof hook);
}

/* `bytes` is the instruction, which may have been changed into another of the same form. */
static enum refusal copy(struct output *output, const struct instruction *instruction,
                         const ZydisDecodedInstruction *decoded, uint8_t *bytes)
{
    uint64_t operand = instruction->address + instruction->length + decoded->raw.disp.value;
    if (is_rip_relative(decoded) &&
        !store_distance(bytes + decoded->raw.disp.offset,
                        output_address(output) + instruction->length, operand))
        return REFUSAL_TOO_FAR;
    output_add(output, bytes, instruction->length);
    return REFUSAL_NONE;
}

/* Some branches have no long form, so each one hops to a jump that can go further. */
static void branch_to_next_jump(struct output *output, const ZydisDecodedInstruction *decoded,
                                uint8_t *bytes)
{
    uint8_t skip[] = {JMP_REL8, machine_jump_size};
    memset(bytes + decoded->raw.imm[0].offset, 0, decoded->raw.imm[0].size / 8);
    bytes[decoded->raw.imm[0].offset] = sizeof skip;
    output_add(output, bytes, decoded->length);
    output_add(output, skip, sizeof skip);
}

static bool uses_stack_pointer(const ZydisDecodedInstruction *decoded)
{
    return decoded->raw.modrm.rm == RM_HAS_SIB && !decoded->raw.rex.B &&
           (!has_sib(decoded) || decoded->raw.sib.base == RSP);
}

/* A push of the old return address, and a jump. */
static enum refusal move_call(struct output *output, const struct instruction *call,
                              const ZydisDecodedInstruction *decoded, uint8_t *bytes)
{
    uint64_t return_address = call->address + call->length;
    enum refusal refusal;
    if (call->flow == FLOW_CALL) {
        use_word(output, MODRM_PUSH, machine_jump_size);
        refusal = machine_jump(output, call->target) ? REFUSAL_NONE : REFUSAL_TOO_FAR;
    } else if (uses_stack_pointer(decoded)) {
        return REFUSAL_EARLY_CALL;
    } else {
        uint8_t *modrm = &bytes[decoded->raw.modrm.offset];
        *modrm = (*modrm & ~MODRM_OPERATION) | MODRM_JMP;
        use_word(output, MODRM_PUSH, call->length);
        refusal = copy(output, call, decoded, bytes);
    }
    output_add(output, &return_address, sizeof return_address);
    return refusal;
}

enum refusal machine_move(struct output *output, const struct instruction *instruction)
{
    uint8_t bytes[ZYDIS_MAX_INSTRUCTION_LENGTH];
    ZydisDecodedInstruction decoded;
    memcpy(bytes, instruction->bytes, instruction->length);
    if (!decode(bytes, instruction->length, &decoded))
        return REFUSAL_UNDECODABLE;
    if (flow_is_call(instruction->flow))
        return move_call(output, instruction, &decoded, bytes);
    if (!flow_has_target(instruction->flow))
        return copy(output, instruction, &decoded, bytes);
    if (instruction->flow == FLOW_BRANCH)
        branch_to_next_jump(output, &decoded, bytes);
    return machine_jump(output, instruction->target) ? REFUSAL_NONE : REFUSAL_TOO_FAR;
}
