#include "unwind.h"

#include "symbols/frame_rules.h"
#include "table.h"

#include <string.h>

enum {
    RULES_MAX = 1 << 16,
    BLIND_SEARCH_WORDS = 64,
    FRAME_SEARCH_WORDS = STACK_COPY_SIZE / 8,
};

struct walk {
    const struct stack_sample *sample;
    struct registers frame;
    bool has_left_copy;
};

static struct frame_rule rule_at(uint64_t address)
{
    struct rule_row {
        struct row row;
        struct frame_rule rule;
    };
    static struct table rules = {.row_size = sizeof(struct rule_row)};
    static unsigned generation;
    if (generation != binaries_generation || rules.count > RULES_MAX)
        table_clear(&rules);
    generation = binaries_generation;
    struct rule_row *row = table_find(&rules, address, 0);
    if (row)
        return row->rule;
    struct binary *binary = binaries_find(address);
    if (!binary)
        return (struct frame_rule){.base = BASE_UNKNOWN};
    row = table_get(&rules, address, 0);
    return row->rule = frame_rules_find(binary, address - binary->bias);
}

/* Gives 0 for a word outside the copy. */
static uint64_t word_at(struct walk *walk, uint64_t address)
{
    uint64_t offset = address - walk->sample->registers.sp;
    if (offset % 8 == 0 && offset / 8 < walk->sample->size / 8)
        return walk->sample->words[offset / 8];
    walk->has_left_copy |= address >= walk->sample->registers.sp;
    return 0;
}

#ifdef __x86_64__

/* Whether an indirect call ends here: 0xff, then a ModR/M byte whose middle field is 2. */
static bool follows_indirect_call(const unsigned char *end)
{
    for (int length = 2; length <= 7; length++) {
        unsigned operand = end[1 - length], mode = operand >> 6, base = operand & 7;
        int displacement = mode == 1 ? 1 : mode == 2 || (mode == 0 && base == 5) ? 4 : 0;
        if (end[-length] == 0xff && (operand >> 3 & 7) == 2 &&
            length == 2 + (mode != 3 && base == 4) + displacement)
            return true;
    }
    return false;
}

/* Whether `address` is just after a call that may have led to the function around `callee`. */
static bool is_return_address(uint64_t address, uint64_t callee)
{
    const size_t longest_call = 7, direct_call = 5;
    struct binary *binary = binaries_find_known(address);
    uint64_t offset = binary ? address - binary->bias : 0;
    const unsigned char *code = binary && binary->file && offset > longest_call
                                    ? elf_file_code(binary->file, offset - longest_call, 8)
                                    : NULL;
    if (!code)
        return false;
    if (code[longest_call - direct_call] != 0xe8)
        return follows_indirect_call(code + longest_call);
    int32_t distance;
    memcpy(&distance, code + longest_call - sizeof distance, sizeof distance);
    struct section stubs = elf_file_section(binary->file, ".plt");
    if (binaries_find_known(callee) != binary || offset + distance - stubs.address < stubs.size)
        return true;
    return offset + distance == elf_file_function_start(binary->file, callee - binary->bias);
}

/*
 * Searches for the return address, where the tables do not help: in generated code, and in a frame
 * that is known only by a frame pointer that /proc does not tell.
 */
static bool search_for_caller(struct walk *walk, uint64_t address, bool has_frame_pointer)
{
    size_t limit = has_frame_pointer ? FRAME_SEARCH_WORDS : BLIND_SEARCH_WORDS;
    for (uint64_t slot = walk->frame.sp; limit-- && !walk->has_left_copy; slot += 8) {
        uint64_t word = word_at(walk, slot);
        /* The ABI aligns the stack to 16 bytes before a call. */
        if (slot % 16 == 8 && is_return_address(word, address)) {
            uint64_t saved = has_frame_pointer ? word_at(walk, slot - 8) : 0;
            walk->frame = (struct registers){.pc = word, .sp = slot + 8, .frame_pointer = saved};
            return true;
        }
    }
    walk->has_left_copy = false;
    return false;
}

