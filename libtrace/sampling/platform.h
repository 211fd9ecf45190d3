/* The side of sampling that runs in the platform. Each function keeps errno, and none can fail. */
#ifndef SAMPLING_PLATFORM_H
#define SAMPLING_PLATFORM_H

#include "core/shared.h"

/* A trace has begun in `shared`, which must stay attached until sampling_end(). */
void sampling_begin(struct shared *shared);

/* The trace is over, or belongs to the parent of a fork. The shared memory may be gone already. */
void sampling_end(void);

/* A run begins, and the calling thread is the one to sample. Cheap if it was that before. */
void sampling_run_begins(void);

/* A thread process starts. Notices if the kernel gives each one a host thread. */
void sampling_thread_process_begins(void);

/* Tells the recorder of libraries loaded since, so that it can name them even after a crash. */
void sampling_list_libraries(void);

/* Names a file of guest symbols, for this trace and those that follow. The path is copied. */
void sampling_add_guest_file(const char *path, uint64_t bias);

/* The word for the guest's PC of the process in `slot`, or NULL. It is never unmapped. */
volatile uint64_t *sampling_guest_pc(uint32_t slot);

/* Call it before the platform waits for the recorder, and again once `clock_offset` is stored. */
void sampling_toggle_stall(struct shared *shared);

#endif
