/* The rows of transport calls: one is added as a call starts, and completed when it returns. */
#ifndef REPLAY_TRANSACTIONS_H
#define REPLAY_TRANSACTIONS_H

#include "objects.h"

/* `id` is the call's path. `compute_ns` is all the time that `caller`, if any, has run so far. */
void transactions_call(uint32_t id, const struct call *call, struct process *caller,
                       uint64_t real_ns, uint64_t compute_ns);
void transactions_return(enum call_result result, const struct call *back, struct process *caller,
                         uint64_t compute_ns);

void transactions_name_phase(uint32_t phase, const char *name);

#endif
