/*
 * The minimum average latency. Cheap cycles are tried first: one that meets the lower bound is
 * optimal however large the state diagram is.
 */
#include "analysis.h"

#include <sim/message.h>
#include <stdlib.h>
#include <string.h>

static uint64_t total_latency(const struct sim_pipeline_latencies *cycle)
{
    uint64_t total = 0;
    for (size_t i = 0; i < cycle->count; i++)
        total += cycle->values[i];
    return total;
}

/* By average latency, then by length, then by the latencies themselves. */
static int compare_cycles(const void *left, const void *right)
{
    const struct sim_pipeline_latencies *a = left, *b = right;
    uint64_t of_a = total_latency(a) * b->count, of_b = total_latency(b) * a->count;
    if (of_a != of_b)
        return of_a < of_b ? -1 : 1;
    if (a->count != b->count)
        return a->count < b->count ? -1 : 1;
    for (size_t i = 0; i < a->count; i++)
        if (a->values[i] != b->values[i])
            return a->values[i] < b->values[i] ? -1 : 1;
    return 0;
}

/* Keeps a copy of the cycle if it is the best so far. */
static bool consider(struct sim_pipeline_analysis *analysis,
                     const struct sim_pipeline_latencies *cycle)
{
    struct sim_pipeline_latencies *best = &analysis->optimal_cycle;
    if (!cycle->count || (best->count && compare_cycles(cycle, best) >= 0))
        return true;
    unsigned *values = pipeline_allocate(cycle->count, sizeof *values);
    if (!values)
        return false;
    free(best->values);
    best->values = memcpy(values, cycle->values, cycle->count * sizeof *values);
    best->count = cycle->count;

    uint64_t total = total_latency(best), divisor = greatest_common_divisor(total, best->count);
    analysis->mal_numerator = total / divisor;
    analysis->mal_denominator = best->count / divisor;
    return true;
}

static bool meets_lower_bound(const struct sim_pipeline_analysis *analysis)
{
    return analysis->mal_numerator == analysis->lower_bound && analysis->mal_denominator == 1;
}

static unsigned busiest_stage_cycles(const struct sim_pipeline_table *table)
{
    unsigned most = 1, cycles = 0;
    for (size_t i = 0; i < table->count; i++) {
        if (i && table->uses[i].stage != table->uses[i - 1].stage)
            cycles = 0;
        cycles += table->uses[i].cycles;
        most = cycles > most ? cycles : most;
    }
    return most;
}

/* The least latency that has no forbidden multiple. */
static unsigned least_constant_latency(const uint64_t *collisions, unsigned longest)
{
    unsigned latency = 1;
    for (unsigned multiple = 1; multiple <= longest;)
        multiple = collisions[multiple / 64] >> multiple % 64 & 1 ? ++latency : multiple + latency;
    return latency;
}

static unsigned issue_greedily(uint64_t *state, const uint64_t *collisions, size_t words)
{
    unsigned latency = vector_next_free(state, words, 1);
    vector_issue(state, state, latency, collisions, words);
    return latency;
}

/*
 * The cycle that greedy issue falls into from an empty pipeline, by Brent's method. It is left
 * empty if the walk takes more steps than a diagram may have states.
 */
static bool walk_greedily(const uint64_t *collisions, size_t words,
                          struct sim_pipeline_latencies *cycle)
{
    size_t bytes = words * sizeof *collisions, length = 0, lap = 1;
    uint64_t *state = pipeline_allocate(2, bytes);
    if (!state)
        return false;
    uint64_t *saved = memcpy(state + words, collisions, bytes);
    memcpy(state, collisions, bytes);
    do {
        if (length == lap) {
            memcpy(saved, state, bytes);
            length = 0;
            lap *= 2;
        }
        issue_greedily(state, collisions, words);
        length++;
    } while (memcmp(state, saved, bytes) != 0 && lap * words <= SIM_PIPELINE_MAX_STATES);

    cycle->count = memcmp(state, saved, bytes) == 0 ? length : 0;
    cycle->values = pipeline_allocate(cycle->count, sizeof *cycle->values);
    for (size_t i = 0; cycle->values && i < cycle->count; i++)
        cycle->values[i] = issue_greedily(state, collisions, words);
    free(state);
    return cycle->values;
}

/* The caller frees the values of `greedy`. */
static bool try_cheap_cycles(struct sim_pipeline_analysis *analysis,
                             struct sim_pipeline_latencies *greedy)
{
    unsigned longest = longest_latency(&analysis->forbidden);
    uint64_t *collisions = pipeline_allocate(vector_words(longest), sizeof *collisions);
    if (!collisions)
        return false;
    vector_add(collisions, &analysis->forbidden);
    unsigned constant = least_constant_latency(collisions, longest);
    bool good = consider(analysis, &(struct sim_pipeline_latencies){&constant, 1}) &&
                walk_greedily(collisions, vector_words(longest), greedy) &&
                consider(analysis, greedy);
    free(collisions);
    return good;
}

