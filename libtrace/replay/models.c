/*
 * The hooks measure how long processes run, and samples tell on which paths. So the time of each
 * model's processes is divided among the paths in proportion to their samples.
 */
#include "models.h"

#include "overhead.h"
#include "paths.h"
#include "recorder/database.h"

#include <string.h>

enum {
    /* A row has only its name at first. Then it grows, and splits its page. */
    FIRST_SAVE_SIZE_MAX = 128,
};

struct share {
    uint32_t path;
    uint64_t weight_ns;
};

struct model {
    char *name;
    int64_t compute_ns;
    uint64_t preempted_ns;       /* a part of that */
    VECTOR(struct share) shares; /* of its processes; path 0 is their own code */
    struct model_totals {
        uint64_t own_ns, served_ns, preempted_ns, calls;
    } now, saved;
    bool has_totals; /* in its row */
};

/* A model's id is its index plus one. */
static VECTOR(struct model) models;
static size_t count_with_totals;

uint32_t models_id(const char *name)
{
    uint32_t id = SQL("SELECT id FROM models WHERE name = ?", TEXT(name));
    if (id)
        return id;
    VECTOR_PUSH(models, (struct model){.name = checked(strdup(name))});
    SQL("INSERT INTO models (id, name) VALUES (?, ?)", INTEGER(models.count), TEXT(name));
    return models.count;
}

const char *models_name(uint32_t id)
{
    return id ? models.items[id - 1].name : NULL;
}

uint32_t models_running(const struct process *process, uint32_t path)
{
    const struct path *found = paths_find(path);
    return found && found->callee ? found->callee : process ? process->model : 0;
}

static struct share *share_of(uint32_t id, uint32_t path)
{
    struct model *model = &models.items[id - 1];
    path = path < PATHS_MAX ? path : 0;
    for (size_t index = 0; index < model->shares.count; index++) {
        if (model->shares.items[index].path == path)
            return &model->shares.items[index];
    }
    VECTOR_PUSH(model->shares, (struct share){.path = path});
    return &model->shares.items[model->shares.count - 1];
}

void models_add_sample(const struct process *process, uint32_t path, uint64_t weight_ns)
{
    share_of(process->model, path)->weight_ns += weight_ns;
}

void models_withdraw_sample(uint32_t id, uint32_t path, uint64_t weight_ns)
{
    share_of(id, path)->weight_ns -= weight_ns;
}

void models_add_time(uint32_t id, int64_t compute_ns)
{
    models.items[id - 1].compute_ns += compute_ns;
}

void models_add_preemption(uint32_t process_id, uint64_t length_ns)
{
    uint32_t id = SQL("SELECT model FROM processes WHERE id = ?", INTEGER(process_id));
    if (id)
        models.items[id - 1].preempted_ns += length_ns;
}

/* Of a part of the time of a model's processes, how much the host took from them. */
static uint64_t preempted_part_ns(const struct model *model, uint64_t part_ns)
{
    double share = (double)model->preempted_ns / (double)(model->compute_ns + 1);
    return share < 1 ? (uint64_t)((double)part_ns * share) : part_ns;
}

/* A sample that finds a hook at work sees that hook's path. This takes those samples out. */
static double weight_without_hooks(const struct share *share)
{
    const struct path *path = paths_find(share->path);
    if (!path)
        return (double)share->weight_ns;
    double hooks_ns = (double)path->calls * overhead_ns(COST_CALL);
    double rest = 1 - hooks_ns / (double)(path->weight_ns + 1);
    return rest > 0 ? (double)share->weight_ns * rest : 0;
}

static void divide_time(struct model *model)
{
    double total = 0;
    for (size_t index = 0; index < model->shares.count; index++)
        total += weight_without_hooks(&model->shares.items[index]);
    uint64_t own_ns = model->compute_ns;
    for (size_t index = 0; total > 0 && index < model->shares.count; index++) {
        const struct share *share = &model->shares.items[index];
        struct path *path = paths_find(share->path);
        if (!path || !path->callee)
            continue;
        uint64_t part_ns =
            (uint64_t)((double)model->compute_ns * weight_without_hooks(share) / total);
        part_ns = part_ns < own_ns ? part_ns : own_ns;
        own_ns -= part_ns;
        path->self_ns += part_ns;
        models.items[path->callee - 1].now.preempted_ns += preempted_part_ns(model, part_ns);
    }
    model->now.own_ns = own_ns;
    model->now.preempted_ns += preempted_part_ns(model, own_ns);
}

static void weigh_paths(const struct model *model)
{
    for (size_t index = 0; index < model->shares.count; index++) {
        struct path *path = paths_find(model->shares.items[index].path);
        if (path)
            path->weight_ns += model->shares.items[index].weight_ns;
    }
}

static void save(struct model *model)
{
    if (memcmp(&model->now, &model->saved, sizeof model->now) != 0) {
        SQL("UPDATE models SET own_ns = ?, served_ns = ?, preempted_ns = ?, calls = ? WHERE id = ?",
            INTEGER(model->now.own_ns), INTEGER(model->now.served_ns),
            INTEGER(model->now.preempted_ns), INTEGER(model->now.calls),
            INTEGER(model - models.items + 1));
        count_with_totals += !model->has_totals;
        model->has_totals = true;
    }
    model->saved = model->now;
    model->now = (struct model_totals){0};
}

void models_save(void)
{
    paths_read();
    for (size_t index = 0; index < models.count; index++)
        weigh_paths(&models.items[index]);
    for (size_t index = 0; index < models.count; index++)
        divide_time(&models.items[index]);
    const struct path *path;
    for (uint32_t id = 1; (path = paths_find(id)); id++) {
        if (!path->callee)
            continue;
        struct model_totals *totals = &models.items[path->callee - 1].now;
        totals->served_ns += path->self_ns;
        totals->calls += path->kind <= CALL_DEBUG ? path->calls : 0;
    }
    for (size_t index = 0; index < models.count; index++)
        save(&models.items[index]);
    paths_save();
}

int64_t models_unsaved_size(void)
{
    return (int64_t)(models.count - count_with_totals) * FIRST_SAVE_SIZE_MAX;
}
