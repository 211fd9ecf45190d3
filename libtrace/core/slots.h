/*
 * The numbers by which records refer to objects. Each object has a tag, a word that is zero at
 * first. It gets a slot when it is first needed, which is also when the recorder learns its name.
 */
#ifndef LIBTRACE_SLOTS_H
#define LIBTRACE_SLOTS_H

#include "session.h"

typedef void *slot_tag;

/* Whether the object has a slot in this trace. */
static inline bool slot_is_known(slot_tag tag)
{
    return ((uintptr_t)tag & ~(uintptr_t)RECORD_OPERAND_MAX) == tracer.epoch;
}

static inline uint32_t slot_of(slot_tag tag)
{
    return (uintptr_t)tag & RECORD_OPERAND_MAX;
}

/*
 * Gives an object a slot, and starts the trace if need be. Returns false if it had one, or if the
 * tracer has given up. The name is cut at RECORD_NAME_MAX. `kind` is an enum name_kind with flags.
 */
bool slot_assign(slot_tag *tag, unsigned kind, const char *name);

/* The same, for an object that was made within the call of `path`, unless that is NULL. */
struct path;
bool slot_assign_detailed(slot_tag *tag, unsigned kind, const char *name, struct detail detail,
                          const struct path *path);

/*
 * For an unnamed event that was just made by the call at `address`, in the process in slot `maker`.
 * It takes over the slot of one from the same place that is gone, so an event for each transaction
 * costs the trace nothing.
 */
void slot_assign_unnamed(slot_tag *tag, uint32_t maker, const void *address);

/* The object is gone. It need not have had a slot. */
void slot_release(slot_tag *tag);

void slot_publish_name(unsigned kind, uint32_t number, const char *name);

/* Makes every tag unknown. */
void slots_reset(void);

#endif
