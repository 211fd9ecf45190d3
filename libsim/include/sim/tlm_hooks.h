/*
 * For tools that watch transactions, with LD_PRELOAD or ld --wrap. Models have no use for this.
 *
 * Interposable, from libsim's own calls too:
 *   sim_b_transport, sim_nb_transport_fw, sim_nb_transport_bw, sim_transport_dbg,
 *   sim_get_direct_mem_ptr, sim_invalidate_direct_mem_ptr, sim_set_global_quantum.
 *
 * When no tool is present, calls of sim_b_transport() are skipped; <sim/hooks.h> says how libsim
 * knows.
 *
 * Each hop is one call, so calls nest where a bus passes a transaction on. sim_b_transport() may
 * wait, and does not return if its thread is killed. The callee may change the payload's address.
 * A non-blocking call may drop the payload's last reference; the memory of a pooled payload stays
 * readable until sim_reset(), but it may already hold the next transaction.
 *
 * The ends of a hop are named by sim_initiator_name() and sim_target_name(), with
 * sim_initiator_peer() and sim_target_peer(). sim_global_quantum() may be called at any time.
 */
#ifndef SIM_TLM_HOOKS_H
#define SIM_TLM_HOOKS_H

#include <sim/quantum.h>
#include <sim/socket.h>

SIM_BEGIN_DECLS

/* Returns a word in `initiator`, zero at first, that is the tool's until sim_reset(). */
SIM_API void **sim_initiator_tag(sim_initiator *initiator);

/* Returns a word in `target`, zero at first, that is the tool's until sim_reset(). */
SIM_API void **sim_target_tag(sim_target *target);

SIM_END_DECLS

#endif
