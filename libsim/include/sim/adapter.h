/*
 * Adapters between the two styles. A socket converts by itself for a target that lacks a style;
 * these choose the style for one that has both. Debug and DMI calls pass through.
 *
 *     sim_bind(lt_cpu, sim_lt_to_at(top, "adapter", sim_bus_input(bus)));
 */
#ifndef SIM_ADAPTER_H
#define SIM_ADAPTER_H

#include <sim/socket.h>

SIM_BEGIN_DECLS

/*
 * Makes an adapter that gives `target` only non-blocking calls. A blocking caller waits, and
 * returns with no delay. Returns the socket that stands in for `target`, or fails with NULL if that
 * is bound already.
 */
SIM_API sim_target *sim_lt_to_at(sim_module *parent, const char *name, sim_target *target);

/*
 * Makes an adapter that gives `target` only blocking calls. It serves non-blocking requests one at
 * a time. Returns the socket that stands in for `target`, or fails with NULL if that is bound
 * already.
 */
SIM_API sim_target *sim_at_to_lt(sim_module *parent, const char *name, sim_target *target);

SIM_END_DECLS

#endif
