/* Names for the platform's code addresses. All text is valid UTF-8, and lasts to the end. */
#ifndef SAMPLING_SYMBOLS_H
#define SAMPLING_SYMBOLS_H

#include <stddef.h>
#include <stdint.h>

struct place {
    const char *function; /* demangled, without parameters; or "object+0xOFFSET", for addr2line */
    const char *file;     /* NULL without debug information */
    const char *object;   /* the path of the executable or library; "" if none */
    unsigned line;        /* 0 without debug information */
};

/*
 * Gives the functions at an address, the innermost inlined one first. Returns 1 to `limit`; the
 * last is always the function that holds the others. For a return address, pass one less.
 */
size_t symbols_places(uint64_t address, struct place *places, size_t limit);

/*
 * The same for a profile, and quicker. It gives no files or lines, and leaves out what is inlined
 * in the C and C++ libraries. Code without a symbol is named after the start of its function.
 */
size_t symbols_functions(uint64_t address, struct place *places, size_t limit);

/*
 * An address in the tail call that the function at `entry` ends with, which leaves no frame. Of
 * several, the only one to a wait counts. Returns 0 if there is none, or no telling which.
 */
uint64_t symbols_tail_call(uint64_t entry);

/*
 * Names the member at `offset` in a C++ object whose most derived class has the virtual table that
 * `vtable` points into, as "irq", "lines[2]" or "state.done". Returns NULL if that is not known.
 */
const char *symbols_member(uint64_t vtable, uint64_t offset);

#endif
