/*
 * The checker's insides: checker_phases.c follows non-blocking calls, and checker.c the rest.
 *
 * The clauses are those of IEEE 1666. Those of chapters 11 and 15 have the numbers of the 2023
 * edition, and were checked against a clause-by-clause digest of it. Those marked "2011" are the
 * ones that Doulos' tlm2_base_protocol_checker gives for the same rule.
 */
#ifndef TLM_CHECKER_H
#define TLM_CHECKER_H

#include "relay.h"

#include <sim/checker.h>

enum side {
    INITIATOR,
    TARGET,
};

enum {
    NOTED_EXTENSIONS = 8
};

/* One transaction, attached to its payload. */
struct watch {
    struct sim_extension extension;
    sim_checker *checker;
    sim_payload *payload;
    sim_payload sent; /* as it was at the start */
    uint64_t digest;  /* of the bytes that must not change */
    sim_phase phase;  /* the latest of the base protocol; 0 in a blocking call */
    sim_time time;    /* of that phase */
    sim_phase latest; /* the latest phase of any kind */
    enum side latest_sender;
    bool in_call;
    /* The extensions that the payload came with, as far as they fit. */
    const struct sim_extension_type *types[NOTED_EXTENSIONS];
    size_t type_count;
    struct watch *next_spare;
};

/* A call that is under way through the checker. */
struct open_call {
    bool is_open;
    const sim_process *process;
};

struct sim_checker {
    struct relay relay;
    struct sim_checker_config config;
    struct sim_extension_type watch_type;
    const struct watch *open_request, *open_response;
    struct open_call nonblocking[2]; /* by the side that made it */
    struct open_call invalidation;
    struct watch *spare_watches;
    size_t outstanding;
    uint64_t violations;
};

#pragma GCC visibility push(hidden)

void checker_report(sim_checker *checker, enum side culprit, const char *rule,
                    const sim_payload *payload, const char *format, ...) SIM_PRINTF(5, 6);

/* Checks a new transaction, and starts to watch it. NULL if it cannot be watched. */
struct watch *checker_begin(sim_checker *checker, sim_payload *payload);
void checker_end(sim_checker *checker, struct watch *watch);

/* The references to a payload that no checker holds. */
unsigned checker_model_references(const sim_payload *payload);

void checker_expect_unchanged(sim_checker *checker, enum side culprit, struct watch *watch);
void checker_expect_response(sim_checker *checker, const sim_payload *payload);
void checker_expect_no_wait(sim_checker *checker, enum side culprit, const sim_payload *payload,
                            uint64_t stamp_before, const char *call);

enum sim_tlm_sync checker_nb_transport_fw(void *data, sim_payload *payload, sim_phase *phase,
                                          sim_time *delay);
enum sim_tlm_sync checker_nb_transport_bw(void *data, sim_payload *payload, sim_phase *phase,
                                          sim_time *delay);

#pragma GCC visibility pop

/* Opens `call`, and returns what to restore it to once the call has returned. */
static inline struct open_call call_open(struct open_call *call)
{
    struct open_call outer = *call;
    *call = (struct open_call){true, kernel_state.current};
    return outer;
}

static inline bool caller_is_inside(const struct open_call *call)
{
    return call->is_open && call->process == kernel_state.current;
}

#endif
