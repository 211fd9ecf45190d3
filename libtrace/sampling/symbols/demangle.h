/* Function names as people write them. */
#ifndef SYMBOLS_DEMANGLE_H
#define SYMBOLS_DEMANGLE_H

/*
 * The name behind a symbol, without parameters, a symbol version or the suffix of a compiler's
 * clone such as ".cold". A very long one is cut. The result is interned.
 */
const char *demangle(const char *symbol);

/* For a demangled name that still has them, as a thunk's may. The result is interned. */
const char *demangle_without_parameters(const char *name);

#endif
