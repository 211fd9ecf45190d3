/* Hints to the compiler about which code is hot. They never change what a program does. */
#ifndef COMMON_HINTS_H
#define COMMON_HINTS_H

#define LIKELY(condition) __builtin_expect(!!(condition), 1)
#define UNLIKELY(condition) __builtin_expect(!!(condition), 0)

/* For a function on a hot path that the compiler would find too large to inline. */
#define INLINE static inline __attribute__((always_inline))

/* For the slow half of a hot function, so that the fast half need not save registers for it. */
#define NOINLINE __attribute__((noinline))

/* For a function that rarely runs, such as one that reports an error. */
#define COLD __attribute__((cold, noinline))

#endif
