/* Tells when a library is unloaded, so that nothing is believed of its addresses afterwards. */
#ifndef LIBTRACE_REACH_UNLOADS_H
#define LIBTRACE_REACH_UNLOADS_H

#include <stdbool.h>
#include <stdint.h>

typedef void unload_handler(uintptr_t start, uintptr_t end);

#pragma GCC visibility push(hidden)

/*
 * Has `handler` called, in any thread, before the object that holds `address` is unloaded. An
 * object keeps its first handler. Returns false if it may be unloaded without that call.
 */
bool unloads_watch(uintptr_t address, unload_handler *handler);

/* Changes whenever any object is unloaded. Takes the loader's lock. */
uint64_t unloads_count(void);

#pragma GCC visibility pop

#endif
