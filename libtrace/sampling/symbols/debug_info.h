/* What DWARF adds to symbols. Addresses are a binary's own. A build without libdw finds nothing. */
#ifndef SYMBOLS_DEBUG_INFO_H
#define SYMBOLS_DEBUG_INFO_H

#include "binaries.h"
#include "sampling/symbols.h"

/* As symbols_places(), but leaves `object` alone, and returns 0 if nothing is known. */
size_t debug_info_places(struct binary *binary, uint64_t address, bool with_lines,
                         struct place *places, size_t limit);

/* As symbols_tail_call(). */
uint64_t debug_info_tail_call(struct binary *binary, uint64_t entry);

/* As symbols_member(). */
const char *debug_info_member(struct binary *binary, uint64_t vtable, uint64_t offset);

#endif
