/* Finds the callers in a copy of a stack. It needs no frame pointers, and trusts nothing it reads.
 */
#ifndef SAMPLING_UNWIND_H
#define SAMPLING_UNWIND_H

#include "sample.h"

enum {
    CALL_DEPTH_MAX = 256,
};

struct call_chain {
    /* The innermost first. A caller's is inside its call instruction. */
    uint64_t addresses[CALL_DEPTH_MAX];
    size_t count;
    bool is_truncated; /* there are more frames than were copied, or than fit here */
    uint32_t path;     /* of the innermost transport call that is marked on the stack, or 0 */
};

void unwind(const struct stack_sample *sample, struct call_chain *chain);

#endif
