/*
 * The base-protocol checker. It sits between two sockets, passes every call on unchanged, and
 * names the rule that a call or a return breaks, and the socket that broke it.
 *
 *     sim_checker *checker = sim_checker_new(top, "checker", target, NULL);
 *     sim_bind(initiator, sim_checker_socket(checker));
 */
#ifndef SIM_CHECKER_H
#define SIM_CHECKER_H

#include <sim/socket.h>

SIM_BEGIN_DECLS

typedef struct sim_checker sim_checker;

struct sim_checker_config {
    bool keep_going; /* a broken rule is a warning, instead of a sim_fail() */
};

/*
 * Makes a checker in front of `target`. `config` is copied, and may be NULL. Returns the checker,
 * or fails with NULL if `target` is bound already.
 */
SIM_API sim_checker *sim_checker_new(sim_module *parent, const char *name, sim_target *target,
                                     const struct sim_checker_config *config);

/* Returns the socket of `checker`, which stands in for its target; NULL for NULL. */
SIM_API sim_target *sim_checker_socket(sim_checker *checker);

/* Returns how many broken rules `checker` has reported. */
SIM_API uint64_t sim_checker_violations(const sim_checker *checker);

/*
 * Returns how many transactions have begun and not ended at `checker`. After a run that starved,
 * these are stuck.
 */
SIM_API size_t sim_checker_outstanding(const sim_checker *checker);

SIM_END_DECLS

#endif
