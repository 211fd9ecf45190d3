/* Questions about an open file and its file system. */
#ifndef RECORDER_FILES_H
#define RECORDER_FILES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct disk {
    int64_t size, free; /* INT64_MAX where the file system does not say */
};

struct disk files_disk(int file);

/* Whether other hosts may open the file. They would not share the index of SQLite's log. */
bool files_is_on_network(int file);

bool files_has_locks(int file);

/* What `ulimit -f` allows, or INT64_MAX. */
int64_t files_size_limit(void);

/* Writes all `size` bytes, or returns false and sets errno. */
bool files_write(int file, const void *bytes, size_t size, int64_t offset);

/* Whether an errno says that the disk, a quota or `ulimit -f` leaves no room. */
bool files_is_full(int error);

#endif
