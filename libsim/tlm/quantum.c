#include "support.h"

#include <sim/quantum.h>

static sim_time global_quantum;
static bool reset_is_arranged;

static void restore_default(void *unused)
{
    (void)unused;
    global_quantum = 0;
    reset_is_arranged = false;
}

void sim_set_global_quantum(sim_time quantum)
{
    if (!reset_is_arranged)
        reset_is_arranged = sim_module_on_reset(NULL, restore_default, NULL);
    global_quantum = quantum;
}

sim_time sim_global_quantum(void)
{
    return global_quantum;
}

static inline void start_quantum(sim_keeper *keeper)
{
    keeper->local = 0;
    keeper->next_sync = sim_time_after(
        global_quantum ? global_quantum - kernel_state.head.now % global_quantum : 0);
}

static inline bool quantum_is_used_up(const sim_keeper *keeper)
{
    return sim_time_after(keeper->local) >= keeper->next_sync;
}

void sim_keeper_reset(sim_keeper *keeper)
{
    if (SIM_REQUIRE(keeper))
        start_quantum(keeper);
}

sim_time(sim_keeper_now)(const sim_keeper *keeper)
{
    return SIM_REQUIRE(keeper) ? sim_time_after(keeper->local) : 0;
}

bool(sim_keeper_need_sync)(const sim_keeper *keeper)
{
    return SIM_REQUIRE(keeper) && quantum_is_used_up(keeper);
}

/* A tracer knows a keeper's wait by this exported frame, even in a stripped library. */
NOINLINE void sim_keeper_sync(sim_keeper *keeper)
{
    if (!SIM_REQUIRE(keeper))
        return;
    if (UNLIKELY(keeper->local == SIM_FOREVER))
        sim_fail("time overflow: the local time is past the last tick; use a coarser resolution");
    sim_wait_time(keeper->local);
    start_quantum(keeper);
}

bool(sim_keeper_advance)(sim_keeper *keeper, sim_time time)
{
    if (!SIM_REQUIRE(keeper))
        return false;
    keeper->local = sim_time_add(keeper->local, time);
    if (!quantum_is_used_up(keeper))
        return false;
    sim_keeper_sync(keeper);
    return true;
}

uint64_t sim_keeper_cycles_left(const sim_keeper *keeper, sim_time period)
{
    if (!SIM_REQUIRE(keeper))
        return 1;
    sim_time now = sim_time_after(keeper->local);
    if (now >= keeper->next_sync || !period)
        return 1;
    return (keeper->next_sync - now - 1) / period + 1;
}