#else

static bool search_for_caller(struct walk *walk, uint64_t address, bool has_frame_pointer)
{
    (void)walk, (void)address, (void)has_frame_pointer;
    return false;
}

#endif

/* The canonical frame address, or 0. */
static uint64_t frame_address(struct walk *walk, const struct frame_rule *rule)
{
    const struct registers *frame = &walk->frame;
    const unsigned stub_size = 16, after_stubs_push = 11;
    switch (rule->base) {
    case BASE_SP:
        return frame->sp + rule->offset;
    case BASE_PLT:
        return frame->sp + rule->offset + (frame->pc % stub_size >= after_stubs_push ? 8 : 0);
    case BASE_FRAME_POINTER:
        return frame->frame_pointer + rule->offset;
    case BASE_SAVED_BELOW_FRAME_POINTER:
        return word_at(walk, frame->frame_pointer + rule->offset);
    default:
        return 0;
    }
}

static uint64_t restore(struct walk *walk, struct saved_register saved, uint64_t cfa,
                        uint64_t present)
{
    uint64_t slot = (saved.base == SAVED_AT_CFA ? cfa : walk->frame.frame_pointer) + saved.offset;
    /* The tables still name a register's slot after an epilogue has popped it. */
    return saved.base == SAVED_NOWHERE || slot < walk->frame.sp ? present : word_at(walk, slot);
}

/* Moves to the caller's frame. Returns false if there is none, or it cannot be found. */
static bool step(struct walk *walk, uint64_t address, bool is_innermost)
{
    struct frame_rule rule = rule_at(address);
    struct registers *frame = &walk->frame;
    if (rule.base == BASE_UNKNOWN) {
        const struct binary *binary = binaries_find_known(address);
        return (is_innermost || !binary || binary->is_generated) &&
               search_for_caller(walk, address, false);
    }
    if (!frame->frame_pointer &&
        (rule.base == BASE_FRAME_POINTER || rule.base == BASE_SAVED_BELOW_FRAME_POINTER))
        return search_for_caller(walk, address, true);
    uint64_t cfa = frame_address(walk, &rule);
    if (cfa < frame->sp + !is_innermost)
        return false;
    /* AArch64 may sign a return address, in bits that no address uses. */
    const uint64_t address_mask = (UINT64_C(1) << 48) - 1;
    *frame = (struct registers){
        .pc = restore(walk, rule.return_address, cfa, frame->link) & address_mask,
        .sp = cfa,
        .frame_pointer = restore(walk, rule.frame_pointer, cfa, frame->frame_pointer)};
    return frame->pc;
}

static uint32_t marked_path(const struct stack_sample *sample, size_t size)
{
    for (size_t index = 0; index < size / 8 && index < sample->size / 8; index++) {
        if ((sample->words[index] & CALL_MARK_MASK) == CALL_MARK)
            return (uint32_t)sample->words[index];
    }
    return 0;
}

void unwind(const struct stack_sample *sample, struct call_chain *chain)
{
    struct walk walk = {.sample = sample, .frame = sample->registers};
    chain->count = 0;
    for (bool is_innermost = true; walk.frame.pc && chain->count < CALL_DEPTH_MAX;
         is_innermost = false) {
        uint64_t address = walk.frame.pc - (!is_innermost || sample->kind == STACK_ASLEEP);
        /* A stub of the linkage table has no name, and its caller is the better one to bill. */
        if (!is_innermost || rule_at(address).base != BASE_PLT)
            chain->addresses[chain->count++] = address;
        if (!step(&walk, address, is_innermost))
            break;
    }
    chain->is_truncated =
        chain->count == CALL_DEPTH_MAX || (walk.has_left_copy && sample->size == STACK_COPY_SIZE);
    /* Above the outermost frame may lie the stack of another process. */
    bool is_whole = chain->count > 1 && !chain->is_truncated;
    chain->path = marked_path(sample, is_whole ? walk.frame.sp - sample->registers.sp : SIZE_MAX);
}
