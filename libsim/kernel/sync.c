#include "internal.h"

#define NOBODY 0
#define OUTSIDE_ANY_PROCESS UINT64_MAX

struct sim_mutex {
    uint64_t owner; /* a serial number, since a new process may get a freed one's address */
    sim_event *freed;
    sim_module *module;
};

struct sim_semaphore {
    uint64_t value;
    sim_event *posted;
};

static uint64_t caller(void)
{
    return kernel_state.current ? kernel_state.current->serial : OUTSIDE_ANY_PROCESS;
}

sim_mutex *sim_mutex_new(sim_module *parent, const char *name)
{
    sim_module *module = sim_module_new(parent, name && *name ? name : "mutex");
    sim_mutex *mutex = module ? sim_module_alloc(module, sizeof *mutex) : NULL;
    if (!mutex)
        return NULL;
    *mutex = (sim_mutex){NOBODY, kernel_channel_event_new(module, "freed"), module};
    return mutex->freed ? mutex : NULL;
}

bool sim_mutex_try_lock(sim_mutex *mutex)
{
    if (!SIM_REQUIRE(mutex))
        return false;
    if (mutex->owner == NOBODY)
        mutex->owner = caller();
    return mutex->owner == caller();
}

void sim_mutex_lock(sim_mutex *mutex)
{
    while (SIM_REQUIRE(mutex) && !sim_mutex_try_lock(mutex) && event_await(mutex->freed))
        continue;
}

bool sim_mutex_unlock(sim_mutex *mutex)
{
    if (!SIM_REQUIRE(mutex))
        return false;
    if (mutex->owner != caller())
        return sim_error("%s does not hold mutex %s",
                         kernel_state.current ? kernel_state.current->name : "the caller",
                         sim_module_name(mutex->module));
    mutex->owner = NOBODY;
    event_notify_soonest(mutex->freed);
    return true;
}

sim_semaphore *sim_semaphore_new(sim_module *parent, const char *name, uint64_t value)
{
    sim_module *module = sim_module_new(parent, name && *name ? name : "semaphore");
    sim_semaphore *semaphore = module ? sim_module_alloc(module, sizeof *semaphore) : NULL;
    if (!semaphore)
        return NULL;
    *semaphore = (sim_semaphore){value, kernel_channel_event_new(module, "posted")};
    return semaphore->posted ? semaphore : NULL;
}

bool sim_semaphore_try_wait(sim_semaphore *semaphore)
{
    if (!SIM_REQUIRE(semaphore) || !semaphore->value)
        return false;
    semaphore->value--;
    return true;
}

void sim_semaphore_wait(sim_semaphore *semaphore)
{
    while (SIM_REQUIRE(semaphore) && !sim_semaphore_try_wait(semaphore) &&
           event_await(semaphore->posted))
        continue;
}

void sim_semaphore_post(sim_semaphore *semaphore)
{
    if (!SIM_REQUIRE(semaphore))
        return;
    semaphore->value++;
    event_notify_soonest(semaphore->posted);
}

uint64_t sim_semaphore_value(const sim_semaphore *semaphore)
{
    return SIM_REQUIRE(semaphore) ? semaphore->value : 0;
}
