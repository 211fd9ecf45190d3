#include "paths.h"

#include "warning.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

enum {
    /* Past either limit a call starts a chain of its own, so that it is still counted. */
    DEPTH_MAX = 16,
    NESTED_PATHS_MAX = PATHS_MAX / 2,
};

struct path *path_buckets[1 << PATH_BUCKET_BITS];

static struct live *live;
static struct path *newest, *newest_forgotten;
static uint32_t count;

static void publish(const struct path *path)
{
    uint64_t *record = ring_next();
    record[0] =
        record_head(RECORD_PATH, path->hop.kind, path->id, path->parent ? path->parent->id : 0);
    record[1] = path->hop.initiator;
    record[2] = path->hop.target;
    record[3] = (uintptr_t)(path->hop.callback ? path->hop.callback : path->hop.function);
    ring_publish(4);
}

static struct path *make(struct path *parent, uintptr_t key, const struct hop *hop)
{
    int saved_errno = errno;
    struct path *path = malloc(sizeof *path), **bucket = path_bucket(parent, key);
    errno = saved_errno;
    if (!path) {
        session_give_up("out of memory");
        return NULL;
    }
    count++;
    *path = (struct path){.key = key,
                          .usual_key = hop->is_usual ? key : 0,
                          .mark = CALL_MARK | count,
                          .parent = parent,
                          .next = *bucket,
                          .totals = &live->paths[count],
                          .id = count,
                          .depth = parent ? parent->depth + 1 : 1,
                          .hop = *hop,
                          .older = newest};
    path->totals->low_address = UINT64_MAX;
    *bucket = newest = path;
    publish(path);
    return path;
}

struct path *path_add(uintptr_t key, const struct hop *hop)
{
    if (!live)
        return NULL;
    struct path *parent = meter.path;
    if (parent && (parent->depth == DEPTH_MAX || count >= NESTED_PATHS_MAX))
        parent = NULL;
    struct path *path = path_find(parent, key);
    if (path || count + 1 < PATHS_MAX)
        return path ? path : make(parent, key, hop);

    static bool has_warned;
    int saved_errno = errno;
    if (!has_warned)
        warning("the sockets have more than %d routes; calls on the rest are not counted", count);
    errno = saved_errno;
    has_warned = true;
    return NULL;
}

void paths_begin(struct live *shared)
{
    live = shared;
}

void paths_forget_keys(void)
{
    for (const struct path *path = newest; path != newest_forgotten; path = path->older)
        *path_bucket(path->parent, path->key) = NULL;
    newest_forgotten = newest;
}

void paths_end(void)
{
    static struct path_totals unshared;
    paths_forget_keys();
    for (struct path *path = newest; path && path->id; path = path->older) {
        path->totals = &unshared;
        path->id = 0;
    }
    count = 0;
    live = NULL;
}

void paths_free(void)
{
    meter.path = NULL;
    while (newest && !newest->id) {
        struct path *path = newest;
        newest = path->older;
        free(path);
    }
    newest_forgotten = newest;
}
