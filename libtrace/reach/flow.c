#include "flow.h"

enum {
    BLOCKS_MAX = 256,
    /* A walk outside the function ends after so many instructions. */
    STEPS_MAX = 2000,
    /* A function's cold part is contiguous, so a longer jump leaves it. */
    COLD_PART_SIZE_MAX = 8192,
};

/* Visits the instructions of a function in order, and then the blocks that were added. */
struct walk {
    const struct code *code;
    struct range function;
    uint64_t next, blocks[BLOCKS_MAX];
    size_t block_count, blocks_done, steps;
    bool is_outside, is_undecodable;
};

static void walk_add(struct walk *walk, uint64_t target)
{
    if (range_has(walk->function, target) || walk->block_count == BLOCKS_MAX)
        return;
    for (size_t index = 0; index < walk->block_count; index++) {
        if (walk->blocks[index] == target)
            return;
    }
    walk->blocks[walk->block_count++] = target;
}

static bool walk_inside(struct walk *walk, struct instruction *instruction)
{
    if (walk->next < walk->function.end) {
        if (machine_decode(walk->code, walk->next, instruction)) {
            walk->next += instruction->length;
            return true;
        }
        walk->is_undecodable = true;
    }
    walk->is_outside = true;
    walk->next = 0;
    return false;
}

static bool walk_step(struct walk *walk, struct instruction *instruction)
{
    if (!walk->is_outside && walk_inside(walk, instruction))
        return true;
    while (!walk->next || range_has(walk->function, walk->next) ||
           !machine_decode(walk->code, walk->next, instruction)) {
        if (walk->blocks_done == walk->block_count)
            return false;
        walk->next = walk->blocks[walk->blocks_done++];
    }
    walk->next = flow_goes_on(instruction->flow) ? walk->next + instruction->length : 0;
    return walk->steps++ < STEPS_MAX;
}

static bool is_near(const struct instruction *jump)
{
    return jump->target - jump->address + COLD_PART_SIZE_MAX < 2 * (uint64_t)COLD_PART_SIZE_MAX;
}

struct jumps_back flow_jumps_back(const struct code *code, struct range function, uint64_t head_end)
{
    struct walk walk = {.code = code, .function = function, .next = function.start};
    struct range head = {function.start, head_end};
    struct jumps_back found = {0};
    for (struct instruction step; walk_step(&walk, &step);) {
        found.has_switch |= step.flow == FLOW_INDIRECT_JUMP && !walk.is_outside;
        if (step.flow != FLOW_BRANCH && step.flow != FLOW_JUMP)
            continue;
        if (!range_has(head, step.target)) {
            if (!walk.is_outside || is_near(&step))
                walk_add(&walk, step.target);
        } else if (!walk.is_outside) {
            found.end = step.address + step.length;
        } else if (step.target != function.start) { /* which is a tail call */
            found.is_from_outside = true;
        }
    }
    found.is_undecodable = walk.is_undecodable;
    return found;
}

bool flow_calls_unknown_code(const struct code *code, struct range function)
{
    struct walk walk = {.code = code, .function = function, .next = function.start};
    bool is_straight = true;
    for (struct instruction step; walk_step(&walk, &step);) {
        if (step.flow == FLOW_INDIRECT_CALL || step.flow == FLOW_INDIRECT_TAIL_CALL)
            return true;
        /* A switch would have cases after it. */
        if (step.flow == FLOW_INDIRECT_JUMP && is_straight && walk.next == function.end)
            return true;
        is_straight &= step.flow == FLOW_NEXT;
        if (flow_has_target(step.flow))
            walk_add(&walk, step.target);
    }
    return false;
}
