/*
 * The switch between the scheduler and a thread, or between two threads.
 *
 * It is inline and jumps, where a library's switch calls and returns. That keeps the processor's
 * return predictor in step, and the compiler saves only the registers that are live.
 */
#ifndef KERNEL_COROUTINE_H
#define KERNEL_COROUTINE_H

#include "hints.h"
#include "stack.h"

#if !defined(__x86_64__) && !defined(__aarch64__) && !defined(KERNEL_USE_UCONTEXT)
#define KERNEL_USE_UCONTEXT
#endif

#ifdef __has_feature
#if __has_feature(address_sanitizer)
#define KERNEL_ASAN
#endif
#endif
#if defined(__SANITIZE_ADDRESS__) && !defined(KERNEL_ASAN)
#define KERNEL_ASAN
#endif

#ifdef KERNEL_USE_UCONTEXT
#include <ucontext.h>

struct context {
    ucontext_t saved;
};

static inline void context_switch(struct context *from, struct context *to)
{
    swapcontext(&from->saved, &to->saved);
}

#else

struct context {
    void *stack_pointer;
    void (*resume_at)(void);
    void *frame_pointer;
};

// clang-format off
#ifdef __x86_64__

INLINE void context_switch(struct context *from, struct context *to)
{
    /* Nothing is pushed: the caller's red zone lies below the stack pointer. */
    __asm__ volatile(
        "leaq 1f(%%rip), %%rax\n"
        "movq %%rsp, 0(%0)\n"
        "movq %%rax, 8(%0)\n"
        "movq %%rbp, 16(%0)\n"
        "movq 16(%1), %%rbp\n"
        "movq 0(%1), %%rsp\n"
        "jmpq *8(%1)\n"
        "1:\n"
        : "+D"(from), "+S"(to)
        :
        : "memory", "cc", "rax", "rbx", "rcx", "rdx", "r8", "r9", "r10", "r11", "r12", "r13",
          "r14", "r15", "xmm0", "xmm1", "xmm2", "xmm3", "xmm4", "xmm5", "xmm6", "xmm7", "xmm8",
          "xmm9", "xmm10", "xmm11", "xmm12", "xmm13", "xmm14", "xmm15",
#ifdef __AVX512F__
          "xmm16", "xmm17", "xmm18", "xmm19", "xmm20", "xmm21", "xmm22", "xmm23", "xmm24", "xmm25",
          "xmm26", "xmm27", "xmm28", "xmm29", "xmm30", "xmm31", "k1", "k2", "k3", "k4", "k5", "k6",
          "k7",
#endif
          "st", "st(1)", "st(2)", "st(3)", "st(4)", "st(5)", "st(6)", "st(7)");
}

#else

INLINE void context_switch(struct context *from, struct context *to)
{
    register struct context *x0 __asm__("x0") = from;
    register struct context *x1 __asm__("x1") = to;
    /* Branch target identification lets x16 reach both a function's entry and "bti j" (hint 36). */
    __asm__ volatile(
        "adr x16, 1f\n"
        "mov x17, sp\n"
        "stp x17, x16, [%0]\n"
        "str x29, [%0, 16]\n"
        "ldp x17, x16, [%1]\n"
        "ldr x29, [%1, 16]\n"
        "mov sp, x17\n"
        "mov x30, xzr\n"
        "br x16\n"
        "1: hint 36\n"
        : "+r"(x0), "+r"(x1)
        :
        : "memory", "cc", "x2", "x3", "x4", "x5", "x6", "x7", "x8", "x9", "x10", "x11", "x12",
          "x13", "x14", "x15", "x16", "x17", "x18", "x19", "x20", "x21", "x22", "x23", "x24", "x25",
          "x26", "x27", "x28", "x30", "v0", "v1", "v2", "v3", "v4", "v5", "v6", "v7", "v8", "v9",
          "v10", "v11", "v12", "v13", "v14", "v15", "v16", "v17", "v18", "v19", "v20", "v21", "v22",
          "v23", "v24", "v25", "v26", "v27", "v28", "v29", "v30", "v31");
}

#endif
// clang-format on
#endif

#pragma GCC visibility push(hidden)

extern struct context kernel_scheduler_context;

/* Has the first resume call `start`, which must call coroutine_begin() and never return. */
void kernel_coroutine_prepare(struct context *context, const struct stack *stack,
                              void (*start)(void));

#if defined(__x86_64__) && !defined(KERNEL_USE_UCONTEXT)
/* context_switch() for a thread, which also gets back to the thread's caller faster. */
void kernel_thread_switch(struct context *from, struct context *to);
#else
#define kernel_thread_switch context_switch
#endif

#ifdef KERNEL_ASAN
extern bool kernel_scheduler_was_last;
extern const void *kernel_scheduler_stack;
extern size_t kernel_scheduler_stack_size;
#endif

#pragma GCC visibility pop

/* AddressSanitizer must be told of each switch. `memo` keeps its state for the stack that is left.
 */
#ifdef KERNEL_ASAN
#include <sanitizer/common_interface_defs.h>

static inline void asan_leave_scheduler(void **memo, const struct stack *stack)
{
    kernel_scheduler_was_last = true;
    __sanitizer_start_switch_fiber(memo, stack->bottom, stack->size);
}

/* `stack` is the next thread's, or NULL for the scheduler's. */
static inline void asan_leave_thread(void **memo, const struct stack *stack)
{
    kernel_scheduler_was_last = false;
    __sanitizer_start_switch_fiber(memo, stack ? stack->bottom : kernel_scheduler_stack,
                                   stack ? stack->size : kernel_scheduler_stack_size);
}

static inline void asan_arrive(void *memo)
{
    if (kernel_scheduler_was_last)
        __sanitizer_finish_switch_fiber(memo, &kernel_scheduler_stack,
                                        &kernel_scheduler_stack_size);
    else
        __sanitizer_finish_switch_fiber(memo, NULL, NULL);
}
#else
#define asan_leave_scheduler(memo, stack) ((void)(stack))
#define asan_leave_thread(memo, stack) ((void)(stack))
#define asan_arrive(memo) ((void)(memo))
#endif

/* Among many threads, the top of a stack has left the cache by the time that its turn comes. */
INLINE void coroutine_prefetch(const struct context *thread)
{
#ifdef KERNEL_USE_UCONTEXT
    (void)thread;
#else
    __builtin_prefetch(thread->stack_pointer);
#endif
}

static inline void coroutine_begin(void)
{
    asan_arrive(NULL);
}

/* From the scheduler to a thread. It returns when any thread yields or finishes. */
INLINE void coroutine_resume(struct context *thread, const struct stack *stack)
{
    void *memo = NULL;
    asan_leave_scheduler(&memo, stack);
    context_switch(&kernel_scheduler_context, thread);
    asan_arrive(memo);
}

/* From one thread to the `next`, which runs on `stack`. */
INLINE void coroutine_pass(struct context *thread, struct context *next, const struct stack *stack)
{
    void *memo = NULL;
    asan_leave_thread(&memo, stack);
    kernel_thread_switch(thread, next);
    asan_arrive(memo);
}

/* From a thread to the scheduler. */
INLINE void coroutine_yield(struct context *thread)
{
    coroutine_pass(thread, &kernel_scheduler_context, NULL);
}

static inline _Noreturn void coroutine_finish(struct context *thread)
{
    asan_leave_thread(NULL, NULL);
    context_switch(thread, &kernel_scheduler_context);
    __builtin_trap();
}

#endif
