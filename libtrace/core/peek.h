/* Searching an object whose layout is unknown, and whose padding nobody has written. */
#ifndef LIBTRACE_PEEK_H
#define LIBTRACE_PEEK_H

#include <stdint.h>

/*
 * Returns the word at `address`, which must be readable. Valgrind takes the result as initialised,
 * and so reports no error in the platform's run. Keeps errno.
 */
uintptr_t peek_word(const void *address);

#endif
