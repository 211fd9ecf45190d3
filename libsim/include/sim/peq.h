/* The payload event queue: hands a payload and a phase to a callback when their time has come. */
#ifndef SIM_PEQ_H
#define SIM_PEQ_H

#include <sim/socket.h>

SIM_BEGIN_DECLS

typedef struct sim_peq sim_peq;

/* Runs in a method that has the queue's name, so it must not wait. */
typedef void sim_peq_callback(void *data, sim_payload *payload, sim_phase phase);

/* Makes a payload event queue, which calls `callback` with `data`. Returns it, or NULL. */
SIM_API sim_peq *sim_peq_new(sim_module *parent, const char *name, sim_peq_callback *callback,
                             void *data);

/*
 * Has `peq` hand on `payload` and `phase` after `delay`; 0 is the next delta cycle. Entries for the
 * same time keep their order. The queue takes no reference to the payload, which may be NULL.
 * Running out of memory or of time fails the run.
 */
SIM_API void sim_peq_notify(sim_peq *peq, sim_payload *payload, sim_phase phase, sim_time delay);

/* Drops every entry of `peq`, without a call or a release. */
SIM_API void sim_peq_cancel_all(sim_peq *peq);

SIM_END_DECLS

#endif
