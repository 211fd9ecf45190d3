/* sim-pipeline run and dot, which both generate the model. */
#include "cli.h"
#include "command.h"
#include "random.h"

#include <inttypes.h>
#include <sim/kernel.h>
#include <stdlib.h>
#include <string.h>

struct run {
    const struct request *request;
    sim_pipeline *pipeline;
    sim_time period;
    struct chart chart;
};

struct stage {
    struct delay delay;
    uint64_t random;
};

static unsigned draw_delay(const sim_pipeline_transaction *transaction, void *context)
{
    (void)transaction;
    struct stage *stage = context;
    return stage->delay.least +
           random_below(&stage->random, stage->delay.most - stage->delay.least + 1);
}

/* The routes take turns, and an earlier one has the higher priority. */
static bool feed(sim_pipeline_transaction *transaction, void *context)
{
    const struct run *run = context;
    transaction->route = transaction->id % run->request->route_count;
    transaction->priority = -(int)transaction->route;
    return transaction->id < run->request->count;
}

static void add_to_chart(const struct sim_pipeline_visit *visit, void *context)
{
    struct run *run = context;
    chart_mark(&run->chart, visit->stage, visit->started / run->period,
               visit->finished / run->period, visit->transaction->id);
}

static bool declare_stage(const struct request *request, size_t index, uint64_t seed)
{
    const char *name = sim_pipeline_plan_stage_name(request->plan, index);
    if (strchr(name, '#'))
        return true; /* a copy has the policies of its original */
    struct stage *stage = sim_module_alloc(NULL, sizeof *stage);
    if (!stage)
        return false;
    *stage = (struct stage){request->delays[index], seed};
    struct sim_stage_config config = {.context = stage};
    if (stage->delay.least < stage->delay.most)
        config.delay = draw_delay;
    else if (!(config.cycles = stage->delay.least))
        config.untimed = true;
    return sim_stage_declare(NULL, name, &config);
}

static void build(struct run *run)
{
    const struct request *request = run->request;
    uint64_t random = request->seed;
    for (size_t i = 0; i < sim_pipeline_plan_stage_count(request->plan); i++)
        if (!declare_stage(request, i, random_next(&random)))
            exit(CLI_FAILED);

    struct sim_pipeline_config config = request->config;
    for (size_t route = 1; route < request->route_count; route++)
        config.routes[route - 1] = request->expressions[route];
    config.period = run->period = sim_ns(1);
    config.source = feed;
    config.statistics = true;
    config.observe = run->chart.cycles ? add_to_chart : NULL;
    config.context = run;
    run->pipeline = sim_pipeline_new(NULL, "pipeline", request->expressions[0], &config);
    if (!run->pipeline)
        exit(CLI_FAILED);
}

static struct sim_pipeline_statistics stage_statistics(const struct run *run, size_t row)
{
    struct sim_pipeline_statistics statistics = {0};
    sim_pipeline_get_stage_statistics(run->pipeline, run->request->rows[row], &statistics);
    return statistics;
}

/* Unlike libsim's figure, this leaves out the latches that stand for a table's idle cycles. */
static double mean_utilisation(const struct run *run)
{
    double sum = 0;
    for (size_t row = 0; row < run->request->row_count; row++)
        sum += stage_statistics(run, row).utilisation;
    return sum / (double)run->request->row_count;
}

static void print_json_statistics(const struct sim_pipeline_statistics *statistics)
{
    printf("\"transactions\": %" PRIu64 ", \"throughput\": %.17g, \"mean_latency\": %.17g, "
           "\"max_latency\": %.17g, \"utilisation\": %.17g, \"stalls\": %" PRIu64
           ", \"stall_cycles\": %.17g",
           statistics->transactions, statistics->throughput, statistics->mean_latency,
           statistics->max_latency, statistics->utilisation, statistics->stalls,
           statistics->stall_cycles);
}

static void print_json(const struct run *run, const struct sim_pipeline_statistics *whole)
{
    printf("{\"cycles\": %" PRIu64 ", ", sim_now() / run->period);
    print_json_statistics(whole);
    printf(", \"stages\": {");
    for (size_t i = 0; i < run->request->row_count; i++) {
        struct sim_pipeline_statistics stage = stage_statistics(run, i);
        printf("%s\n  \"%s\": {", i ? "," : "", row_name(run->request, i));
        print_json_statistics(&stage);
        putchar('}');
    }
    printf("\n}}\n");
}

static void print_text(const struct run *run, const struct sim_pipeline_statistics *whole)
{
    printf("Transactions: %" PRIu64 " in %" PRIu64 " cycles\n", whole->transactions,
           sim_now() / run->period);
    if (whole->throughput > 0)
        printf("Throughput:   %.4g per cycle, or one every %.4g\n", whole->throughput,
               1 / whole->throughput);
    printf("Latency:      %.2f cycles on average, %.0f at most\n\n", whole->mean_latency,
           whole->max_latency);

    int width = row_name_width(run->request, strlen("stage"));
    printf("  %-*s %10s %11s %9s %12s %10s %13s\n", width, "stage", "uses", "throughput", "latency",
           "utilisation", "stalls", "stall cycles");
    for (size_t i = 0; i < run->request->row_count; i++) {
        struct sim_pipeline_statistics stage = stage_statistics(run, i);
        printf("  %-*s %10" PRIu64 " %11.4f %9.2f %11.1f%% %10" PRIu64 " %13.0f\n", width,
               row_name(run->request, i), stage.transactions, stage.throughput, stage.mean_latency,
               100 * stage.utilisation, stage.stalls, stage.stall_cycles);
    }
}

int command_run(const struct request *request)
{
    struct run run = {.request = request};
    if (request->chart_cycles && !request->json)
        run.chart = chart_new(request, request->chart_cycles);
    build(&run);
    sim_set_delta_limit(0); /* an untimed run takes many, and the count bounds it */
    struct sim_pipeline_statistics whole;
    if (sim_run(SIM_FOREVER) == SIM_RUN_FAILED ||
        !sim_pipeline_get_statistics(run.pipeline, &whole))
        exit(CLI_FAILED);
    whole.utilisation = mean_utilisation(&run);
    (request->json ? print_json : print_text)(&run, &whole);
    if (run.chart.cycles) {
        puts("\nSpace-time chart: the transaction in each stage");
        chart_finish(&run.chart, true);
    }
    sim_reset();
    return 0;
}

int command_dot(const struct request *request)
{
    if (request->states)
        return command_draw_states(request);
    struct run run = {.request = request};
    build(&run);
    bool written = sim_pipeline_write_dot(run.pipeline, stdout);
    sim_reset();
    return written ? 0 : CLI_FAILED;
}
