/* Pointers to member functions, as the Itanium ABI lays them out in section 2.3.2. */
#ifndef LIBTRACE_SYSTEMC_MEMBERS_H
#define LIBTRACE_SYSTEMC_MEMBERS_H

#include "functions.h"

/* These ABIs mark a virtual member in the adjustment, and the others in the function. */
#if defined __aarch64__ || defined __mips__
#define ADJUSTMENT_SCALE 2
#else
#define ADJUSTMENT_SCALE 1
#endif

static inline bool member_is_virtual(sc_member member)
{
    return (ADJUSTMENT_SCALE == 2 ? (uintptr_t)member.adjustment : member.function) & 1;
}

/* The `this` that a call on `object` passes. */
static inline void *member_this(sc_member member, void *object)
{
    return (char *)object + (member.adjustment >> (ADJUSTMENT_SCALE - 1));
}

/* The code that a call with that `this` runs. */
static inline void *member_code(sc_member member, void *self)
{
    if (member_is_virtual(member))
        return *(void **)(*(char **)self + (member.function & ~(uintptr_t)1));
    return (void *)member.function;
}

#endif
