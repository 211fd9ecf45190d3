/* Mutexes and semaphores between simulation threads. */
#ifndef SIM_SYNC_H
#define SIM_SYNC_H

#include <sim/module.h>

SIM_BEGIN_DECLS

typedef struct sim_mutex sim_mutex;
typedef struct sim_semaphore sim_semaphore;

/*
 * Makes a mutex. As with sc_mutex, its owner may lock it again, and one unlock frees it. Returns
 * it, or NULL.
 */
SIM_API sim_mutex *sim_mutex_new(sim_module *parent, const char *name);

/* Locks `mutex`, first waiting until it is free. Outside a thread, that wait fails the run. */
SIM_API void sim_mutex_lock(sim_mutex *mutex);

/* Locks `mutex` without waiting. Returns false if another process holds it. */
SIM_API bool sim_mutex_try_lock(sim_mutex *mutex);

/* Unlocks `mutex`, and wakes its waiters. Fails unless the caller holds it. */
SIM_API bool sim_mutex_unlock(sim_mutex *mutex);

/* Makes a counting semaphore that starts at `value`. Returns it, or NULL. */
SIM_API sim_semaphore *sim_semaphore_new(sim_module *parent, const char *name, uint64_t value);

/*
 * Takes one from `semaphore`, first waiting until it is above 0. Outside a thread, that wait fails
 * the run.
 */
SIM_API void sim_semaphore_wait(sim_semaphore *semaphore);

/* Takes one from `semaphore` without waiting. Returns false if it is 0. */
SIM_API bool sim_semaphore_try_wait(sim_semaphore *semaphore);

/* Adds one to `semaphore`, and wakes its waiters. */
SIM_API void sim_semaphore_post(sim_semaphore *semaphore);

/* Returns the count of `semaphore`. */
SIM_API uint64_t sim_semaphore_value(const sim_semaphore *semaphore);

SIM_END_DECLS

#endif
