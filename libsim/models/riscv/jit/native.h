/* The part of the hart that only translated code uses. */
#ifndef RISCV_JIT_NATIVE_H
#define RISCV_JIT_NATIVE_H

#include "../tlb.h"

struct native {
    struct window windows[2];    /* a copy of the data TLB's */
    const uint8_t *translations; /* what the numbers of translations are offsets from */
    const uint8_t *code;         /* what places in the code cache are offsets from */
    uintptr_t stack_base;        /* the stack pointer while no guest call is open */
    uintptr_t stack_limit;       /* below this, the open calls are forgotten */
    int64_t budget;              /* what was left when translated code returned */
    bool float_ready;            /* the host's FPU has the guest's mode, and gathers its flags */
    uint32_t host_float_mode;    /* to restore afterwards */
};

#endif
