#include "table.h"

#include "recorder/text.h"

#include <string.h>

static struct row **bucket_for(const struct table *table, uint64_t a, uint64_t b)
{
    uint64_t hash = (a * UINT64_C(0x9e3779b97f4a7c15) + b) * UINT64_C(0xd6e8feb86659fd93);
    for (size_t index = hash >> 32;; index++) {
        struct row **bucket = &table->buckets[index & (table->capacity - 1)];
        if (!*bucket || ((*bucket)->key[0] == a && (*bucket)->key[1] == b))
            return bucket;
    }
}

static void grow(struct table *table)
{
    struct row **old = table->buckets;
    size_t old_capacity = table->capacity;
    table->capacity = old_capacity ? 2 * old_capacity : 64;
    table->buckets = allocate(table->capacity * sizeof(void *));
    for (size_t index = 0; index < old_capacity; index++) {
        if (old[index])
            *bucket_for(table, old[index]->key[0], old[index]->key[1]) = old[index];
    }
    free(old);
}

void *table_find(const struct table *table, uint64_t a, uint64_t b)
{
    return table->count ? *bucket_for(table, a, b) : NULL;
}

void *table_get(struct table *table, uint64_t a, uint64_t b)
{
    if (2 * table->count >= table->capacity)
        grow(table);
    struct row **bucket = bucket_for(table, a, b);
    if (!*bucket) {
        *bucket = allocate(table->row_size);
        **bucket = (struct row){.key = {a, b}, .id = ++table->count};
    }
    return *bucket;
}

void *table_change(struct table *table, uint64_t a, uint64_t b)
{
    struct row *row = table_get(table, a, b);
    if (!row->is_dirty)
        VECTOR_PUSH(table->dirty, row);
    row->is_dirty = true;
    return row;
}

void *table_next_dirty(struct table *table)
{
    struct row *row = table->dirty.count ? table->dirty.items[--table->dirty.count] : NULL;
    if (row)
        row->is_dirty = false;
    return row;
}

void table_clear(struct table *table)
{
    for (size_t index = 0; index < table->capacity; index++)
        free(table->buckets[index]);
    free(table->buckets);
    free(table->dirty.items);
    *table = (struct table){.row_size = table->row_size};
}

const char *intern(const char *text)
{
    struct text_row {
        struct row row;
        char *text;
    };
    static struct table texts = {.row_size = sizeof(struct text_row)};
    if (!text)
        return NULL;
    char *copy = text_make_valid(checked(strdup(text)));
    uint64_t hash = UINT64_C(0xcbf29ce484222325);
    for (const char *next = copy; *next; next++)
        hash = (hash ^ (unsigned char)*next) * UINT64_C(0x100000001b3);
    for (uint64_t collisions = 0;; collisions++) {
        struct text_row *row = table_get(&texts, hash, collisions);
        if (!row->text)
            return row->text = copy;
        if (strcmp(row->text, copy) == 0) {
            free(copy);
            return row->text;
        }
    }
}
