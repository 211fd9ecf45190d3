/*
 * A path is a chain of transport calls, each made within the one before, such as from a processor
 * to a bus and on to a memory. Calls are counted by path, and samples say how long each path runs.
 */
#ifndef LIBTRACE_PATHS_H
#define LIBTRACE_PATHS_H

#include "meter.h"

enum {
    PATH_BUCKET_BITS = 13,
};

/* One kind of call, from one socket to another. */
struct hop {
    enum call_kind kind;
    uint32_t initiator, target; /* slots */
    bool is_usual;  /* b_transport, with a payload that may be read and no row to write */
    void *function; /* the callee, where the hook does not know it otherwise */
    void *callback; /* the model's function, if the callee only passes the call on to that */

    /* These two are for the kernel's hooks to use. */
    unsigned traits;
    const void *owner;
};

struct path {
    uintptr_t key;       /* stands for the hop */
    uintptr_t usual_key; /* the same if the hop is a usual one, or else 0 */
    uint64_t mark;       /* CALL_MARK plus `id` */
    struct path *parent, *next;
    struct path_totals *totals;
    uint32_t id; /* 0 once its trace has ended */
    unsigned depth;
    struct hop hop;
    struct path *older;
};

#pragma GCC visibility push(hidden)

extern struct path *path_buckets[1 << PATH_BUCKET_BITS];

/* Extends the open path by a hop. NULL if nothing is being recorded, or there is no room. */
struct path *path_add(uintptr_t key, const struct hop *hop) COLD;

void paths_begin(struct live *shared);

/* A key may come to stand for another hop, so later calls must get new paths. */
void paths_forget_keys(void);

/* The paths stay valid, since calls that are open still point to them. */
void paths_end(void);

/* Frees the paths of ended traces. No call may be open. */
void paths_free(void);

#pragma GCC visibility pop

INLINE struct path **path_bucket(const struct path *parent, uintptr_t key)
{
    return &path_buckets[((key ^ (uintptr_t)parent) >> 3) % (1 << PATH_BUCKET_BITS)];
}

INLINE struct path *path_find(const struct path *parent, uintptr_t key)
{
    struct path *path = *path_bucket(parent, key);
    while (LIKELY(path) && UNLIKELY(path->key != key || path->parent != parent))
        path = path->next;
    return path;
}

/*
 * A loosely timed platform makes a usual call for each fetch, so that has a short way through the
 * hooks. Returns NULL where the call must take the long one.
 */
INLINE struct path *path_find_usual(uintptr_t key)
{
    struct path *path = LIKELY(thread_simulates) ? *path_bucket(meter.path, key) : NULL;
    return LIKELY(path && path->usual_key == key && path->parent == meter.path) ? path : NULL;
}

/* Makes `path` the open one, as a process does when it resumes within a call. Takes NULL. */
INLINE void path_switch(struct path *path)
{
    meter.path = path;
    __atomic_store_n(meter.live_path, path ? path->id : 0, __ATOMIC_RELAXED);
}

#endif
