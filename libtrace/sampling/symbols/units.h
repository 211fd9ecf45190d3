/* Finds entries in DWARF. Of a compilation unit that holds no wanted address, only the top is read.
 */
#ifndef SYMBOLS_UNITS_H
#define SYMBOLS_UNITS_H

#include "binaries.h"
#include "libdw.h"

/* The binary's debug information, which lasts to the end, or NULL. */
Dwarf *units_open(struct binary *binary);

/* The unit with the code at one of the binary's own addresses, or NULL. */
struct unit *units_find(struct binary *binary, uint64_t address);

/* The entry that has the unit's table of lines. */
Dwarf_Die *unit_lines(struct unit *unit);

/* The function, not an inlined one, at an address in the unit. Returns false if there is none. */
bool unit_function(struct unit *unit, uint64_t address, Dwarf_Die *function);

/* The interned name of a declaration, with those of its namespaces and classes before it. */
const char *units_qualified_name(Dwarf_Die *declaration);

#endif
