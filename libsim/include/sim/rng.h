/* A register that reads as the next 32 bits of a seeded sequence. Not for cryptography. */
#ifndef SIM_RNG_H
#define SIM_RNG_H

#include <sim/devicetree.h>
#include <sim/socket.h>

SIM_BEGIN_DECLS

typedef struct sim_rng sim_rng;

#define SIM_RNG_SIZE 0x1000

/*
 * Makes a random number generator called `name` in `parent`, which may be NULL. A `seed` gives the
 * same sequence on every host. The kernel owns it until sim_reset(). Reports an error and returns
 * NULL if memory runs out.
 */
SIM_API sim_rng *sim_rng_new(sim_module *parent, const char *name, uint64_t seed);

/*
 * Returns the registers of `rng`, to map with SIM_RNG_SIZE. The device owns the socket. NULL for a
 * NULL device.
 */
SIM_API sim_target *sim_rng_socket(sim_rng *rng);

/* Adds the node of `rng` at `place` to `tree`. A failure shows in sim_devicetree_finish(). */
SIM_API void sim_rng_describe(const sim_rng *rng, sim_devicetree *tree,
                              const struct sim_devicetree_place *place);

SIM_END_DECLS

#endif
