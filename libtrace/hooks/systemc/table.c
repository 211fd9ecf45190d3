#include "table.h"

#include <errno.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

static void link_entry(struct table *table, struct entry *entry)
{
    struct entry **bucket = table_bucket(table, entry->object);
    entry->next = *bucket;
    *bucket = entry;
}

/* Without the memory for it, the chains just get longer. */
static void grow(struct table *table)
{
    struct entry **old = table->buckets;
    size_t old_size = table->mask + 1, size = old_size < 256 ? 512 : 2 * old_size;
    struct entry **buckets = calloc(size, sizeof(void *));
    if (!buckets)
        return;
    table->buckets = buckets;
    table->mask = size - 1;
    for (size_t index = 0; index < old_size; index++) {
        for (struct entry *entry = old[index], *next; entry; entry = next) {
            next = entry->next;
            link_entry(table, entry);
        }
    }
    if (old != &table->only_bucket)
        free(old);
}

static bool add_spare(struct table *table, size_t size)
{
    int saved_errno = errno;
    if (2 * table->count >= table->mask)
        grow(table);
    table->spares = calloc(1, size);
    errno = saved_errno;
    return table->spares;
}

void *table_add(struct table *table, void *object, size_t size)
{
    if (!table->spares && !add_spare(table, size))
        return NULL;
    struct entry *entry = table->spares;
    table->spares = entry->next;
    memset(entry, 0, size);
    entry->object = object;
    link_entry(table, entry);
    table->count++;
    return entry;
}

void table_unlink(struct table *table, struct entry *entry)
{
    struct entry **place = table_bucket(table, entry->object);
    while (*place != entry)
        place = &(*place)->next;
    *place = entry->next;
    table->count--;
}

void table_remove(struct table *table, struct entry *entry)
{
    table_unlink(table, entry);
    entry->next = table->spares;
    table->spares = entry;
}

void table_each(const struct table *table, void (*visit)(void *record))
{
    for (size_t index = 0; index <= table->mask; index++) {
        for (struct entry *entry = table->buckets[index]; entry; entry = entry->next)
            visit(entry);
    }
}
