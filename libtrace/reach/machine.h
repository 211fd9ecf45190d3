/* What planning needs to know of an instruction set. x86_64.c and aarch64.c each provide it. */
#ifndef LIBTRACE_REACH_MACHINE_H
#define LIBTRACE_REACH_MACHINE_H

#include "plan.h"

#include <string.h>

enum flow {
    FLOW_NEXT,
    FLOW_BRANCH, /* to the target, or on to the next instruction */
    FLOW_JUMP,
    FLOW_CALL,
    FLOW_INDIRECT_CALL,
    FLOW_INDIRECT_TAIL_CALL,
    FLOW_INDIRECT_JUMP, /* a tail call, or a switch */
    FLOW_END,           /* a return or a trap */
};

struct instruction {
    uint64_t address, target;
    const uint8_t *bytes;
    uint8_t length;
    enum flow flow;
    bool is_padding;
    bool is_landing_pad; /* must stay where indirect calls arrive */
};

/* Code being written. `size` grows past `capacity` if it does not fit. */
struct output {
    uint8_t *bytes;
    uint64_t address;
    size_t size, capacity;
};

/* The size of what machine_jump() writes. */
extern const size_t machine_jump_size;

/* Returns false if there is no valid instruction at `address` within `code`. */
bool machine_decode(const struct code *code, uint64_t address, struct instruction *instruction);

/* Returns false, having written nothing, if `target` is out of range. */
bool machine_jump(struct output *output, uint64_t target);

/* Writes a jump of any range to `hook`, by way of `keeper` unless that is 0. */
void machine_enter_hook(struct output *output, uint64_t hook, uint64_t keeper);

/*
 * Writes code that does what `instruction` does in its own place. Its size does not depend on the
 * target. A call returns to the original function, so that unwinders know the caller.
 */
enum refusal machine_move(struct output *output, const struct instruction *instruction);

static inline uint64_t output_address(const struct output *output)
{
    return output->address + output->size;
}

static inline void output_add(struct output *output, const void *bytes, size_t size)
{
    if (output->size + size <= output->capacity)
        memcpy(output->bytes + output->size, bytes, size);
    output->size += size;
}

static inline bool flow_has_target(enum flow flow)
{
    return flow == FLOW_BRANCH || flow == FLOW_JUMP || flow == FLOW_CALL;
}

static inline bool flow_is_call(enum flow flow)
{
    return flow == FLOW_CALL || flow == FLOW_INDIRECT_CALL;
}

static inline bool flow_goes_on(enum flow flow)
{
    return flow == FLOW_NEXT || flow == FLOW_BRANCH || flow_is_call(flow);
}

#endif
