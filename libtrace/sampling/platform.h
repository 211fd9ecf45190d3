/* The side of sampling that runs in the platform. */
#ifndef SAMPLING_PLATFORM_H
#define SAMPLING_PLATFORM_H

#include "core/shared.h"

/* A trace has begun. Called on the thread that simulates. */
void sampling_begin(struct shared *shared);

/* The trace is over, or belongs to the parent of a fork. The shared memory may be gone already. */
void sampling_end(void);

#endif
