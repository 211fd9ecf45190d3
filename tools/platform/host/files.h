/* A semihosted guest's open files. Failures return -1 and set errno. */
#ifndef HOST_FILES_H
#define HOST_FILES_H

#include <stdint.h>
#include <sys/types.h>

/*
 * Returns a handle. `mode` numbers fopen()'s modes from 0 for "r" to 11 for "a+b". The name ":tt"
 * is the console, which handles 0, 1 and 2 are from the start.
 */
int64_t files_open(const char *name, uint64_t mode);
int64_t files_close(uint64_t handle);

/* Reading the console waits for input, so only a thread may. */
int64_t files_read(uint64_t handle, void *bytes, size_t size);
int64_t files_write(uint64_t handle, const void *bytes, size_t size);

int64_t files_seek(uint64_t handle, uint64_t position);
int64_t files_size(uint64_t handle);

/* 1 or 0. */
int64_t files_is_console(uint64_t handle);

#endif
