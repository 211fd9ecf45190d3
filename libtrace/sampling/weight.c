#include "weight.h"

#include "amounts.h"

enum {
    UNBILLED_MAX_NS = 100000000,
};

/* Time that was neither run nor queued nor billed as sleep, since the thread was first asleep. */
static int64_t unbilled_ns;
static bool is_counting;

void weight_forget_sleep(void)
{
    is_counting = false;
    unbilled_ns = 0;
}

/*
 * Linux's counters are exact while the thread sleeps, so they show how much sleep the glances have
 * missed. They also count what a hypervisor took, so they may change a glance's time only by half.
 */
static uint64_t corrected_sleep_ns(uint64_t gap_ns)
{
    if (!is_counting)
        return gap_ns;
    uint64_t least_ns = gap_ns / 2, wanted_ns = unbilled_ns > 0 ? unbilled_ns : 0;
    return smaller(wanted_ns > least_ns ? wanted_ns : least_ns, gap_ns + least_ns);
}

static void settle(const struct glance *glance, bool has_counters)
{
    unbilled_ns -= (int64_t)glance->blocked_ns;
    if (!glance->is_asleep)
        return;
    if (!is_counting)
        unbilled_ns = 0;
    is_counting = has_counters;
    if (llabs(unbilled_ns) > UNBILLED_MAX_NS)
        unbilled_ns = unbilled_ns < 0 ? -UNBILLED_MAX_NS : UNBILLED_MAX_NS;
}

/*
 * A glance on time falls at a random moment, so it can stand for its whole gap. A late one tends to
 * fall just where the platform gave up the processor, so then only Linux's counters are believed.
 */
void weigh_glance(struct glance *glance, const struct thread_reading *before,
                  const struct thread_reading *now)
{
    uint64_t run_ns = less_or_zero(now->run_ns, before->run_ns);
    glance->preempted_ns = less_or_zero(now->queued_ns, before->queued_ns);
    unbilled_ns += (int64_t)(glance->gap_ns - run_ns - glance->preempted_ns);
    if (now->state == THREAD_STOPPED) {
        glance->preempted_ns = glance->gap_ns;
        weight_forget_sleep();
    } else if (!glance->is_late || !now->turns) {
        glance->blocked_ns = glance->is_asleep ? corrected_sleep_ns(glance->gap_ns) : 0;
        glance->weight_ns = glance->is_asleep ? glance->blocked_ns : glance->gap_ns;
    } else {
        if (glance->is_asleep || glance->was_asleep)
            glance->blocked_ns = less_or_zero(glance->gap_ns, run_ns + glance->preempted_ns);
        run_ns = smaller(run_ns, glance->gap_ns);
        glance->weight_ns = glance->is_asleep ? glance->blocked_ns : run_ns;
        glance->missed_ns = glance->is_asleep ? run_ns : glance->blocked_ns;
    }
    settle(glance, now->turns != 0);
}
