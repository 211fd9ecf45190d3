/* The live processes, events and sockets, by slot, with the totals that the trace still lacks. */
#ifndef REPLAY_OBJECTS_H
#define REPLAY_OBJECTS_H

#include "core/record.h"
#include "recorder/memory.h"

#include <stdbool.h>

enum {
    ID_BITS = 28, /* of events and lists, in a row's `how` */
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
};

typedef VECTOR(uint32_t) id_vector;

struct wait {
    uint8_t ending; /* enum ending */
    bool has_timeout;
    uint64_t since, timeout;
    id_vector events;
    uint64_t row; /* the activation that waits to learn the outcome, or 0 */
    uint64_t row_how;
};

struct open_call;
typedef VECTOR(struct open_call) call_stack;

struct process {
    struct object object;
    struct {
        uint64_t activations, compute_ns, timed_waits, delta_activations, notifications;
        unsigned __int128 timed_wait_ticks;
    } unsaved;
    uint64_t lifetime_compute_ns;
    uint32_t usual_gap; /* the kernel's time before its activations, in sixteenths of a ns */
    uint64_t last_sim, burst, longest_burst, burst_sim;
    struct {
        uint64_t compute_ns, activations;
        size_t index; /* among the busy */
    } in_interval;
    struct wait wait;
    bool has_next_trigger;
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

/* `maker` is the running process, or NULL. */
void objects_add(uint32_t slot, enum name_kind kind, const char *name, const struct process *maker);
void objects_remove(uint32_t slot);
void objects_save(void);

/* The most that objects_save() can add to the file. */
int64_t objects_unsaved_size(void);

void objects_add_dirty(struct object *object);

/* The id of the list that a process waits for. */
uint32_t objects_awaited_list(struct process *process);

void objects_count_quantum(struct process *process, uint64_t duration);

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
