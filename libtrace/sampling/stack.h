/* Turns a stack sample into the functions that a user wants to see. */
#ifndef SAMPLING_STACK_H
#define SAMPLING_STACK_H

#include "sample.h"
#include "symbols.h"
#include "table.h"

enum {
    STACK_FRAMES_MAX = 512,
};

/* One for each name. It lasts to the end. */
struct function {
    struct row row;
    const char *name, *object; /* a pseudo-function has its name in brackets, and no object */
    uint32_t saved_id;         /* in the trace, or 0 */
    unsigned roles;
};

struct frame {
    struct function *function;
    uint64_t address;
    bool is_tracer, is_runtime;
};

struct stack {
    struct frame frames[STACK_FRAMES_MAX]; /* the innermost first */
    size_t count;                          /* 0 if the tracer itself was running */
    uint32_t path;
    bool is_waveform;
};

/* Leaves out the tracer's frames, and those through which the kernel or the process was entered. */
void stack_resolve(const struct shared *shared, const struct stack_sample *sample, bool is_kernel,
                   struct stack *stack);

/* The function of this name, which is made if need be. */
struct function *stack_pseudo_function(const char *name);

/* The file and line at which a frame is, or a place without them. */
struct place stack_place_of(const struct frame *frame);

#endif
