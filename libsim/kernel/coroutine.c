#include "coroutine.h"

struct context kernel_scheduler_context;

#ifdef KERNEL_ASAN
bool kernel_scheduler_was_last;
const void *kernel_scheduler_stack;
size_t kernel_scheduler_stack_size;
#endif

#ifdef KERNEL_USE_UCONTEXT

void kernel_coroutine_prepare(struct context *context, const struct stack *stack,
                              void (*start)(void))
{
    getcontext(&context->saved);
    context->saved.uc_stack = (stack_t){.ss_sp = stack->bottom, .ss_size = stack->size};
    context->saved.uc_link = NULL;
    makecontext(&context->saved, start, 0);
}

#else

enum {
    CACHE_LINE = 64,
    STAGGER_STEPS = 47,
};

void kernel_coroutine_prepare(struct context *context, const struct stack *stack,
                              void (*start)(void))
{
    /* Stacks that all began on a page boundary would compete for the same few cache sets. */
    static unsigned stagger;
    stagger = (stagger + 3) % STAGGER_STEPS;
    void **top = (void **)(stack->bottom + stack->size - stagger * CACHE_LINE);
#ifdef __x86_64__
    *--top = NULL; /* the return address that a call would push; it also ends backtraces */
#endif
    *context = (struct context){.stack_pointer = top, .resume_at = start};
}

#endif
