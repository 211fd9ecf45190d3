/* Waveforms of signals, as a Value Change Dump (IEEE 1364). */
#ifndef SIM_VCD_H
#define SIM_VCD_H

#include <sim/signal.h>

SIM_BEGIN_DECLS

typedef struct sim_vcd sim_vcd;

/*
 * Starts a dump in the file at `path`, which it creates or empties. Returns the dump, which the
 * kernel owns, or fails with NULL if the file cannot be written.
 */
SIM_API sim_vcd *sim_vcd_open(const char *path);

/*
 * Adds `signal` to the dump. Fails once `vcd` has recorded a change or is closed, or if an open
 * dump has the signal.
 */
SIM_API bool sim_vcd_add(sim_vcd *vcd, sim_signal *signal);

/*
 * Completes the file of `vcd`, as sim_reset() would. Fails if anything could not be written.
 * Accepts NULL, and a dump that is closed.
 */
SIM_API bool sim_vcd_close(sim_vcd *vcd);

SIM_END_DECLS

#endif
