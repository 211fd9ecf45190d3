/* The platform's end of the link to a recorder process. */
#ifndef LIBTRACE_LAUNCH_H
#define LIBTRACE_LAUNCH_H

#include "shared.h"

struct recorder {
    struct shared *shared;
    int segment;
};

/*
 * Writes the path of one of the tracer's programs: beside libtrace.so, else where it was to be
 * installed, else in the build folder. The program need not exist.
 */
void launch_find_program(const char *name, char *path, size_t size);

/* The environment's own entry "LD_LIBRARY_PATH=...", or NULL. */
char *launch_library_path(void);

/* clone(), by the C library's other name for it. ThreadSanitizer takes clone() for a fork. */
int launch_clone(int (*run)(void *), void *stack, int flags, void *data, ...) __asm__("__clone")
    __attribute__((visibility("default")));

/* Valgrind turns a vfork into a fork, and dies of a clone that is neither that nor a thread. */
bool launch_is_under_valgrind(void);

/* Makes the shared memory, for the caller to fill in. Sets errno on failure. */
bool recorder_prepare(struct recorder *recorder);

/* Returns when the state is no longer RECORDER_STARTING. A failure is in the shared message. */
void recorder_launch(struct recorder *recorder);

/* False once a recorder that has started is gone. */
bool recorder_is_alive(const struct recorder *recorder);

/*
 * Wakes the recorder, and waits until it has read the ring up to `position`. Returns false if it
 * is done, dead or stuck instead.
 */
bool recorder_await(struct recorder *recorder, uint64_t position);

#endif
