/* libFuzzer's target: expressions, one route to a line, and the analysis of the short ones. */
#include <assert.h>
#include <sim/message.h>
#include <sim/pipeline_plan.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    MAX_ANALYSED_CYCLES = 12,
};

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static char message[1024];

/* All that the parser needs of the kernel. */
void sim_fail_null(const char *function, const char *parameter)
{
    (void)function, (void)parameter;
    abort();
}

bool sim_error(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    return false;
}

static void check_route(const sim_pipeline_plan *plan, size_t route)
{
    const struct sim_pipeline_table *table = sim_pipeline_plan_table(plan, route);
    assert(table->count >= table->cycles && table->count <= SIM_PIPELINE_MAX_USES);
    for (size_t i = 0; i < table->count; i++)
        assert(table->uses[i].start < table->cycles &&
               sim_pipeline_plan_stage_name(plan, table->uses[i].stage));
    if (table->cycles > MAX_ANALYSED_CYCLES)
        return;
    struct sim_pipeline_analysis *analysis = sim_pipeline_analysis_new(plan, route);
    assert(analysis->mal_numerator >= analysis->lower_bound * analysis->mal_denominator);
    assert(analysis->mal_numerator <= (analysis->forbidden.count + 1) * analysis->mal_denominator);
    sim_pipeline_analysis_free(analysis);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    char *text = strndup((const char *)data, size), *rest = text;
    const char *routes[SIM_PIPELINE_MAX_ROUTES];
    size_t count = 0;
    while (rest && count < SIM_PIPELINE_MAX_ROUTES)
        routes[count++] = strsep(&rest, "\n");

    struct sim_pipeline_position error;
    message[0] = '\0';
    sim_pipeline_plan *plan = sim_pipeline_plan_new(routes, count, &error);
    for (size_t route = 0; plan && route < count; route++)
        check_route(plan, route);
    assert(plan ? !message[0]
                : strstr(message, "column ") && error.route < count && error.column &&
                      error.column <= strlen(routes[error.route]) + 1);
    sim_pipeline_plan_free(plan);
    free(text);
    return 0;
}
