/* The sums of stack samples. Past fixed limits, new stacks and functions count as "[other]". */
#ifndef SAMPLING_PROFILE_H
#define SAMPLING_PROFILE_H

#include "stack.h"

/* Adds a stack of at least one frame, in which `process` ran or slept in the code of `model`. */
void profile_add(const struct stack *stack, uint32_t process, uint32_t model, uint64_t weight_ns,
                 bool is_asleep);

void profile_save(void);

/* The most that profile_save() can add to the file. */
int64_t profile_unsaved_size(void);

/* Makes this the trace's running_stack. NULL empties that. */
void profile_save_running(const struct stack *stack);

#endif
