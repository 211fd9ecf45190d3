/* The functions of libsim that the tracer hooks or calls. */
#ifndef LIBTRACE_LIBSIM_FUNCTIONS_H
#define LIBTRACE_LIBSIM_FUNCTIONS_H

#include "hooks/interpose.h"

#include <sim/guest.h>
#include <sim/hooks.h>
#include <sim/scheduler.h>
#include <sim/tlm_hooks.h>
#include <sim/wait.h>

/* clang-format off */
#define LIBSIM_HOOKS(X) \
    X(enum sim_run_result, sim_run, "sim_run", (sim_time)) \
    X(void, sim_reset, "sim_reset", (void)) \
    X(void, sim_thread_entry, "sim_thread_entry", (sim_process *)) \
    X(void, sim_method_entry, "sim_method_entry", (sim_process *)) \
    X(void, sim_process_exit, "sim_process_exit", (sim_process *)) \
    X(bool, sim_process_sensitive, "sim_process_sensitive", (sim_process *, sim_event *)) \
    X(void, sim_update_channels, "sim_update_channels", (void)) \
    X(void, sim_wait, "sim_wait", (void)) \
    X(void, sim_wait_time, "sim_wait_time", (sim_time)) \
    X(void, sim_wait_event, "sim_wait_event", (sim_event *)) \
    X(bool, sim_wait_for, "sim_wait_for", (const struct sim_condition *)) \
    X(void, sim_next_trigger, "sim_next_trigger", (const struct sim_condition *)) \
    X(sim_event *, sim_event_new, "sim_event_new", (sim_module *, const char *)) \
    X(void, sim_event_free, "sim_event_free", (sim_event *)) \
    X(void, sim_event_notify, "sim_event_notify", (sim_event *)) \
    X(void, sim_event_notify_after, "sim_event_notify_after", (sim_event *, sim_time)) \
    X(void, sim_event_cancel, "sim_event_cancel", (sim_event *)) \
    X(unsigned, sim_event_trigger, "sim_event_trigger", (sim_event *))

#define LIBSIM_CALLS(X) \
    X(const char *, sim_version, "sim_version", (void)) \
    X(const sim_time *, sim_now_address, "sim_now_address", (void)) \
    X(uint64_t, sim_resolution_fs, "sim_resolution_fs", (void)) \
    X(uint64_t, sim_delta_count, "sim_delta_count", (void)) \
    X(void, sim_process_each, "sim_process_each", (void (*)(sim_process *, void *), void *)) \
    X(sim_process *, sim_process_current, "sim_process_current", (void)) \
    X(void **, sim_process_tag, "sim_process_tag", (sim_process *)) \
    X(const char *, sim_process_name, "sim_process_name", (const sim_process *)) \
    X(enum sim_process_kind, sim_process_kind, "sim_process_kind", (const sim_process *)) \
    X(sim_event *, sim_process_woken_by, "sim_process_woken_by", (const sim_process *)) \
    X(bool, sim_process_timed_out, "sim_process_timed_out", (const sim_process *)) \
    X(sim_event *, sim_process_sensitivity, "sim_process_sensitivity", \
      (const sim_process *, size_t)) \
    X(void **, sim_event_tag, "sim_event_tag", (sim_event *)) \
    X(const char *, sim_event_name, "sim_event_name", (const sim_event *))

/* A static platform lacks those that it does not use, and an older libsim those that came later. */
#define LIBSIM_OPTIONAL_HOOKS(X) \
    X(void, sim_host_pause, "sim_host_pause", (sim_callback *, void *)) \
    X(void, sim_guest_add_symbols, "sim_guest_add_symbols", (const char *, uint64_t)) \
    X(volatile uint64_t *, sim_guest_pc, "sim_guest_pc", (void)) \
    X(void, sim_b_transport, "sim_b_transport", (sim_initiator *, sim_payload *, sim_time *)) \
    X(enum sim_tlm_sync, sim_nb_transport_fw, "sim_nb_transport_fw", \
      (sim_initiator *, sim_payload *, sim_phase *, sim_time *)) \
    X(enum sim_tlm_sync, sim_nb_transport_bw, "sim_nb_transport_bw", \
      (sim_target *, sim_payload *, sim_phase *, sim_time *)) \
    X(uint32_t, sim_transport_dbg, "sim_transport_dbg", (sim_initiator *, sim_payload *)) \
    X(bool, sim_get_direct_mem_ptr, "sim_get_direct_mem_ptr", \
      (sim_initiator *, sim_payload *, sim_dmi *)) \
    X(void, sim_invalidate_direct_mem_ptr, "sim_invalidate_direct_mem_ptr", \
      (sim_target *, uint64_t, uint64_t))

#define LIBSIM_OPTIONAL_CALLS(X) \
    X(unsigned, sim_event_role, "sim_event_role", (const sim_event *)) \
    X(sim_callback *, sim_process_body, "sim_process_body", (const sim_process *)) \
    X(sim_time, sim_global_quantum, "sim_global_quantum", (void)) \
    X(void **, sim_initiator_tag, "sim_initiator_tag", (sim_initiator *)) \
    X(void **, sim_target_tag, "sim_target_tag", (sim_target *)) \
    X(const char *, sim_initiator_name, "sim_initiator_name", (const sim_initiator *)) \
    X(const char *, sim_target_name, "sim_target_name", (const sim_target *)) \
    X(sim_target *, sim_initiator_peer, "sim_initiator_peer", (const sim_initiator *)) \
    X(sim_initiator *, sim_target_peer, "sim_target_peer", (const sim_target *)) \
    X(const char *, sim_phase_name, "sim_phase_name", (sim_phase))
/* clang-format on */

LIBSIM_HOOKS(DECLARE_HOOK)
LIBSIM_CALLS(DECLARE_REAL)
LIBSIM_OPTIONAL_HOOKS(DECLARE_HOOK)
LIBSIM_OPTIONAL_CALLS(DECLARE_REAL)

#pragma GCC visibility push(hidden)

extern const struct kernel libsim_kernel;
extern bool libsim_is_attached;

void libsim_attach(void);

#pragma GCC visibility pop

#endif
