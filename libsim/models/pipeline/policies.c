/* The defaults of the policies, and the combinations that cannot work. */
#include "model.h"

#include <stdarg.h>
#include <stdlib.h>

bool pipeline_refuse(const sim_pipeline *pipeline, const char *format, ...)
{
    char reason[SIM_PIPELINE_MAX_NAME + 256];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(reason, sizeof reason, format, arguments);
    va_end(arguments);
    return sim_error("%s: %s", sim_module_name(pipeline->module), reason);
}

static int timings_chosen(const struct sim_stage_config *config)
{
    return config->untimed + (config->cycles != 0) + (config->delay != NULL);
}

static void inherit(struct sim_stage_config *config, const struct sim_stage_config *from)
{
    if (!config->function) {
        config->function = from->function;
        config->function_waits |= from->function_waits;
    }
    if (!timings_chosen(config)) {
        config->untimed = from->untimed;
        config->cycles = from->cycles;
        config->delay = from->delay;
    }
    if (!config->communication)
        config->communication = from->communication;
    /* The default depth is for the default kind of channel: a signal would refuse a FIFO's. */
    if (!config->depth && config->communication == from->communication)
        config->depth = from->depth;
    config->merge = config->merge ?: from->merge;
    config->process = config->process ?: from->process;
    config->arbitration = config->arbitration ?: from->arbitration;
    config->context = config->context ?: from->context;
}

static bool has_fixed_timing(const struct sim_stage_config *config)
{
    return !config->delay && !config->function_waits;
}

/* Why a stage's own policies cannot work together, or NULL. */
static const char *stage_conflict(const struct sim_stage_config *config)
{
    const struct sim_pipeline_communication *channel = config->communication;
    if (timings_chosen(config) > 1)
        return "has more than one of untimed, cycles and delay";
    if (!channel->create || !channel->put || !channel->peek || !channel->take)
        return "has a communication policy that lacks create, put, peek or take";
    if (!config->process->body || config->process->kind > SIM_METHOD)
        return "has a process policy that lacks a body or a kind";
    if (config->untimed && config->process->kind == SIM_CTHREAD)
        return "is untimed, but a clocked thread waits for its clock";
    if (config->untimed && config->function_waits)
        return "is untimed, but its function waits";
    if (config->function_waits && config->process->kind != SIM_THREAD)
        return "has a function that waits, which needs a plain thread";
    if (channel == &sim_pipeline_signal && config->depth > 1)
        return "has a depth, but a signal holds one value";
    return NULL;
}

/* Why a stage cannot work with the rest of the pipeline, or NULL. */
static const char *pipeline_conflict(const sim_pipeline *pipeline,
                                     const struct sim_stage_config *config, bool exact)
{
    if (exact && config->untimed)
        return "is untimed, but a signal needs a cycle to hand on each transaction";
    if (exact && !has_fixed_timing(config))
        return "has no fixed delay, but a signal cannot hold a transaction back";
    if (pipeline->config.issue == SIM_PIPELINE_OPTIMAL && !has_fixed_timing(config))
        return "has no fixed delay, which optimal issue needs";
    return NULL;
}

bool pipeline_needs_exact_schedule(const sim_pipeline *pipeline)
{
    for (size_t i = 0; i < pipeline->plan->stage_count; i++)
        if (pipeline->stages[i].config.communication->no_flow_control)
            return true;
    return false;
}

static bool configure_stages(sim_pipeline *pipeline)
{
    sim_pipeline_plan *plan = pipeline->plan;
    for (const struct plan_name *name = plan->names; name < plan->names + plan->name_count;
         name++) {
        const struct sim_stage_config *declared =
            pipeline_find_declaration(pipeline->module, name->text);
        if (!declared)
            return pipeline_error_at(plan, name->position, "no stage %s is declared for %s",
                                     name->text, sim_module_name(pipeline->module));
        struct sim_stage_config config = *declared;
        inherit(&config, &pipeline->config.defaults);
        config.depth = config.depth ?: 1;
        const char *conflict = stage_conflict(&config);
        if (conflict)
            return pipeline_refuse(pipeline, "stage %s %s", name->text, conflict);
        for (unsigned copy = 0; copy < name->copies; copy++)
            pipeline->stages[name->first_stage + copy].config = config;
    }
    return true;
}

/* A data-dependent stage is planned with one cycle, and stalls make up the rest. */
static bool plan_cycles(sim_pipeline *pipeline)
{
    unsigned *cycles = pipeline_allocate(pipeline->plan->stage_count, sizeof *cycles);
    if (!cycles)
        return false;
    for (size_t i = 0; i < pipeline->plan->stage_count; i++)
        cycles[i] = pipeline->stages[i].config.delay ? 1 : pipeline->stages[i].config.cycles;
    bool good = sim_pipeline_plan_set_cycles(pipeline->plan, cycles);
    free(cycles);
    return good;
}

static bool check_issue(const sim_pipeline *pipeline, bool exact)
{
    const struct sim_pipeline_config *config = &pipeline->config;
    if (config->issue > SIM_PIPELINE_INTERVAL)
        return pipeline_refuse(pipeline, "there is no issue policy %u", config->issue);
    if (config->issue_latency && config->issue != SIM_PIPELINE_GREEDY)
        return pipeline_refuse(pipeline, "both issue and issue_latency are set");
    if (config->interval > 1 && config->issue != SIM_PIPELINE_INTERVAL)
        return pipeline_refuse(pipeline, "an interval needs fixed-interval issue");
    if (config->issue_latency && exact)
        return pipeline_refuse(pipeline, "issue_latency may cause collisions, and a signal cannot "
                                         "hold a transaction back");
    bool timed = false;
    for (size_t route = 0; route < pipeline->plan->route_count; route++) {
        const struct sim_pipeline_table *table = &pipeline->plan->routes[route].table;
        const struct sim_pipeline_use *twice = pipeline_table_overlap(table);
        if (twice && exact)
            return pipeline_refuse(pipeline,
                                   "route %zu uses %s twice in cycle %u, and a signal cannot hold "
                                   "a transaction back",
                                   route, pipeline->plan->stage_names[twice->stage], twice->start);
        timed |= table->cycles > 0;
    }
    if (!timed && config->issue == SIM_PIPELINE_OPTIMAL)
        return pipeline_refuse(pipeline, "every stage is untimed, but optimal issue counts cycles");
    return true;
}

bool pipeline_settle_policies(sim_pipeline *pipeline)
{
    struct sim_pipeline_config *config = &pipeline->config;
    config->period = config->period ?: sim_ns(1) ?: 1;
    config->interval = config->interval ?: 1;
    inherit(&config->defaults, &(struct sim_stage_config){.cycles = 1,
                                                          .communication = &sim_pipeline_fifo,
                                                          .process = &sim_pipeline_thread,
                                                          .arbitration = sim_pipeline_oldest_first,
                                                          .context = config->context});
    if (config->data_size > SIZE_MAX / 4)
        return pipeline_refuse(pipeline, "no memory holds a data_size of %zu", config->data_size);
    if (!configure_stages(pipeline) || !plan_cycles(pipeline))
        return false;

    bool exact = pipeline_needs_exact_schedule(pipeline);
    for (size_t i = 0; i < pipeline->plan->stage_count; i++) {
        const char *conflict = pipeline_conflict(pipeline, &pipeline->stages[i].config, exact);
        if (conflict)
            return pipeline_refuse(pipeline, "stage %s %s", pipeline->plan->stage_names[i],
                                   conflict);
    }
    return check_issue(pipeline, exact);
}
