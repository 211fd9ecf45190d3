/* Sends every call of a kernel's hooked functions to the hooks, by patching their entries. */
#ifndef LIBTRACE_REACH_REDIRECT_H
#define LIBTRACE_REACH_REDIRECT_H

#include "symbols.h"

/*
 * Redirects all that were found, and replaces each one's address with that of a stub which does
 * what the function did. Returns NULL; or the reason, in static memory, for changing nothing.
 */
const char *redirect_all(struct definitions *found, const struct object *object,
                         const struct elf_file *file);

#endif
