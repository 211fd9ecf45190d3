/* A hash table whose rows start with a key, never move, and keep the order of their making. */
#ifndef SAMPLING_TABLE_H
#define SAMPLING_TABLE_H

#include "recorder/memory.h"

#include <stdbool.h>
#include <stdint.h>

/* The first member of every row. */
struct row {
    uint64_t key[2];
    uint32_t id; /* from 1 */
    bool is_dirty;
};

/* Set `row_size`, and leave the rest zero. */
struct table {
    size_t row_size, count, capacity;
    struct row **buckets;
    VECTOR(struct row *) dirty;
};

/* The row with this key, or NULL. */
void *table_find(const struct table *table, uint64_t a, uint64_t b);

/* The row with this key. A new one is zero after its `struct row`. The table owns it. */
void *table_get(struct table *table, uint64_t a, uint64_t b);

/* The same, and marks the row for table_next_dirty(). */
void *table_change(struct table *table, uint64_t a, uint64_t b);

/* Unmarks a marked row and returns it, or NULL if there is none. */
void *table_next_dirty(struct table *table);

/* Frees all rows. */
void table_clear(struct table *table);

/* The one copy of this text, made valid UTF-8, which lasts to the end. NULL gives NULL. */
const char *intern(const char *text);

#endif
