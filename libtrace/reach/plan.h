/*
 * Works out how to redirect a function's entry, without changing anything. The first instructions
 * give way to a jump. They move to a stub, which then stands in for the original function.
 */
#ifndef LIBTRACE_REACH_PLAN_H
#define LIBTRACE_REACH_PLAN_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    STUB_SIZE = 256,
    PLAN_ENTRIES_MAX = 128,
};

/* A copy of machine code, and the address at which it runs. */
struct code {
    const uint8_t *bytes;
    uint64_t address, size;
};

enum refusal {
    REFUSAL_NONE,
    REFUSAL_UNDECODABLE,
    REFUSAL_TOO_SHORT,
    REFUSAL_JUMP_BACK,
    REFUSAL_EARLY_CALL,
    REFUSAL_TOO_FAR,
};

struct redirection {
    /* The question. `keeper` is one of keepers.h, and `stub` is where `stub_code` will run. */
    uint64_t function, size, hook, keeper, stub;

    /* The answer. */
    enum refusal refusal;
    bool uses_keeper, moves_call;
    uint64_t original;   /* in the stub: does what the function did */
    uint32_t moved_size; /* the bytes at `function` that the stub replaces */
    uint32_t patch_offset, patch_size;
    uint8_t patch[8], stub_code[STUB_SIZE];
};

/* All the redirections of one kernel. This is also what the decoder reads, and writes back. */
struct plan {
    uint64_t plan_size;                  /* tells a decoder from another release */
    uint64_t file_offset, address, size; /* of the segment with the code */
    uint64_t count;
    struct redirection entries[PLAN_ENTRIES_MAX];
};

/* Fills in the answer. `code` holds the function and what it calls directly. */
void plan_redirection(const struct code *code, struct redirection *redirection);

/* Answers every entry. `file` is the ELF file, which must hold the plan's segment. */
static inline void plan_all(struct plan *plan, const uint8_t *file)
{
    struct code code = {file + plan->file_offset, plan->address, plan->size};
    for (size_t index = 0; index < plan->count; index++)
        plan_redirection(&code, &plan->entries[index]);
}

#endif
