/* The functions of SystemC that the tracer hooks or calls, under their Itanium C++ names. */
#ifndef LIBTRACE_SYSTEMC_FUNCTIONS_H
#define LIBTRACE_SYSTEMC_FUNCTIONS_H

#include "hooks/interpose.h"

typedef uint64_t sc_time;
typedef struct sc_event sc_event;
typedef struct sc_process sc_process;
typedef struct sc_context sc_context;
typedef struct sc_registry sc_registry;
typedef struct sc_object sc_object;

/* A std::vector of pointers. An event list starts with one. */
typedef struct sc_vector {
    void **begin, **end, **capacity;
} sc_vector;

/* A pointer to a member function. */
typedef struct sc_member {
    uintptr_t function;
    ptrdiff_t adjustment;
} sc_member;

#define SC_TRIGGER "_ZN7sc_core8sc_event7triggerEv"
#define SC_EVENT "RKNS_8sc_eventE"
#define SC_ANY "RKNS_16sc_event_or_listE"
#define SC_ALL "RKNS_17sc_event_and_listE"
#define SC_TIME "RKNS_7sc_timeE"
#define SC_CONTEXT "PNS_13sc_simcontextE"

/* clang-format off */
/* The eight forms that wait() and next_trigger() share. */
#define SYSTEMC_WAIT_FORMS(X, name, prefix) \
    X(void, name##_static, prefix SC_CONTEXT, (sc_context *)) \
    X(void, name##_event, prefix SC_EVENT SC_CONTEXT, (sc_event *, sc_context *)) \
    X(void, name##_any, prefix SC_ANY SC_CONTEXT, (const sc_vector *, sc_context *)) \
    X(void, name##_all, prefix SC_ALL SC_CONTEXT, (const sc_vector *, sc_context *)) \
    X(void, name##_time, prefix SC_TIME SC_CONTEXT, (const sc_time *, sc_context *)) \
    X(void, name##_timed_event, prefix SC_TIME SC_EVENT SC_CONTEXT, \
      (const sc_time *, sc_event *, sc_context *)) \
    X(void, name##_timed_any, prefix SC_TIME SC_ANY SC_CONTEXT, \
      (const sc_time *, const sc_vector *, sc_context *)) \
    X(void, name##_timed_all, prefix SC_TIME SC_ALL SC_CONTEXT, \
      (const sc_time *, const sc_vector *, sc_context *))

#define SYSTEMC_HOOKS(X) \
    SYSTEMC_WAIT_FORMS(X, wait, "_ZN7sc_core4waitE") \
    SYSTEMC_WAIT_FORMS(X, next, "_ZN7sc_core12next_triggerE") \
    X(void, wait_cycles, "_ZN7sc_core4waitEi" SC_CONTEXT, (int, sc_context *)) \
    X(void, halt, "_ZN7sc_core4haltE" SC_CONTEXT, (sc_context *)) \
    X(void, process_new, "_ZN7sc_core12sc_process_bC2EPKcbbMNS_15sc_process_hostEFvvEPS3_" \
      "PKNS_16sc_spawn_optionsE", \
      (sc_process *, const char *, bool, bool, sc_member, void *, const void *)) \
    X(void, process_delete, "_ZN7sc_core12sc_process_bD2Ev", (sc_process *)) \
    X(void, process_disconnect, "_ZN7sc_core12sc_process_b18disconnect_processEv", (sc_process *)) \
    X(void, process_sensitive, "_ZN7sc_core12sc_process_b16add_static_eventE" SC_EVENT, \
      (sc_process *, sc_event *)) \
    X(void, thread_suspend, "_ZN7sc_core17sc_thread_process15suspend_processE" \
      "NS_28sc_descendant_inclusion_infoE", (sc_process *, int)) \
    X(void, method_suspend, "_ZN7sc_core17sc_method_process15suspend_processE" \
      "NS_28sc_descendant_inclusion_infoE", (sc_process *, int)) \
    X(void, event_new, "_ZN7sc_core8sc_eventC1Ev", (sc_event *)) \
    X(void, event_new_base, "_ZN7sc_core8sc_eventC2Ev", (sc_event *)) \
    X(void, named_event_new, "_ZN7sc_core8sc_eventC1EPKc", (sc_event *, const char *)) \
    X(void, kernel_event_new, "_ZN7sc_core8sc_eventC1ENS0_10kernel_tagEPKc", \
      (sc_event *, uintptr_t, uintptr_t)) \
    X(void, event_delete, "_ZN7sc_core8sc_eventD1Ev", (sc_event *)) \
    X(void, event_delete_base, "_ZN7sc_core8sc_eventD2Ev", (sc_event *)) \
    X(void, notify, "_ZN7sc_core8sc_event6notifyEv", (sc_event *)) \
    X(void, notify_after, "_ZN7sc_core8sc_event6notifyE" SC_TIME, (sc_event *, const sc_time *)) \
    X(void, notify_delayed, "_ZN7sc_core8sc_event14notify_delayedEv", (sc_event *)) \
    X(void, notify_delayed_after, "_ZN7sc_core8sc_event14notify_delayedE" SC_TIME, \
      (sc_event *, const sc_time *)) \
    X(void, cancel, "_ZN7sc_core8sc_event6cancelEv", (sc_event *)) \
    X(void, trigger, SC_TRIGGER, (sc_event *)) \
    X(void, object_new, "_ZN7sc_core9sc_objectC2EPKc", (sc_object *, const char *)) \
    X(void, object_delete, "_ZN7sc_core9sc_objectD2Ev", (sc_object *)) \
    X(void, port_bind, "_ZN7sc_core12sc_port_base4bindERNS_12sc_interfaceE", (sc_object *, void *)) \
    X(void, port_bind_parent, "_ZN7sc_core12sc_port_base4bindERS0_", (sc_object *, sc_object *)) \
    X(void, port_delete, "_ZN7sc_core12sc_port_baseD2Ev", (sc_object *)) \
    X(void, ports_elaborated, "_ZN7sc_core16sc_port_registry16elaboration_doneEv", (void *)) \
    X(void, ports_simulated, "_ZN7sc_core16sc_port_registry15simulation_doneEv", (void *)) \
    X(void, update, "_ZN7sc_core24sc_prim_channel_registry14perform_updateEv", (sc_registry *)) \
    X(void, start, "_ZN7sc_core8sc_startEv", (void)) \
    X(void, start_for, "_ZN7sc_core8sc_startE" SC_TIME "NS_20sc_starvation_policyE", \
      (const sc_time *, int)) \
    X(void, stop, "_ZN7sc_core7sc_stopEv", (void))

#define SYSTEMC_CALLS(X) \
    X(const char *, release, "_ZN7sc_core10sc_releaseEv", (void)) \
    X(const sc_time *, time_stamp, "_ZN7sc_core13sc_time_stampEv", (void)) \
    X(double, to_seconds, "_ZNK7sc_core7sc_time10to_secondsEv", (const sc_time *)) \
    X(const char *, object_basename, "_ZNK7sc_core9sc_object8basenameEv", (const void *)) \
    X(const char *, event_basename, "_ZNK7sc_core8sc_event8basenameEv", (const sc_event *)) \
    X(bool, next_activity, "_ZNK7sc_core13sc_simcontext9next_timeERNS_7sc_timeE", \
      (const sc_context *, sc_time *)) \
    X(bool, has_activity_now, "_ZNK7sc_core13sc_simcontext32pending_activity_at_current_timeEv", \
      (const sc_context *))

/* A static platform without TLM lacks these. The instance holds nothing but the time. */
#define SYSTEMC_OPTIONAL_CALLS(X) \
    X(const sc_time *, global_quantum, "_ZN3tlm18tlm_global_quantum8instanceEv", (void)) \
    X(const char *, phase_name, "_ZNK3tlm9tlm_phase8get_nameEv", (const unsigned *))

#ifdef TLMTRACE_STATIC
#define SYSTEMC_RUNTIME_CALLS(X)
#else
#define SYSTEMC_RUNTIME_CALLS(X) \
    X(int, personality, "__gxx_personality_v0", (int, int, uint64_t, void *, void *)) \
    X(void, resume_unwinding, "_Unwind_Resume", (void *))
#endif
/* clang-format on */

SYSTEMC_HOOKS(DECLARE_HOOK)
SYSTEMC_CALLS(DECLARE_REAL)
SYSTEMC_OPTIONAL_CALLS(DECLARE_REAL)
SYSTEMC_RUNTIME_CALLS(DECLARE_REAL)

#pragma GCC visibility push(hidden)

extern const struct kernel systemc_kernel;
extern bool systemc_is_attached;

void systemc_attach(void);

/* The simulation time outside runs, when SystemC's context may not exist. */
const sc_time *systemc_resting_clock(void);

#pragma GCC visibility pop

#define TRACING LIKELY(tracer.kernel == &systemc_kernel)
#define HOOK_IF(tracing, ...) DEFINE_HOOK(tracing, systemc_is_attached, systemc_attach, __VA_ARGS__)
#define HOOK(...) HOOK_IF(TRACING, __VA_ARGS__)

#endif
