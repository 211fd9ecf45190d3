/* The part of the hart that only translated code uses. */
#ifndef RISCV_JIT_NATIVE_H
#define RISCV_JIT_NATIVE_H

#include <stdbool.h>
#include <stdint.h>

/* A TLB's struct window, prepared for one comparison: `address - start < limit`. */
struct native_window {
    uint64_t start;
    uint64_t limit;       /* leaves room for one access */
    uint64_t group_limit; /* leaves room for a group of them */
    uintptr_t host_offset;
};

struct native {
    struct native_window windows[2]; /* for loads, and for stores */
    const uint8_t *translations;     /* what the numbers of translations are offsets from */
    const uint8_t *code;             /* what places in the code cache are offsets from */
    uintptr_t stack_base;            /* the stack pointer while no guest call is open */
    uintptr_t stack_limit;           /* below this, the open calls are forgotten */
    int64_t budget;                  /* what was left when translated code returned */
    bool float_ready;         /* the host's FPU has the guest's mode, and gathers its flags */
    uint32_t host_float_mode; /* to restore afterwards */
};

#endif
