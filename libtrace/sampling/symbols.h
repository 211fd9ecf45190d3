/* Names for the platform's code addresses. All text is valid UTF-8, and lasts to the end. */
#ifndef SAMPLING_SYMBOLS_H
#define SAMPLING_SYMBOLS_H

#include <stddef.h>
#include <stdint.h>

struct place {
    const char *function; /* demangled, without parameters; or "object+0xOFFSET", for addr2line */
    const char *file;     /* NULL without debug information */
    const char *object;   /* the path of the executable or library */
    unsigned line;        /* 0 without debug information */
};

/* Gives the functions at an address, the innermost inlined one first. Returns 1 to `limit`. */
size_t symbols_places(uint64_t address, struct place *places, size_t limit);

/*
 * Names the member at `offset` in a C++ object whose most derived class has the virtual table that
 * `vtable` points into, as "irq", "lines[2]" or "state.done". Returns NULL if that is not known.
 */
const char *symbols_member(uint64_t vtable, uint64_t offset);

#endif
