/* Arithmetic on times, which are unsigned. */
#ifndef SAMPLING_AMOUNTS_H
#define SAMPLING_AMOUNTS_H

#include <stdint.h>

static inline uint64_t smaller(uint64_t a, uint64_t b)
{
    return a < b ? a : b;
}

static inline uint64_t less_or_zero(uint64_t a, uint64_t b)
{
    return a > b ? a - b : 0;
}

#endif
