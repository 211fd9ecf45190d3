/* The part of the shared memory that sampling uses. */
#ifndef SAMPLING_SHARED_H
#define SAMPLING_SHARED_H

#include <stdint.h>

struct sampling_shared {
    _Alignas(128) uint64_t guest_pc;
};

#endif
