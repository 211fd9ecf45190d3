#include "stack_queue.h"

#include <string.h>

enum {
    BYTES_HELD_MAX = 8 << 20,
};

static stack_vector queue;
static size_t bytes_held;

void stack_queue_add(const struct stack_sample *sample, const void *words)
{
    size_t size = sizeof *sample + sample->size;
    if (__atomic_load_n(&bytes_held, __ATOMIC_RELAXED) + size > BYTES_HELD_MAX)
        return;
    __atomic_add_fetch(&bytes_held, size, __ATOMIC_RELAXED);
    struct stack_sample *copy = checked(malloc(size));
    *copy = *sample;
    if (sample->size)
        memcpy(copy->words, words, sample->size);
    VECTOR_PUSH(queue, copy);
}

void stack_queue_take(stack_vector *stacks)
{
    for (size_t index = 0; index < queue.count; index++) {
        struct stack_sample *sample = queue.items[index];
        VECTOR_PUSH(*stacks, sample);
        size_t place = stacks->count - 1;
        for (; place && stacks->items[place - 1]->tick > sample->tick; place--)
            stacks->items[place] = stacks->items[place - 1];
        stacks->items[place] = sample;
    }
    queue.count = 0;
}

void stack_queue_release(struct stack_sample *sample)
{
    __atomic_sub_fetch(&bytes_held, sizeof *sample + sample->size, __ATOMIC_RELAXED);
    free(sample);
}
