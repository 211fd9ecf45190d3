/* Thread stacks, each above a guard that turns an overflow into a fault. */
#ifndef KERNEL_STACK_H
#define KERNEL_STACK_H

#include <stdbool.h>
#include <stddef.h>

enum {
    STACK_DEFAULT_SIZE = 256 * 1024
};

struct stack {
    char *bottom; /* NULL until it is mapped */
    size_t size, guard_size;
};

#pragma GCC visibility push(hidden)

/* Maps `stack->size` bytes. Returns NULL, or the reason why it cannot. */
const char *kernel_stack_map(struct stack *stack);
void kernel_stack_release(struct stack *stack);
bool kernel_stack_guard_holds(const struct stack *stack, const void *address);
void kernel_stacks_reset(void);

#pragma GCC visibility pop

#endif
