#include "model_shares.h"

#include "backlog.h"
#include "replay/models.h"

static struct table backlogs = {.row_size = sizeof(struct backlog)};

static struct {
    uint32_t process, path;
} last_sleep;

/* The latest glances that all found one model's process running on one path. */
static struct streak {
    uint32_t model, path;
    uint64_t weight_ns;
} streak;

/* Running time that stacks have been billed for, and glances must therefore leave out. */
static uint64_t credit_ns;

void model_shares_add_glance(const struct process *process, const struct glance *glance)
{
    uint64_t running_ns = glance->is_asleep ? glance->missed_ns : glance->weight_ns;
    uint64_t asleep_ns = glance->is_asleep ? glance->weight_ns : glance->missed_ns;
    uint64_t settled_ns = smaller(credit_ns, running_ns);
    credit_ns -= settled_ns;
    running_ns -= settled_ns;
    if (!process || glance->is_asleep || streak.model != process->model ||
        streak.path != glance->path)
        streak = (struct streak){process ? process->model : 0, glance->path, 0};
    if (!process)
        return;

    struct backlog *backlog = table_get(&backlogs, process->object.id, 0);
    if (glance->is_asleep) {
        backlog->time_ns += running_ns;
        last_sleep.process = process->object.id;
        last_sleep.path = glance->path;
    } else if (glance->weight_ns) {
        uint64_t weight_ns = backlog_share(backlog, running_ns, glance->is_late);
        models_add_sample(process, glance->path, weight_ns);
        streak.weight_ns += weight_ns;
    }
    if (asleep_ns && last_sleep.process == process->object.id)
        models_add_sample(process, last_sleep.path, asleep_ns);
}

/* A waiting thread stays on one path, so those glances are all in the streak. */
void model_shares_discount(uint64_t preempted_ns)
{
    uint64_t weight_ns = smaller(preempted_ns, streak.weight_ns);
    if (weight_ns)
        models_withdraw_sample(streak.model, streak.path, weight_ns);
    streak.weight_ns -= weight_ns;
}

/* A stack gets the share of its time that makes it weigh as much as one of the glances round it. */
void model_shares_add_stack(const struct process *process, uint32_t path, uint64_t weight_ns,
                            uint64_t gap_ns)
{
    double share = (double)gap_ns / ((double)gap_ns + (double)weight_ns);
    weight_ns = (uint64_t)((double)weight_ns * share);
    credit_ns += weight_ns;
    if (process)
        models_add_sample(process, path, weight_ns);
}
