#include "model_shares.h"

#include "backlog.h"
#include "replay/models.h"

static struct table backlogs = {.row_size = sizeof(struct backlog)};

static struct {
    uint32_t process, path;
} last_sleep;

/* Running time that stacks have been billed for, and glances must therefore leave out. */
static uint64_t credit_ns;

void model_shares_add_glance(const struct process *process, const struct glance *glance)
{
    uint64_t running_ns = glance->is_asleep ? glance->missed_ns : glance->weight_ns;
    uint64_t asleep_ns = glance->is_asleep ? glance->weight_ns : glance->missed_ns;
    uint64_t settled_ns = smaller(credit_ns, running_ns);
    credit_ns -= settled_ns;
    running_ns -= settled_ns;
    if (!process)
        return;

    struct backlog *backlog = table_get(&backlogs, process->object.id, 0);
    if (glance->is_asleep) {
        backlog->time_ns += running_ns;
        last_sleep.process = process->object.id;
        last_sleep.path = glance->path;
    } else if (glance->weight_ns) {
        models_add_sample(process, glance->path,
                          backlog_share(backlog, running_ns, glance->is_late));
    }
    if (asleep_ns && last_sleep.process == process->object.id)
        models_add_sample(process, last_sleep.path, asleep_ns);
}

/* With this share, a stack and a glance weigh the same. */
void model_shares_add_stack(const struct process *process, uint32_t path, uint64_t weight_ns,
                            uint64_t gap_ns)
{
    double share = (double)gap_ns / ((double)gap_ns + (double)weight_ns);
    weight_ns = (uint64_t)((double)weight_ns * share);
    credit_ns += weight_ns;
    if (process)
        models_add_sample(process, path, weight_ns);
}
