/* The rare operations on the run queue. internal.h has the others. */
#include "internal.h"

#include <stdlib.h>

/* Every process fits in half of the queue. The other half is for holes, and this counts them. */
static size_t removals;

/* Moves the queue to `slots`, which may be its own, and closes the holes. */
static void repack(sim_process **slots, size_t mask)
{
    struct run_queue *queue = &kernel_state.run_queue;
    size_t end = queue->first;
    for (size_t place = queue->first; place != queue->end; place++) {
        sim_process *process = queue->slots[place & queue->mask];
        if (process) {
            process->place_in_queue = end;
            slots[end++ & mask] = process;
        }
    }
    *queue = (struct run_queue){slots, mask, queue->first, end};
    removals = 0;
}

bool kernel_run_queue_reserve(size_t process_count)
{
    sim_process **old = kernel_state.run_queue.slots;
    size_t capacity = kernel_state.run_queue.mask + 1;
    if (2 * process_count <= capacity)
        return true;
    sim_process **slots = kernel_allocate(2 * capacity * sizeof(void *));
    if (!slots)
        return false;
    repack(slots, 2 * capacity - 1);
    free(old);
    return true;
}

void kernel_run_queue_remove(sim_process *process)
{
    struct run_queue *queue = &kernel_state.run_queue;
    queue->slots[process->place_in_queue & queue->mask] = NULL;
    while (queue->first != queue->end && !queue->slots[(queue->end - 1) & queue->mask])
        queue->end--;
    if (++removals > queue->mask / 2)
        repack(queue->slots, queue->mask);
}

void kernel_run_queue_reset(void)
{
    free(kernel_state.run_queue.slots);
    removals = 0;
}
