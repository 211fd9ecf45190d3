#include "pace.h"

#include "core/clock.h"

#include <random.h>
#include <sched.h>

enum {
    /* These two give about 5,000 glances in the first second, so a share is off by 0.7 points. */
    FIRST_PERIOD_NS = 100000,
    AGE_PER_PERIOD = 4000,
    PERIOD_MAX_NS = 5000000,

    CALM_FACTOR_MAX = 16,
    CHANGE_MEMORY = 128,
    LONG_PREEMPTION_NS = 200000,

    /* On a single core, glances take one part in this of the time, after a few for a start. */
    CORE_SHARE = 200,
    ONE_CORE_PERIOD_MAX_NS = 12000000,
    FREE_GLANCES = 24,
    COST_PERIOD = 16,
};

static struct {
    uint64_t random, glances;
    struct glance last;
    double change_rate;
    bool has_one_core;
    uint64_t cost_ns, last_cpu_ns;
} pace = {.change_rate = 0.5};

static uint64_t own_cpu_ns(void)
{
    struct timespec now = {0};
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return now.tv_sec * UINT64_C(1000000000) + now.tv_nsec;
}

static bool shares_one_core_with(pid_t platform)
{
    cpu_set_t ours, its;
    return sched_getaffinity(0, sizeof ours, &ours) == 0 && CPU_COUNT(&ours) == 1 &&
           sched_getaffinity(platform, sizeof its, &its) == 0 && CPU_EQUAL(&ours, &its);
}

void pace_start(pid_t platform)
{
    pace.has_one_core = shares_one_core_with(platform);
    pace.random = clock_monotonic_ns();
    pace.last_cpu_ns = own_cpu_ns();
}

/* A glance that finds what the last one found adds nothing, so a calm platform needs fewer. */
void pace_note(const struct glance *glance)
{
    double change = glance->path != pace.last.path || glance->is_asleep != glance->was_asleep ||
                    glance->preempted_ns > LONG_PREEMPTION_NS;
    if (!change && glance->guest_pc != pace.last.guest_pc)
        change = 0.15;
    /* A pace that followed each change would favour what comes after a calm. */
    uint64_t memory = 16 + pace.glances / 2;
    memory = memory < CHANGE_MEMORY ? memory : CHANGE_MEMORY;
    pace.change_rate += (change - pace.change_rate) / (double)memory;
    pace.last = *glance;

    if (++pace.glances % COST_PERIOD == 0 && pace.has_one_core) {
        uint64_t cpu_ns = own_cpu_ns();
        pace.cost_ns = (cpu_ns - pace.last_cpu_ns) / COST_PERIOD;
        pace.last_cpu_ns = cpu_ns;
    }
}

uint64_t pace_glance_delay_ns(uint64_t age_ns)
{
    double calm = 0.5 / (pace.change_rate + 0.5 / CALM_FACTOR_MAX);
    uint64_t period_ns = FIRST_PERIOD_NS + age_ns / AGE_PER_PERIOD;
    if (calm > 1)
        period_ns = (uint64_t)((double)period_ns * calm);
    period_ns = period_ns < PERIOD_MAX_NS ? period_ns : PERIOD_MAX_NS;
    if (pace.has_one_core) {
        uint64_t least_ns =
            pace.glances < FREE_GLANCES ? 5 * FIRST_PERIOD_NS : CORE_SHARE * pace.cost_ns;
        least_ns = least_ns < ONE_CORE_PERIOD_MAX_NS ? least_ns : ONE_CORE_PERIOD_MAX_NS;
        period_ns = period_ns > least_ns ? period_ns : least_ns;
    }
    return period_ns / 2 + random_below(&pace.random, period_ns);
}

/* Each stack interrupts the platform. The periods are odd, to beat against a model's round ones. */
uint64_t pace_stack_period_ns(uint64_t age_ns)
{
    if (age_ns < 40000000)
        return 618034;
    if (age_ns < 200000000)
        return 1618034;
    return age_ns < UINT64_C(10000000000) ? 3819661 : 7381966;
}
