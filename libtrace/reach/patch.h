/* Carries out a plan in this process's memory. */
#ifndef LIBTRACE_REACH_PATCH_H
#define LIBTRACE_REACH_PATCH_H

#include "plan.h"

/*
 * Gives each entry room for its stub, within a jump's reach of the functions, and outside the
 * loaded object from `start` to `end`. Returns false if there is none.
 */
bool patch_place_stubs(struct plan *plan, uintptr_t start, uintptr_t end);

/* Frees that room, for a plan that was not applied. */
void patch_drop_stubs(const struct plan *plan);

/* Redirects every entry. If the system forbids it, changes none, and returns false with errno. */
bool patch_apply(const struct plan *plan);

#endif
