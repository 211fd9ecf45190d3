/* Freed objects of one kind. They wait before reuse, so that a stale handle is still recognised. */
#ifndef KERNEL_QUARANTINE_H
#define KERNEL_QUARANTINE_H

#include "list.h"

enum {
    QUARANTINE_LENGTH = 256
};

struct quarantine {
    struct list objects;
    size_t count;
};

// clang-format off
#define QUARANTINE_EMPTY(quarantine) {LIST_EMPTY((quarantine).objects), 0}
// clang-format on

static inline void quarantine_add(struct quarantine *quarantine, struct list *object)
{
    list_append(&quarantine->objects, object);
    quarantine->count++;
}

/* Returns an object that has waited long enough, or NULL. */
static inline struct list *quarantine_take(struct quarantine *quarantine)
{
    if (quarantine->count <= QUARANTINE_LENGTH)
        return NULL;
    quarantine->count--;
    return list_take_first(&quarantine->objects);
}

#endif
