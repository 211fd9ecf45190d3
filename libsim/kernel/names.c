/* The set of full names in use, which keeps them unique. */
#include "internal.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum {
    SUFFIX_ROOM = sizeof "_18446744073709551615"
};

struct name {
    struct name *next;
    uint64_t last_suffix; /* the last that this name was given, where the next search starts */
    char text[];
};

static struct name **buckets;
static size_t bucket_count, name_count;

/* The place that holds `text`, or would. */
static struct name **find(const char *text)
{
    uint64_t hash = 0xcbf29ce484222325u;
    for (const char *c = text; *c; c++)
        hash = (hash ^ (unsigned char)*c) * 0x100000001b3u;
    struct name **place = &buckets[(hash ^ hash >> 32) & (bucket_count - 1)];
    while (*place && strcmp((*place)->text, text) != 0)
        place = &(*place)->next;
    return place;
}

static bool grow(void)
{
    struct name **old = buckets;
    size_t old_count = bucket_count, count = old_count ? 2 * old_count : 256;
    struct name **larger = kernel_allocate(count * sizeof(void *));
    if (!larger)
        return false;
    buckets = larger;
    bucket_count = count;
    for (size_t index = 0; index < old_count; index++) {
        for (struct name *name = old[index], *next; name; name = next) {
            next = name->next;
            name->next = NULL;
            *find(name->text) = name;
        }
    }
    free(old);
    return true;
}

const char *kernel_name_claim(const char *prefix, const char *name)
{
    if (name_count == bucket_count && !grow())
        return NULL;
    size_t length = (prefix ? strlen(prefix) + 1 : 0) + strlen(name);
    struct name *entry = kernel_allocate(sizeof *entry + length + SUFFIX_ROOM);
    if (!entry)
        return NULL;
    snprintf(entry->text, length + 1, "%s%s%s", prefix ? prefix : "", prefix ? "." : "", name);

    struct name **place = find(entry->text);
    for (struct name *namesake = *place; namesake && *place; place = find(entry->text))
        snprintf(entry->text + length, SUFFIX_ROOM, "_%" PRIu64, ++namesake->last_suffix);
    *place = entry;
    name_count++;
    return entry->text;
}

void kernel_name_release(const char *name)
{
    struct name **place = name ? find(name) : NULL;
    if (!place || !*place)
        return;
    struct name *entry = *place;
    *place = entry->next;
    name_count--;
    free(entry);
}

void kernel_names_reset(void)
{
    for (size_t index = 0; index < bucket_count; index++) {
        for (struct name *name = buckets[index], *next; name; name = next) {
            next = name->next;
            free(name);
        }
    }
    free(buckets);
    buckets = NULL;
    bucket_count = name_count = 0;
}
