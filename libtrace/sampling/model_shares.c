#include "model_shares.h"

#include "replay/models.h"

enum {
    RECENT = 16,
};

/* The latest paths found, while running and while asleep. */
static struct history {
    struct sighting {
        uint32_t process, path;
    } ring[RECENT];
    size_t count;
} histories[2];

/* Running time that stacks have been billed for, and glances must therefore leave out. */
static uint64_t credit_ns;

static void remember(bool is_asleep, const struct process *process, uint32_t path)
{
    struct history *history = &histories[is_asleep];
    history->ring[history->count++ % RECENT] = (struct sighting){process->object.id, path};
}

/* A late glance is still only one look, so the time that it missed goes by the last few. */
static void spread(bool is_asleep, const struct process *process, uint64_t weight_ns)
{
    const struct sighting *ring = histories[is_asleep].ring;
    size_t count = 0;
    for (size_t index = 0; index < RECENT; index++)
        count += ring[index].process == process->object.id;
    for (size_t index = 0; index < RECENT && count && weight_ns; index++) {
        if (ring[index].process == process->object.id)
            models_add_sample(process, ring[index].path, weight_ns / count);
    }
}

void model_shares_add_glance(const struct process *process, const struct glance *glance)
{
    uint64_t weights_ns[2];
    weights_ns[glance->is_asleep] = glance->weight_ns;
    weights_ns[!glance->is_asleep] = glance->missed_ns;
    uint64_t settled_ns = credit_ns < weights_ns[false] ? credit_ns : weights_ns[false];
    credit_ns -= settled_ns;
    weights_ns[false] -= settled_ns;
    if (!process)
        return;
    if (glance->weight_ns)
        remember(glance->is_asleep, process, glance->path);
    if (glance->is_late) {
        spread(false, process, weights_ns[false]);
        spread(true, process, weights_ns[true]);
    } else if (weights_ns[glance->is_asleep]) {
        models_add_sample(process, glance->path, weights_ns[glance->is_asleep]);
    }
}

/* With this share, a stack and a glance weigh the same. */
void model_shares_add_stack(const struct process *process, uint32_t path, uint64_t weight_ns,
                            uint64_t gap_ns)
{
    double share = (double)gap_ns / ((double)gap_ns + (double)weight_ns);
    weight_ns = (uint64_t)((double)weight_ns * share);
    credit_ns += weight_ns;
    if (!process)
        return;
    remember(false, process, path);
    models_add_sample(process, path, weight_ns);
}
