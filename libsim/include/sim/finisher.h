/* SiFive's test finisher, through which a guest stops the simulation with a verdict. */
#ifndef SIM_FINISHER_H
#define SIM_FINISHER_H

#include <sim/devicetree.h>
#include <sim/socket.h>

SIM_BEGIN_DECLS

typedef struct sim_finisher sim_finisher;

#define SIM_FINISHER_SIZE 0x1000

/* What a guest writes to the register's lower half. */
enum sim_finisher_request {
    SIM_FINISHER_NONE = 0,
    SIM_FINISHER_FAIL = 0x3333,
    SIM_FINISHER_PASS = 0x5555,
    SIM_FINISHER_RESET = 0x7777,
};

/*
 * Makes a finisher called `name` in `parent`, which may be NULL. The kernel owns it until
 * sim_reset(). Reports an error and returns NULL if memory runs out.
 */
SIM_API sim_finisher *sim_finisher_new(sim_module *parent, const char *name);

/*
 * Returns the registers of `finisher`, to map with SIM_FINISHER_SIZE. The device owns the socket.
 * NULL for a NULL device.
 */
SIM_API sim_target *sim_finisher_socket(sim_finisher *finisher);

/* Returns the first request that a guest made of `finisher`, or SIM_FINISHER_NONE. */
SIM_API enum sim_finisher_request sim_finisher_request(const sim_finisher *finisher);

/* Returns the upper half that came with SIM_FINISHER_FAIL, and 0 after any other request. */
SIM_API unsigned sim_finisher_code(const sim_finisher *finisher);

/*
 * Adds the node of `finisher` at `place` to `tree`. The nodes "poweroff" and "reboot" go beside it.
 * A failure shows in sim_devicetree_finish().
 */
SIM_API void sim_finisher_describe(const sim_finisher *finisher, sim_devicetree *tree,
                                   const struct sim_devicetree_place *place);

SIM_END_DECLS

#endif
