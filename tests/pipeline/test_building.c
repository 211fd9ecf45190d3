/* The macros, declarations, and what is refused when a pipeline is built. */
#include "unit.h"

#include <sim/hooks.h>
#include <sim/pipeline.h>
#include <stdlib.h>

static unsigned cycles_of(const sim_pipeline *pipeline)
{
    assert_non_null(pipeline);
    return sim_pipeline_plan_table(sim_pipeline_get_plan(pipeline), 0)->cycles;
}

#define ROUNDS 3

TEST(the_macro_has_the_precedence_of_the_language_and_expands_counts)
{
    sim_module *top = sim_module_new(NULL, "top");
    SIM_STAGE(top, s1);
    SIM_STAGE(top, s2);
    SIM_STAGE(top, s3);
    assert_int_equal(cycles_of(SIM_PIPELINE(top, s1 >> s2 >> s3)), 3);
    assert_int_equal(cycles_of(SIM_PIPELINE(top, s1 >> s2 ^ 2 + s3 >> s1)), 4);
    assert_int_equal(cycles_of(SIM_PIPELINE(top, ((s1 >> s2) * 2 >> s3) * ROUNDS)), 15);
}

static unsigned build_with_own_stage(sim_module *top)
{
    SIM_STAGE(top, stage, .cycles = 7);
    return cycles_of(SIM_PIPELINE(top, stage));
}

TEST(a_name_means_the_variable_that_is_in_scope)
{
    sim_module *top = sim_module_new(NULL, "top");
    SIM_STAGE(top, stage, .cycles = 2);
    assert_int_equal(build_with_own_stage(top), 7);
    assert_int_equal(cycles_of(SIM_PIPELINE(top, stage)), 2);
}

TEST(a_declaration_is_seen_from_its_module_down)
{
    sim_module *top = sim_module_new(NULL, "top"), *other = sim_module_new(NULL, "other");
    sim_stage stage = sim_stage_declare(top, "alu", NULL);
    assert_non_null(sim_pipeline_new(sim_module_new(top, "cpu"), "p", "alu", NULL));
    assert_null(sim_pipeline_new(other, "p", "  alu", NULL));
    assert_string_equal(sim_last_error(), "column 3: no stage alu is declared for other.p");
    sim_stage_withdraw(&stage);
    assert_null(sim_pipeline_new(top, "p", "alu", NULL));
}

TEST(a_reset_ends_declarations)
{
    SIM_STAGE(NULL, stage);
    sim_reset();
    assert_null(SIM_PIPELINE(NULL, stage));
}

static void list_process(sim_process *process, void *out)
{
    static const char *const kinds[] = {"thread", "cthread", "method"};
    fprintf(out, "%s %s\n", sim_process_name(process), kinds[sim_process_kind(process)]);
}

static void assert_processes(const char *expected)
{
    char text[1024] = "";
    FILE *out = fmemopen(text, sizeof text, "w");
    sim_process_each(list_process, out);
    fclose(out);
    assert_string_equal(text, expected);
}

TEST(processes_are_named_after_their_stages)
{
    SIM_STAGE(NULL, issue);
    SIM_STAGE(NULL, alu, .process = &sim_pipeline_method);
    SIM_STAGE(NULL, clock, .process = &sim_pipeline_clocked_thread);
    assert_non_null(SIM_PIPELINE(NULL, issue >> alu ^ 2 + clock >> issue));
    assert_processes("pipeline.issue:router method\n"
                     "pipeline.issue thread\n"
                     "pipeline.alu method\n"
                     "pipeline.alu#2 method\n"
                     "pipeline.clock:router method\n"
                     "pipeline.clock:control method\n"
                     "pipeline.clock cthread\n"
                     "pipeline.fork0:router method\n"
                     "pipeline.join0:router method\n"
                     "pipeline.issue:control method\n");
}

static unsigned two_cycles(const sim_pipeline_transaction *transaction, void *context)
{
    (void)transaction, (void)context;
    return 2;
}

static void merge_nothing(void *into, const void *from, unsigned branch, void *context)
{
    (void)into, (void)from, (void)branch, (void)context;
}

static const struct sim_pipeline_communication empty_channel;
static const struct sim_pipeline_process empty_process;

