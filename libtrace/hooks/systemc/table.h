/* Finds the tracer's record of a kernel object by the object's address. */
#ifndef LIBTRACE_SYSTEMC_TABLE_H
#define LIBTRACE_SYSTEMC_TABLE_H

#include <stddef.h>
#include <stdint.h>

/* The first member of a record. */
struct entry {
    void *object;
    struct entry *next;
};

struct table {
    struct entry **buckets;
    size_t mask, count;
    struct entry *only_bucket;
    struct entry
        *spares; /* removed records, so that an event for each transaction allocates none */
};

#define TABLE_EMPTY(table)                                                                         \
    {                                                                                              \
        .buckets = &(table).only_bucket                                                            \
    }

static inline struct entry **table_bucket(const struct table *table, const void *object)
{
    return &table->buckets[((uintptr_t)object * UINT64_C(0x9e3779b97f4a7c15) >> 32) & table->mask];
}

static inline void *table_find(const struct table *table, const void *object)
{
    struct entry *entry = *table_bucket(table, object);
    while (entry && entry->object != object)
        entry = entry->next;
    return entry;
}

/* Returns a zeroed record, or NULL. `size` is the same for all of one table. Keeps errno. */
void *table_add(struct table *table, void *object, size_t size);

/* The record can no longer be found, but stays valid. */
void table_unlink(struct table *table, struct entry *entry);

/* The record may then be used for another object. */
void table_remove(struct table *table, struct entry *entry);

/* `visit` may not change this table. */
void table_each(const struct table *table, void (*visit)(void *record));

#endif
