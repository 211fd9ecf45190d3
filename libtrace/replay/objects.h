/* The live processes, events and sockets, by slot, with the totals that the trace still lacks. */
#ifndef REPLAY_OBJECTS_H
#define REPLAY_OBJECTS_H

#include "core/record.h"
#include "recorder/memory.h"

#include <stdbool.h>

enum {
    ID_BITS = 28, /* of events and lists, in a row's packed `flags` */
    ID_MAX = (1 << ID_BITS) - 16,
};

enum object_type {
    OBJECT_PROCESS,
    OBJECT_EVENT,
    OBJECT_SOCKET,
};

struct object {
    uint32_t id; /* objects of one name share it */
    uint8_t type, verdict;
    bool is_dirty;
    uint32_t dirty_index;
};

struct event {
    struct object object;
    uint64_t notifications, triggers, wakeups, idle_triggers;
    uint64_t last_sim;
    bool is_in_and_list; /* its next trigger brings a waiting process nearer to waking */
};

struct socket {
    struct object object;
    uint32_t model;
    char *name; /* paths point to it, so it is never freed */
};

typedef VECTOR(uint32_t) id_vector;

struct wait {
    uint8_t ending; /* enum ending */
    bool has_timeout;
    uint64_t since, timeout;
    id_vector events;
    uint64_t row; /* the activation that waits to learn the outcome, or 0 */
    uint64_t row_flags;
    struct wait_site *site; /* of this wait, or of the last one that had a site */
};

struct open_call;
typedef VECTOR(struct open_call) call_stack;

struct process {
    struct object object;
    struct {
        uint64_t activations, compute_ns, timed_waits, delta_activations, notifications, timeouts;
        unsigned __int128 timed_wait_ticks;
    } unsaved;
    uint64_t open_ns, saved_open_ns; /* of the activation that has not ended yet */
    uint64_t lifetime_ns;            /* of its activations, with the hooks' time in them */
    uint64_t first_sim, last_real_ns, longest_wait;
    uint64_t last_sim, burst, longest_burst, burst_sim;
    struct {
        uint64_t compute_ns, activations;
        size_t index; /* among the busy */
    } in_interval;
    struct wait wait;
    VECTOR(struct wait_site *) wait_sites; /* sorted by path, and then by site */
    uint64_t body;                         /* the address of its function, or 0 */
    uint32_t model;
    bool is_method, has_next_trigger;
    bool is_new; /* its row holds no activation yet */
    uint8_t last_bin;
    uint32_t *bins;
    uint32_t static_list; /* 0 until it is needed */
    id_vector sensitivity;
    call_stack calls;
    char *name;
};

struct slots {
    struct object **items;
    size_t count, capacity;
};

extern struct slots slots;

struct naming;
void objects_add(uint32_t slot, const struct naming *naming);
void objects_rename(uint32_t slot, const struct naming *naming);
void objects_remove(uint32_t slot);
void objects_save(void);

/* The most that objects_save() can add to the file. */
int64_t objects_unsaved_size(void);
/* The same for the tables of recorder/details.h. */
int64_t objects_unsaved_details_size(void);

void objects_add_dirty(struct object *object);

/* The id of the list that a process waits for. */
uint32_t objects_awaited_list(struct process *process);

void objects_count_quantum(struct process *process, uint64_t duration);

static inline enum object_type object_type_of(enum name_kind kind)
{
    return kind <= NAME_METHOD   ? OBJECT_PROCESS
           : kind == NAME_SOCKET ? OBJECT_SOCKET
                                 : OBJECT_EVENT;
}

/* NULL for a slot that is empty or of another type. */
static inline void *objects_find(uint32_t slot, enum object_type type)
{
    struct object *object = slot < slots.count ? slots.items[slot] : NULL;
    return object && object->type == type ? object : NULL;
}

static inline void objects_touch(struct object *object)
{
    if (__builtin_expect(!object->is_dirty, false))
        objects_add_dirty(object);
}

#endif
