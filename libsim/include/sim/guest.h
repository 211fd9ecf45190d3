/* Lets a profiler bill the host's time to the guest functions that a processor model runs. */
#ifndef SIM_GUEST_H
#define SIM_GUEST_H

#include <sim/api.h>

SIM_BEGIN_DECLS

/*
 * Names an ELF file whose function symbols describe guest code. `offset` is added to each symbol's
 * address, for code that runs elsewhere than it was linked. The path is copied. Only a profiler
 * reads the file, so this costs nothing without one, and cannot fail.
 */
SIM_API void sim_guest_add_symbols(const char *path, uint64_t offset);

/*
 * Returns the word in which the calling process keeps the guest's program counter, or NULL if no
 * profiler reads it. Store to it at least when the guest enters another function. The word belongs
 * to the profiler and all processes share it, so ask again after each wait.
 */
SIM_API volatile uint64_t *sim_guest_pc(void);

SIM_END_DECLS

#endif
