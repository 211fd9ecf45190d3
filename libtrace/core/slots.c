#include "slots.h"

#include "paths.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

enum {
    ORIGIN_BUCKET_BITS = 14,
};

/* A place where one process makes unnamed events. It lasts as long as the process. */
struct origin {
    uint64_t place;       /* the address and the path */
    uintptr_t maker;      /* the process's tag, which no process of another trace has */
    uint32_t first_spare; /* among the slots of its events that are gone */
    struct origin *next;  /* in the bucket */
    struct origin *sibling;
};

struct slot {
    uint32_t generation; /* counts its releases */
    uint32_t next;       /* among the free slots, or among the spare ones of one origin */

    /* For a process. */
    struct origin *origins;

    /* For an unnamed event. `origin` is freed once its maker's generation has changed. */
    struct origin *origin;
    uint32_t maker, maker_generation;
};

static struct origin *origin_buckets[1 << ORIGIN_BUCKET_BITS];
static uintptr_t origins_epoch; /* of the trace that they belong to, or 0 */

static struct slot *slots;
static size_t capacity;
static uint32_t last_slot, first_free;

void slots_reset(void)
{
    tracer.epoch += RECORD_OPERAND_MAX + 1;
    first_free = last_slot = 0;
}

static bool grow(void)
{
    int saved_errno = errno;
    struct slot *larger = realloc(slots, (2 * capacity + 256) * sizeof *larger);
    errno = saved_errno;
    if (!larger)
        return false;
    slots = larger;
    capacity = 2 * capacity + 256;
    return true;
}

static uint32_t take_slot(void)
{
    if (first_free) {
        uint32_t slot = first_free;
        first_free = slots[slot].next;
        return slot;
    }
    if (last_slot == RECORD_OPERAND_MAX) {
        session_give_up("more than 16 million processes and events exist at once");
        return 0;
    }
    if (last_slot + 1 >= capacity && !grow()) {
        session_give_up("out of memory");
        return 0;
    }
    slots[++last_slot] = (struct slot){0};
    return last_slot;
}

void slot_publish_name(unsigned kind, uint32_t number, const char *name)
{
    size_t length = strnlen(name, RECORD_NAME_MAX - 1), words = length / 8 + 1;
    uint64_t *record = ring_next();
    record[0] = record_head(RECORD_NAME, kind, number, words);
    record[words] = 0;
    memcpy(record + 1, name, length);
    ring_publish(1 + words);
}

bool slot_assign_detailed(slot_tag *tag, unsigned kind, const char *name, struct detail detail,
                          const struct path *path)
{
    session_start();
    if (!tracer.kernel || slot_is_known(*tag))
        return false;
    uint32_t slot = take_slot();
    *tag = (slot_tag)(tracer.epoch | slot);
    if (detail.address) {
        uint64_t *record = ring_next();
        record[0] = record_head(RECORD_DETAIL, 0, 0, 0);
        memcpy(record + 1, &detail, sizeof detail);
        ring_publish(1 + sizeof detail / sizeof *record);
    }
    if (path) {
        *ring_next() = record_head(RECORD_IN_CALL, 0, path->id, 0);
        ring_publish(1);
    }
    slot_publish_name(kind, slot, name);
    return true;
}

bool slot_assign(slot_tag *tag, unsigned kind, const char *name)
{
    return slot_assign_detailed(tag, kind, name, (struct detail){0}, NULL);
}

/* The link that points to an origin, or else the NULL that ends its bucket. */
static struct origin **find_origin(uintptr_t maker, uint64_t place)
{
    uint64_t hash = (place + ((uint64_t)maker << 24)) * UINT64_C(0x9e3779b97f4a7c15);
    struct origin **link = &origin_buckets[hash >> (64 - ORIGIN_BUCKET_BITS)];
    while (*link && ((*link)->place != place || (*link)->maker != maker))
        link = &(*link)->next;
    return link;
}

static void free_all_origins(void)
{
    for (size_t index = 0; index < 1 << ORIGIN_BUCKET_BITS; index++) {
        for (struct origin *origin; (origin = origin_buckets[index]); free(origin))
            origin_buckets[index] = origin->next;
    }
}

/* NULL if memory is short. Earlier traces' go here, as slots_reset() also runs in every fork. */
static struct origin *add_origin(uint32_t maker, uint64_t place)
{
    int saved_errno = errno;
    if (origins_epoch && origins_epoch != tracer.epoch)
        free_all_origins();
    origins_epoch = tracer.epoch;
    struct origin *origin = malloc(sizeof *origin);
    errno = saved_errno;
    if (!origin)
        return NULL;
    *origin = (struct origin){
        .place = place, .maker = tracer.epoch | maker, .sibling = slots[maker].origins};
    return *find_origin(origin->maker, place) = slots[maker].origins = origin;
}

COLD static void assign_new_unnamed(slot_tag *tag, uint32_t maker, uint64_t place)
{
    if (!slot_assign_detailed(tag, NAME_EVENT | NAME_NEEDS_NUMBER, "", (struct detail){0},
                              meter.path) ||
        !tracer.kernel)
        return;
    struct origin *origin = *find_origin(tracer.epoch | maker, place);
    struct slot *made = &slots[slot_of(*tag)];
    made->origin = origin ? origin : add_origin(maker, place);
    made->maker = maker;
    made->maker_generation = slots[maker].generation;
}

void slot_assign_unnamed(slot_tag *tag, uint32_t maker, const void *address)
{
    if (!maker)
        return;
    uint64_t place = (uint64_t)(meter.path ? meter.path->id : 0) << 48 ^ (uintptr_t)address;
    struct origin *origin = *find_origin(tracer.epoch | maker, place);
    if (!origin || !origin->first_spare) {
        assign_new_unnamed(tag, maker, place);
        return;
    }
    *tag = (slot_tag)(tracer.epoch | origin->first_spare);
    origin->first_spare = slots[origin->first_spare].next;
}

static void free_slot(uint32_t slot)
{
    slots[slot] = (struct slot){.generation = slots[slot].generation + 1, .next = first_free};
    first_free = slot;
    *ring_next() = record_head(RECORD_GONE, 0, slot, 0);
    ring_publish(1);
}

static void free_origins(uint32_t maker)
{
    for (struct origin *origin; (origin = slots[maker].origins); free(origin)) {
        slots[maker].origins = origin->sibling;
        *find_origin(origin->maker, origin->place) = origin->next;
        for (uint32_t slot = origin->first_spare, next; slot; slot = next) {
            next = slots[slot].next;
            free_slot(slot);
        }
    }
}

void slot_release(slot_tag *tag)
{
    uint32_t slot = tracer.kernel && slot_is_known(*tag) ? slot_of(*tag) : 0;
    *tag = NULL;
    if (!slot)
        return;
    struct slot *gone = &slots[slot];
    if (gone->origin && slots[gone->maker].generation == gone->maker_generation) {
        gone->next = gone->origin->first_spare;
        gone->origin->first_spare = slot;
    } else {
        free_origins(slot);
        free_slot(slot);
    }
}
