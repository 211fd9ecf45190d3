/*
 * Temporal decoupling. A thread runs ahead of sim_now() by its keeper's local time, and yields at
 * each multiple of the global quantum:
 *
 *     sim_keeper keeper;
 *     sim_keeper_reset(&keeper);
 *     for (;;) {
 *         sim_b_transport(socket, &payload, &keeper.local);
 *         sim_keeper_advance(&keeper, cycle);
 *     }
 */
#ifndef SIM_QUANTUM_H
#define SIM_QUANTUM_H

#include <sim/scheduler.h>

SIM_BEGIN_DECLS

/*
 * Sets the `quantum`: how far a thread may run ahead. The default, 0, syncs at every step. A keeper
 * sees a change at its next sync.
 */
SIM_API void sim_set_global_quantum(sim_time quantum);

/* Returns the global quantum. */
SIM_API sim_time sim_global_quantum(void);

typedef struct sim_keeper {
    sim_time local;     /* how far the thread is ahead; add to it freely */
    sim_time next_sync; /* an absolute time */
} sim_keeper;

/*
 * Drops the local time of `keeper`, which the caller owns, and starts a quantum. Call it first, and
 * after a wait for an event.
 */
SIM_API void sim_keeper_reset(sim_keeper *keeper);

/* Returns sim_now() plus the local time of `keeper`. */
SIM_API sim_time sim_keeper_now(const sim_keeper *keeper);

/* Returns whether `keeper` has used up its quantum. */
SIM_API bool sim_keeper_need_sync(const sim_keeper *keeper);

/*
 * Waits for the local time of `keeper`, or a delta cycle if that is 0, and starts a quantum.
 * Outside a thread it fails the run.
 */
SIM_API void sim_keeper_sync(sim_keeper *keeper);

/*
 * Adds `time` to the local time of `keeper`, and syncs if the quantum is used up. Returns whether
 * it did.
 */
SIM_API bool sim_keeper_advance(sim_keeper *keeper, sim_time time);

/*
 * Returns how many cycles of `period` use up the quantum of `keeper`. That is rounded up, and never
 * 0, so time always moves.
 */
SIM_API uint64_t sim_keeper_cycles_left(const sim_keeper *keeper, sim_time period);

/* These take no call until the quantum is used up. */
#define sim_keeper_now(...) sim_keeper_now_inline(__VA_ARGS__)
#define sim_keeper_need_sync(...) sim_keeper_need_sync_inline(__VA_ARGS__)
#define sim_keeper_advance(...) sim_keeper_advance_inline(__VA_ARGS__)

SIM_INLINE sim_time sim_keeper_now_inline(const sim_keeper *keeper)
{
    return keeper ? sim_time_after(keeper->local) : (sim_keeper_now)(keeper);
}

SIM_INLINE bool sim_keeper_need_sync_inline(const sim_keeper *keeper)
{
    return keeper ? sim_keeper_now(keeper) >= keeper->next_sync : (sim_keeper_need_sync)(keeper);
}

SIM_INLINE bool sim_keeper_advance_inline(sim_keeper *keeper, sim_time time)
{
    sim_time local, now;
    if (__builtin_expect(!keeper || __builtin_add_overflow(keeper->local, time, &local) ||
                             __builtin_add_overflow(sim_now(), local, &now) ||
                             now >= keeper->next_sync,
                         0))
        return (sim_keeper_advance)(keeper, time);
    keeper->local = local;
    return false;
}

SIM_END_DECLS

#endif