static const struct refusal {
    const char *reason, *expression;
    struct sim_stage_config a;
    struct sim_pipeline_config config;
} refusals[] = {
    {"column 6: expected a stage name", "a >> ", .a = {0}},
    {"column 1: expected a stage name", NULL, .a = {0}},
    {"route 1, column 6: no stage z", "a", .config.routes = {"b >> z"}},
    {"route 1, column 1: expected a stage name", "a", .config.routes = {NULL, "b"}},
    {"stage a has more than one of", "a", .a = {.untimed = true, .cycles = 2}},
    {"stage a has more than one of", "a", .a = {.cycles = 2, .delay = two_cycles}},
    {"lacks create", "a", .a.communication = &empty_channel},
    {"lacks a body", "a", .a.process = &empty_process},
    {"waits for its clock", "a", .a = {.untimed = true, .process = &sim_pipeline_clocked_thread}},
    {"but its function waits", "a", .a = {.untimed = true, .function_waits = true}},
    {"needs a plain thread", "a", .a = {.function_waits = true, .process = &sim_pipeline_method}},
    {"a signal holds one value", "a", .a = {.communication = &sim_pipeline_signal, .depth = 2}},
    {"stage b is untimed, but a signal", "a >> b",
     .a = {.communication = &sim_pipeline_signal, .cycles = 1}, .config.defaults.untimed = true},
    {"stage a has no fixed delay, but a signal", "a >> b", .a.delay = two_cycles,
     .config.defaults.communication = &sim_pipeline_signal},
    {"which optimal issue needs", "a", .a.delay = two_cycles, .config.issue = SIM_PIPELINE_OPTIMAL},
    {"optimal issue counts cycles", "a", .a.untimed = true, .config.issue = SIM_PIPELINE_OPTIMAL},
    {"interval of 2 meets the forbidden latency 4", "a >> b^3 >> a",
     .a.communication = &sim_pipeline_signal,
     .config = {.issue = SIM_PIPELINE_INTERVAL, .interval = 2}},
    {"uses a twice in cycle 1", "a + (b >> a)",
     .a = {.communication = &sim_pipeline_signal, .cycles = 2}},
    {"issue_latency may cause collisions", "a", .a.communication = &sim_pipeline_signal,
     .config.issue_latency = two_cycles},
    {"both issue and issue_latency", "a",
     .config = {.issue = SIM_PIPELINE_OPTIMAL, .issue_latency = two_cycles}},
    {"an interval needs", "a", .config.interval = 2},
    {"there is no issue policy 3", "a", .config.issue = 3},
    {"a merge needs a data_size", "a + b", .config.defaults.merge = merge_nothing},
    {"no memory holds", "a", .config.data_size = SIZE_MAX},
    {"past the limit of 1048576", "a*2", .a.cycles = UINT32_MAX},
};

TEST(what_cannot_work_is_refused_before_any_process_is_made)
{
    for (size_t i = 0; i < sizeof refusals / sizeof *refusals; i++) {
        sim_stage_declare(NULL, "a", &refusals[i].a);
        sim_stage_declare(NULL, "b", NULL);
        assert_null(sim_pipeline_new(NULL, "p", refusals[i].expression, &refusals[i].config));
        assert_contains(sim_last_error(), refusals[i].reason);
        assert_processes("");
        sim_reset();
    }
}

TEST(a_signal_among_deep_fifos_takes_no_depth_from_the_defaults)
{
    SIM_STAGE(NULL, a, .communication = &sim_pipeline_signal);
    SIM_STAGE(NULL, b);
    assert_non_null(SIM_PIPELINE(NULL, a >> b, .defaults.depth = 8));
}

TEST(calls_on_a_refused_pipeline_fail_and_keep_the_reason)
{
    sim_pipeline *pipeline = sim_pipeline_new(NULL, "p", "missing", NULL);
    struct sim_pipeline_statistics statistics;
    assert_false(sim_pipeline_submit(pipeline, NULL, 0));
    assert_false(sim_pipeline_get_statistics(pipeline, &statistics));
    assert_false(sim_pipeline_get_stage_statistics(pipeline, 0, &statistics));
    assert_false(sim_pipeline_write_dot(pipeline, stdout));
    assert_null(sim_pipeline_get_plan(pipeline));
    assert_contains(sim_last_error(), "no stage missing");
}

TEST(an_error_gives_its_route_and_column)
{
    struct sim_pipeline_position error;
    assert_null(sim_pipeline_plan_new((const char *[]){"a", "b >> (c"}, 2, &error));
    assert_int_equal(error.route, 1);
    assert_int_equal(error.column, 6);
    assert_null(sim_pipeline_plan_new(NULL, 0, &error));
    assert_int_equal(error.column, 0);
}

TEST(the_analysis_is_open_to_programs)
{
    const char *expression = "S1 >> S2 >> S3 >> S1 >> S3*2 >> S1 >> S2";
    sim_pipeline_plan *plan = sim_pipeline_plan_new(&expression, 1, NULL);
    struct sim_pipeline_analysis *analysis = sim_pipeline_analysis_new(plan, 0);
    static const unsigned forbidden[] = {1, 2, 3, 6};
    assert_int_equal(analysis->forbidden.count, 4);
    assert_memory_equal(analysis->forbidden.values, forbidden, sizeof forbidden);
    assert_int_equal(analysis->mal_numerator, 4);
    assert_int_equal(analysis->mal_denominator, 1);
    assert_null(sim_pipeline_analysis_new(plan, 1));
    assert_contains(sim_last_error(), "no route 1");
    sim_pipeline_analysis_free(analysis);
    sim_pipeline_plan_free(plan);
}

TEST(a_null_plan_fails_the_run_and_names_the_call)
{
    assert_null(sim_pipeline_analysis_new(NULL, 0));
    assert_contains(sim_last_error(), "sim_pipeline_analysis_new");
    assert_int_equal(sim_run(SIM_FOREVER), SIM_RUN_FAILED);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        UNIT(a_null_plan_fails_the_run_and_names_the_call),
        UNIT(the_macro_has_the_precedence_of_the_language_and_expands_counts),
        UNIT(a_name_means_the_variable_that_is_in_scope),
        UNIT(a_declaration_is_seen_from_its_module_down),
        UNIT(a_reset_ends_declarations),
        UNIT(processes_are_named_after_their_stages),
        UNIT(what_cannot_work_is_refused_before_any_process_is_made),
        UNIT(a_signal_among_deep_fifos_takes_no_depth_from_the_defaults),
        UNIT(calls_on_a_refused_pipeline_fail_and_keep_the_reason),
        UNIT(an_error_gives_its_route_and_column),
        UNIT(the_analysis_is_open_to_programs),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
