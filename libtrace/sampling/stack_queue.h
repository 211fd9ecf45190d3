/* Stack samples on their way from the samplers to the replay. Call these under the observer's lock.
 */
#ifndef SAMPLING_STACK_QUEUE_H
#define SAMPLING_STACK_QUEUE_H

#include "sample.h"

/* Queues a copy of `sample` with its `size` bytes of `words`, unless too much is waiting. */
void stack_queue_add(const struct stack_sample *sample, const void *words);

/* Moves all that is queued into `stacks`, in the order of time. */
void stack_queue_take(stack_vector *stacks);

/* Frees a sample that was taken. This one needs no lock. */
void stack_queue_release(struct stack_sample *sample);

#endif
