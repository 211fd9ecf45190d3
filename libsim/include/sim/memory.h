/* RAM or ROM for every kind of transport. It reads as zero, and takes host memory once touched. */
#ifndef SIM_MEMORY_H
#define SIM_MEMORY_H

#include <sim/socket.h>

SIM_BEGIN_DECLS

typedef struct sim_memory sim_memory;

struct sim_memory_config {
    uint64_t size;
    sim_time read_latency, write_latency; /* per transaction */
    bool read_only;                       /* writes get SIM_COMMAND_ERROR; debug writes work */
    bool no_dmi;
};

/*
 * Makes a memory. `config` is copied. Returns the memory, or fails with NULL if it has no size, or
 * the host cannot reserve that much.
 */
SIM_API sim_memory *sim_memory_new(sim_module *parent, const char *name,
                                   const struct sim_memory_config *config);

/* Returns the socket of `memory`; NULL for NULL. */
SIM_API sim_target *sim_memory_socket(sim_memory *memory);

/*
 * Returns the contents of `memory`, for loaders. They are page-aligned, and at the same place until
 * sim_reset().
 */
SIM_API uint8_t *sim_memory_bytes(sim_memory *memory);

/* Returns the size of `memory` in bytes. */
SIM_API uint64_t sim_memory_size(const sim_memory *memory);

/* Zeroes `memory`, and gives its pages back to the host. DMI pointers stay valid. */
SIM_API void sim_memory_clear(sim_memory *memory);

/* Has `memory` grant DMI or not, as `allow` says. Turning it off invalidates what was granted. */
SIM_API void sim_memory_allow_dmi(sim_memory *memory, bool allow);

SIM_END_DECLS

#endif
