#include "slots.h"

#include "paths.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

struct slot {
    uint32_t generation; /* counts its releases */
    uint32_t next;       /* among the free slots, or among the spare ones of one origin */

    /* For a process: the slots of its unnamed events that are gone, a list for each origin. */
    uint32_t spares;

    /* For an unnamed event. */
    uint32_t maker, maker_generation, next_origin;
    uint64_t origin; /* the address and the path that made it, or 0 */
};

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

/* The word that holds the first of a maker's spare slots of this origin, or 0. */
static uint32_t *find_spares(uint32_t maker, uint64_t origin)
{
    uint32_t *first = &slots[maker].spares;
    while (*first && slots[*first].origin != origin)
        first = &slots[*first].next_origin;
    return first;
}

void slot_assign_unnamed(slot_tag *tag, uint32_t maker, const void *address)
{
    if (!maker)
        return;
    uint64_t origin = (uint64_t)(meter.path ? meter.path->id : 0) << 48 ^ (uintptr_t)address;
    uint32_t *first = find_spares(maker, origin), slot = *first;
    if (slot) {
        uint32_t next = slots[slot].next;
        if (next)
            slots[next].next_origin = slots[slot].next_origin;
        *first = next ? next : slots[slot].next_origin;
        *tag = (slot_tag)(tracer.epoch | slot);
    } else if (slot_assign_detailed(tag, NAME_EVENT | NAME_NEEDS_NUMBER, "", (struct detail){0},
                                    meter.path) &&
               tracer.kernel) {
        struct slot *made = &slots[slot_of(*tag)];
        made->maker = maker;
        made->maker_generation = slots[maker].generation;
        made->origin = origin;
    }
}

static void keep_as_spare(uint32_t slot)
{
    uint32_t *first = find_spares(slots[slot].maker, slots[slot].origin);
    slots[slot].next = *first;
    slots[slot].next_origin = *first ? slots[*first].next_origin : 0;
    *first = slot;
}

static void free_slot(uint32_t slot)
{
    slots[slot] = (struct slot){.generation = slots[slot].generation + 1, .next = first_free};
    first_free = slot;
    *ring_next() = record_head(RECORD_GONE, 0, slot, 0);
    ring_publish(1);
}

static void free_spares(uint32_t maker)
{
    for (uint32_t first = slots[maker].spares, next_origin; first; first = next_origin) {
        next_origin = slots[first].next_origin;
        for (uint32_t slot = first, next; slot; slot = next) {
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
    if (slots[slot].origin && slots[slots[slot].maker].generation == slots[slot].maker_generation) {
        keep_as_spare(slot);
    } else {
        free_spares(slot);
        free_slot(slot);
    }
}
