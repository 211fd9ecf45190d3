/* A kernel's home is the first object that holds it. This decides how the hooks get in there. */
#ifndef LIBTRACE_REACH_HOMES_H
#define LIBTRACE_REACH_HOMES_H

#include "objects.h"

#include "hooks/interpose.h"

/*
 * Takes an object that may hold the kernel. Leaves it to the loader if that binds the kernel's
 * calls to the hooks, and redirects its functions otherwise. Warns if neither works.
 */
void home_examine(const struct kernel_traits *kernel, const struct object *object);

/* Forgets a home that dlclose() has unmapped. */
void home_verify(const struct kernel_traits *kernel);

/* Whether the kernel has been found, and its calls reach the hooks. */
bool home_exists(const struct kernel_traits *kernel);

/*
 * Leads an object's calls of the kernel to the hooks where RTLD_DEEPBIND has bypassed them, and
 * away from the hooks if they are meant for a second copy of the kernel.
 */
void home_correct_slots(const struct kernel_traits *kernel, const struct object *object,
                        bool came_by_dlopen);

/* Returns false if dlsym() knows better. Otherwise `*address` is the answer, which may be NULL. */
bool home_lookup(const char *symbol, void **address);

/* An address within the kernel's home, or NULL. */
const void *home_address(const struct kernel_traits *kernel);

/* Tells the user why the kernel in this object is out of reach, once for each kernel. */
void home_warn(const struct kernel_traits *kernel, const struct object *object,
               const char *problem);

/* Whether the user has been told that this kernel is out of reach. */
bool home_has_warned(const struct kernel_traits *kernel);

/* Whether the loader sends this kernel's calls of its own functions to the hooks. */
bool home_is_interposable(const struct kernel_traits *kernel, const struct object *object);

#endif