static bool search_diagram(struct sim_pipeline_analysis *analysis)
{
    if (!pipeline_find_greedy_cycles(analysis))
        return false;
    qsort(analysis->greedy_cycles, analysis->greedy_cycle_count, sizeof *analysis->greedy_cycles,
          compare_cycles);
    if (!consider(analysis, &analysis->greedy_cycles[0]))
        return false;
    if (meets_lower_bound(analysis))
        return true;
    struct sim_pipeline_latencies cycle = {0};
    bool good = pipeline_find_minimum_cycle(&analysis->diagram, analysis->lower_bound, &cycle) &&
                consider(analysis, &cycle);
    free(cycle.values);
    return good;
}

/* Takes over the values of `greedy`. */
static bool do_without_diagram(struct sim_pipeline_analysis *analysis,
                               struct sim_pipeline_latencies *greedy)
{
    if (!meets_lower_bound(analysis)) {
        size_t words = vector_words(longest_latency(&analysis->forbidden));
        return sim_error("the state diagram is past the limit of %zu states or %zu transitions; "
                         "the MAL is between %u and %.6g",
                         SIM_PIPELINE_MAX_STATES / words, SIM_PIPELINE_MAX_TRANSITIONS / words,
                         analysis->lower_bound,
                         (double)analysis->mal_numerator / (double)analysis->mal_denominator);
    }
    if (!greedy->count)
        return true;
    analysis->greedy_cycles = pipeline_allocate(1, sizeof *analysis->greedy_cycles);
    if (!analysis->greedy_cycles)
        return false;
    analysis->greedy_cycles[analysis->greedy_cycle_count++] = *greedy;
    greedy->values = NULL;
    return true;
}

static bool fill_analysis(struct sim_pipeline_analysis *analysis, const sim_pipeline_plan *plan,
                          size_t route, bool needs_diagram)
{
    if (!sim_pipeline_plan_forbidden(plan, route, route, &analysis->forbidden))
        return false;
    const struct sim_pipeline_table *table = &plan->routes[route].table;
    const struct sim_pipeline_use *twice = pipeline_table_overlap(table);
    if (twice)
        return sim_error("with these delays route %zu uses %s twice in cycle %u", route,
                         plan->stage_names[twice->stage], twice->start);
    analysis->lower_bound = busiest_stage_cycles(table);

    struct sim_pipeline_latencies greedy = {0};
    bool good = try_cheap_cycles(analysis, &greedy);
    /* The diagram may hold a shorter cycle of the same average, unless this one is a constant. */
    bool settled = meets_lower_bound(analysis) && analysis->optimal_cycle.count == 1;
    if (good && (needs_diagram || !settled))
        good = pipeline_diagram_build(&analysis->diagram, &analysis->forbidden) &&
               (analysis->diagram.state_count ? search_diagram(analysis)
                                              : do_without_diagram(analysis, &greedy));
    free(greedy.values);
    return good;
}

static struct sim_pipeline_analysis *analyze(const sim_pipeline_plan *plan, size_t route,
                                             bool needs_diagram)
{
    struct sim_pipeline_analysis *analysis = pipeline_allocate(1, sizeof *analysis);
    if (analysis && fill_analysis(analysis, plan, route, needs_diagram))
        return analysis;
    sim_pipeline_analysis_free(analysis);
    return NULL;
}

struct sim_pipeline_analysis *sim_pipeline_analysis_new(const sim_pipeline_plan *plan, size_t route)
{
    return SIM_REQUIRE(plan) ? analyze(plan, route, true) : NULL;
}

bool pipeline_optimal_cycle(const sim_pipeline_plan *plan, size_t route,
                            struct sim_pipeline_latencies *cycle)
{
    struct sim_pipeline_analysis *analysis = analyze(plan, route, false);
    if (!analysis)
        return false;
    *cycle = analysis->optimal_cycle;
    analysis->optimal_cycle.values = NULL;
    sim_pipeline_analysis_free(analysis);
    return true;
}

void sim_pipeline_analysis_free(struct sim_pipeline_analysis *analysis)
{
    if (!analysis)
        return;
    for (size_t i = 0; i < analysis->greedy_cycle_count; i++)
        free(analysis->greedy_cycles[i].values);
    free(analysis->greedy_cycles);
    free(analysis->forbidden.values);
    free(analysis->optimal_cycle.values);
    pipeline_diagram_clear(&analysis->diagram);
    free(analysis);
}
