/*
 * Steps from a stack frame to its caller's, by the call frame information in .eh_frame. libgcc's
 * unwinder would be a library in the platform, and is too slow to run at every wait.
 */
#ifndef LIBTRACE_FRAMES_H
#define LIBTRACE_FRAMES_H

#include <stdbool.h>
#include <stdint.h>

/* A function's registers while it is in a call. */
struct frame {
    uintptr_t pc, sp, fp;
};

/* Where a function keeps its caller's registers. The CFA is the caller's stack pointer. */
struct frame_rule {
    int32_t cfa_offset;
    int32_t pc_offset, fp_offset; /* from the CFA; the second is 0 if the register is unchanged */
    bool cfa_from_fp;
};

/* The caller of the function that this is used in. */
#define CALLER_FRAME()                                                                             \
    ((struct frame){(uintptr_t)__builtin_return_address(0), (uintptr_t)__builtin_dwarf_cfa(),      \
                    *(uintptr_t *)__builtin_frame_address(0)})

/*
 * Finds the rule for a return address, and the start of its function. Returns false if the code has
 * no information, or a kind that compilers give only to unusual frames.
 */
bool frame_find_rule(uintptr_t pc, struct frame_rule *rule, uintptr_t *function)
    __attribute__((visibility("hidden")));

static inline uintptr_t frame_cfa(struct frame frame, const struct frame_rule *rule)
{
    return (rule->cfa_from_fp ? frame.fp : frame.sp) + (uintptr_t)(intptr_t)rule->cfa_offset;
}

static inline struct frame frame_step(struct frame frame, const struct frame_rule *rule)
{
    const char *cfa = (const char *)frame_cfa(frame, rule);
    uintptr_t pc = *(const uintptr_t *)(cfa + rule->pc_offset);
#ifdef __aarch64__
    pc &= (UINT64_C(1) << 48) - 1; /* pointer authentication signs the bits above */
#endif
    uintptr_t fp = rule->fp_offset ? *(const uintptr_t *)(cfa + rule->fp_offset) : frame.fp;
    return (struct frame){pc, (uintptr_t)cfa, fp};
}

#endif
