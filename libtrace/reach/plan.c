#include "flow.h"

enum {
    /* The most instructions that move, which happens when a loop starts at the entry. */
    HEAD_MAX = 24,
    FUNCTION_ALIGNMENT = 16,
};

/* The instructions that move. */
struct head {
    struct instruction instructions[HEAD_MAX];
    uint64_t moved_to[HEAD_MAX];
    size_t count;
    struct range range;
};

static enum refusal extend_head(struct head *head, const struct code *code, uint64_t end)
{
    while (head->range.end < end) {
        if (head->count == HEAD_MAX)
            return REFUSAL_JUMP_BACK;
        struct instruction *instruction = &head->instructions[head->count++];
        if (!machine_decode(code, head->range.end, instruction))
            return REFUSAL_UNDECODABLE;
        head->range.end += instruction->length;
    }
    return REFUSAL_NONE;
}

/* A function that is shorter than the patch may borrow the padding before the next one. */
static bool fits(const struct head *head, struct range function, uint64_t patch_end)
{
    uint64_t padding_end = (function.end + FUNCTION_ALIGNMENT - 1) & -(uint64_t)FUNCTION_ALIGNMENT;
    for (size_t index = 0; index < head->count; index++) {
        const struct instruction *instruction = &head->instructions[index];
        if (instruction->address >= function.end && !instruction->is_padding)
            return false;
    }
    return patch_end <= padding_end;
}

/* A loop that jumps back into the head has to move as a whole. */
static enum refusal include_loops(struct head *head, const struct code *code, struct range function)
{
    for (;;) {
        struct jumps_back jumps = flow_jumps_back(code, function, head->range.end);
        if (jumps.is_undecodable)
            return REFUSAL_UNDECODABLE;
        if (jumps.is_from_outside)
            return REFUSAL_JUMP_BACK;
        if (jumps.end <= head->range.end)
            return REFUSAL_NONE;
        /* Nobody knows where a switch jumps, and it might be into the loop. */
        if (jumps.has_switch || extend_head(head, code, jumps.end) != REFUSAL_NONE)
            return REFUSAL_JUMP_BACK;
        for (size_t index = 0; index < head->count; index++) {
            if (flow_is_call(head->instructions[index].flow))
                return REFUSAL_JUMP_BACK;
        }
    }
}

static bool is_jumped_to(const struct head *head, uint64_t address)
{
    for (size_t index = 0; index < head->count; index++) {
        const struct instruction *instruction = &head->instructions[index];
        if (flow_has_target(instruction->flow) && instruction->target == address)
            return true;
    }
    return false;
}

/* Nothing may arrive in the head but through its first instruction. */
static enum refusal check_ways_in(const struct head *head)
{
    bool is_reached = true;
    for (size_t index = 1; index < head->count; index++) {
        const struct instruction *instruction = &head->instructions[index];
        enum flow before = instruction[-1].flow;
        if (flow_is_call(before))
            return REFUSAL_EARLY_CALL;
        /* What follows a jump or a return, if no jump leads to it, is a case of a switch. */
        is_reached &= flow_goes_on(before);
        is_reached |= is_jumped_to(head, instruction->address);
        if (!is_reached && !instruction->is_padding)
            return REFUSAL_JUMP_BACK;
    }
    return REFUSAL_NONE;
}

/* A jump within the head goes to the moved copy. Returns false if it hits no instruction. */
static bool retarget(const struct head *head, struct instruction *instruction)
{
    if (!flow_has_target(instruction->flow) || !range_has(head->range, instruction->target))
        return true;
    if (instruction->flow == FLOW_CALL)
        return instruction->target == head->range.start;
    for (size_t index = 0; index < head->count; index++) {
        if (head->instructions[index].address == instruction->target) {
            instruction->target = head->moved_to[index];
            return true;
        }
    }
    return false;
}

/* Takes two passes, since the first one finds where each instruction goes. */
static enum refusal move_head(struct head *head, struct output *stub)
{
    size_t start = stub->size;
    for (int pass = 0; pass < 2; pass++) {
        stub->size = start;
        for (size_t index = 0; index < head->count; index++) {
            struct instruction instruction = head->instructions[index];
            head->moved_to[index] = output_address(stub);
            if (pass == 0 && flow_has_target(instruction.flow))
                instruction.target = stub->address;
            else if (!retarget(head, &instruction))
                return REFUSAL_JUMP_BACK;
            enum refusal refusal = machine_move(stub, &instruction);
            if (refusal != REFUSAL_NONE)
                return refusal;
        }
    }
    if (!machine_jump(stub, head->range.end))
        return REFUSAL_TOO_FAR;
    return stub->size <= stub->capacity ? REFUSAL_NONE : REFUSAL_JUMP_BACK;
}

static enum refusal choose_head(struct head *head, const struct code *code, struct range function,
                                uint32_t *patch_offset)
{
    enum refusal refusal = extend_head(head, code, function.start + 1);
    if (refusal != REFUSAL_NONE)
        return refusal;
    *patch_offset = head->instructions[0].is_landing_pad ? head->instructions[0].length : 0;
    uint64_t patch_end = function.start + *patch_offset + machine_jump_size;
    refusal = extend_head(head, code, patch_end);
    if (function.end < patch_end && (refusal != REFUSAL_NONE || !fits(head, function, patch_end)))
        return REFUSAL_TOO_SHORT;
    if (refusal == REFUSAL_NONE)
        refusal = include_loops(head, code, function);
    return refusal == REFUSAL_NONE ? check_ways_in(head) : refusal;
}

static enum refusal plan(const struct code *code, struct redirection *entry)
{
    struct range function = {entry->function, entry->function + entry->size};
    struct head head = {.range = {function.start, function.start}};
    enum refusal refusal = choose_head(&head, code, function, &entry->patch_offset);
    if (refusal != REFUSAL_NONE)
        return refusal;
    entry->moved_size = head.range.end - head.range.start;
    entry->moves_call = flow_is_call(head.instructions[head.count - 1].flow);
    entry->uses_keeper = !flow_calls_unknown_code(code, function);

    struct output stub = {entry->stub_code, entry->stub, .capacity = sizeof entry->stub_code};
    struct output patch = {entry->patch, function.start + entry->patch_offset,
                           .capacity = sizeof entry->patch};
    if (entry->uses_keeper || !machine_jump(&patch, entry->hook)) {
        if (!machine_jump(&patch, entry->stub))
            return REFUSAL_TOO_FAR;
        machine_enter_hook(&stub, entry->hook, entry->uses_keeper ? entry->keeper : 0);
        stub.size = (stub.size + FUNCTION_ALIGNMENT - 1) & -(size_t)FUNCTION_ALIGNMENT;
    }
    entry->patch_size = patch.size;
    entry->original = output_address(&stub);
    return move_head(&head, &stub);
}

void plan_redirection(const struct code *code, struct redirection *redirection)
{
    redirection->refusal = plan(code, redirection);
}
