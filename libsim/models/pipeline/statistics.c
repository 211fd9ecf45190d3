/* The built-in statistics policy. */
#include "model.h"

static void count_leaving(struct tally *tally, sim_time arrived, sim_time now)
{
    if (!tally->count++)
        tally->first_left = now;
    tally->last_left = now;
    tally->latency += (double)(now - arrived);
    if (now - arrived > tally->longest)
        tally->longest = now - arrived;
}

void pipeline_record_visit(sim_pipeline_stage *stage, sim_time now)
{
    sim_pipeline *pipeline = stage->pipeline;
    struct sim_pipeline_visit visit = {&stage->token->transaction, stage - pipeline->stages,
                                       stage->token->arrived, stage->started, now};
    if (pipeline->config.statistics) {
        pipeline->last_finish = now;
        count_leaving(&stage->tally, visit.arrived, now);
        stage->tally.busy += now - visit.started;
        stage->tally.stalls += visit.started > visit.arrived;
        stage->tally.stalled += (double)(visit.started - visit.arrived);
    }
    if (pipeline->config.observe)
        pipeline->config.observe(&visit, pipeline->config.context);
}

void pipeline_record_exit(sim_pipeline *pipeline, const struct token *token)
{
    count_leaving(&pipeline->tally, token->transaction.issued, sim_now());
}

static double ratio(double amount, double per)
{
    return per > 0 ? amount / per : 0;
}

static struct sim_pipeline_statistics summarise(const sim_pipeline *pipeline,
                                                const struct tally *tally)
{
    double period = (double)pipeline->config.period, count = (double)tally->count;
    double elapsed = (double)(pipeline->last_finish - pipeline->issuer.first_time);
    return (struct sim_pipeline_statistics){
        .transactions = tally->count,
        .throughput = ratio((count - 1) * period, (double)(tally->last_left - tally->first_left)),
        .mean_latency = ratio(tally->latency, count * period),
        .max_latency = (double)tally->longest / period,
        .utilisation = ratio((double)tally->busy, elapsed),
        .stalls = tally->stalls,
        .stall_cycles = tally->stalled / period,
    };
}

static bool has_statistics(const sim_pipeline *pipeline)
{
    return pipeline && (pipeline->config.statistics ||
                        sim_error("%s: statistics are off", sim_module_name(pipeline->module)));
}

bool sim_pipeline_get_stage_statistics(const sim_pipeline *pipeline, size_t stage,
                                       struct sim_pipeline_statistics *statistics)
{
    if (!has_statistics(pipeline) || !SIM_REQUIRE(statistics))
        return false;
    if (stage >= pipeline->plan->stage_count)
        return sim_error("%s has no stage %zu", sim_module_name(pipeline->module), stage);
    *statistics = summarise(pipeline, &pipeline->stages[stage].tally);
    return true;
}

bool sim_pipeline_get_statistics(const sim_pipeline *pipeline,
                                 struct sim_pipeline_statistics *statistics)
{
    if (!has_statistics(pipeline) || !SIM_REQUIRE(statistics))
        return false;
    size_t count = pipeline->plan->stage_count;
    *statistics = summarise(pipeline, &pipeline->tally);
    for (size_t i = 0; i < count; i++) {
        struct sim_pipeline_statistics stage = summarise(pipeline, &pipeline->stages[i].tally);
        statistics->utilisation += stage.utilisation;
        statistics->stalls += stage.stalls;
        statistics->stall_cycles += stage.stall_cycles;
    }
    statistics->utilisation /= (double)count;
    return true;
}
