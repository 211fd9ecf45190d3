/* sim-pipeline analyze, and the state diagram for Graphviz. */
#include "cli.h"
#include "command.h"

#include <inttypes.h>
#include <stdlib.h>

/* Without --full, what is larger than this is cut short or left out. */
enum {
    TEXT_MAX_CELLS = 4096,
    TEXT_MAX_LIST = 64,
    TEXT_MAX_GREEDY_CYCLES = 8,
    TEXT_MAX_BITS = 256,
    TEXT_MAX_DIAGRAM_SIZE = 256, /* in transitions times words */
    JSON_MAX_DIAGRAM_SIZE = 65536,
    DOT_MAX_DIAGRAM_SIZE = 1024,
};

typedef struct sim_pipeline_latencies latencies;

static unsigned longest(const latencies *list)
{
    return list->count ? list->values[list->count - 1] : 0;
}

static size_t transition_count(const struct sim_pipeline_diagram *diagram)
{
    return diagram->state_count ? diagram->first[diagram->state_count] : 0;
}

static bool diagram_fits(const struct request *request, const struct sim_pipeline_diagram *diagram,
                         size_t size)
{
    return diagram->state_count &&
           (request->full || transition_count(diagram) * diagram->words <= size);
}

static double mal(const struct sim_pipeline_analysis *analysis)
{
    return (double)analysis->mal_numerator / (double)analysis->mal_denominator;
}

static latencies cross_collisions(const struct request *request, size_t first, size_t second)
{
    latencies forbidden;
    if (!sim_pipeline_plan_forbidden(request->plan, first, second, &forbidden))
        exit(CLI_FAILED);
    return forbidden;
}

static void print_list(const latencies *list, size_t most)
{
    for (size_t i = 0; i < list->count && i < most; i++)
        printf("%s%u", i ? ", " : "", list->values[i]);
    if (list->count > most)
        printf(", ... %zu more", list->count - most);
}

/* Vectors are written as is usual, with latency 1 on the right. An empty one is 0. */
static void print_vector(const latencies *forbidden)
{
    size_t left = forbidden->count;
    for (unsigned latency = left ? longest(forbidden) : 1; latency; latency--) {
        bool set = left && forbidden->values[left - 1] == latency;
        left -= set;
        putchar('0' + set);
    }
}

static void print_state(const struct sim_pipeline_analysis *analysis, size_t state)
{
    const uint64_t *words = &analysis->diagram.states[state * analysis->diagram.words];
    for (unsigned latency = longest(&analysis->forbidden) ?: 1; latency; latency--)
        putchar('0' + (int)(words[latency / 64] >> latency % 64 & 1));
}

static size_t list_limit(const struct request *request)
{
    return request->full ? SIZE_MAX : TEXT_MAX_LIST;
}

static void print_table(const struct request *request, const struct sim_pipeline_table *table)
{
    size_t stages = request->row_count;
    if (!request->full && stages * table->cycles > TEXT_MAX_CELLS) {
        printf("Reservation table:   %zu by %u cycles (--full prints it)\n", stages, table->cycles);
        return;
    }
    struct chart chart = chart_new(request, table->cycles);
    for (const struct sim_pipeline_use *use = table->uses; use < table->uses + table->count; use++)
        chart_mark(&chart, use->stage, use->start, use->start + use->cycles, 0);
    puts("Reservation table");
    chart_finish(&chart, false);
    putchar('\n');
}

static void print_forbidden(const struct request *request, const latencies *forbidden)
{
    printf("Forbidden latencies: %s", forbidden->count ? "" : "none");
    print_list(forbidden, list_limit(request));
    printf("\nCollision vector:    ");
    if (request->full || longest(forbidden) <= TEXT_MAX_BITS)
        print_vector(forbidden);
    else
        printf("%u bits (--full prints it)", longest(forbidden));
    putchar('\n');
}

static void print_diagram(const struct request *request,
                          const struct sim_pipeline_analysis *analysis)
{
    const struct sim_pipeline_diagram *diagram = &analysis->diagram;
    if (!diagram->state_count) {
        puts("State diagram:       past the limit, but a cycle meets the lower bound");
        return;
    }
    bool fits = diagram_fits(request, diagram, TEXT_MAX_DIAGRAM_SIZE) &&
                (request->full || longest(&analysis->forbidden) <= TEXT_MAX_BITS);
    printf("State diagram:       %zu state%s%s\n", diagram->state_count,
           diagram->state_count == 1 ? "" : "s", fits ? "" : " (--full prints it)");
    int width = snprintf(NULL, 0, "%zu", diagram->state_count - 1);
    for (size_t state = 0; fits && state < diagram->state_count; state++) {
        printf("  s%-*zu  ", width, state);
        print_state(analysis, state);
        for (uint32_t i = diagram->first[state]; i < diagram->first[state + 1]; i++)
            printf("%s %u%s -> s%u", i == diagram->first[state] ? " " : ",",
                   diagram->transitions[i].latency, i + 1 == diagram->first[state + 1] ? "+" : "",
                   diagram->transitions[i].to);
        putchar('\n');
    }
}

static void print_cycle(const struct request *request, const latencies *cycle)
{
    putchar('(');
    print_list(cycle, list_limit(request));
    putchar(')');
}

static void print_text(const struct request *request, size_t route,
                       const struct sim_pipeline_analysis *analysis)
{
    print_table(request, sim_pipeline_plan_table(request->plan, route));
    print_forbidden(request, &analysis->forbidden);
    print_diagram(request, analysis);
    printf("Greedy cycles:      %s", analysis->greedy_cycle_count ? "" : " none found");
    for (size_t i = 0; i < analysis->greedy_cycle_count; i++) {
        if (i == TEXT_MAX_GREEDY_CYCLES && !request->full) {
            printf(" ... %zu more", analysis->greedy_cycle_count - i);
            break;
        }
        putchar(' ');
        print_cycle(request, &analysis->greedy_cycles[i]);
    }
    printf("\nLower bound:         %u\nMAL:                 %.10g", analysis->lower_bound,
           mal(analysis));
    if (analysis->mal_denominator > 1)
        printf(" = %" PRIu64 "/%" PRIu64, analysis->mal_numerator, analysis->mal_denominator);
    printf("\nOptimal cycle:       ");
    print_cycle(request, &analysis->optimal_cycle);
    putchar('\n');
}

static void print_routes_text(const struct request *request,
                              struct sim_pipeline_analysis *const *analyses)
{
    for (size_t route = 0; route < request->route_count; route++) {
        printf("%sRoute %zu\n", route ? "\n" : "", route);
        print_text(request, route, analyses[route]);
    }
    for (size_t first = 0; first < request->route_count; first++) {
        for (size_t second = 0; second < request->route_count; second++) {
            if (first == second)
                continue;
            latencies forbidden = cross_collisions(request, first, second);
            printf("\nRoute %zu after route %zu\n", second, first);
            print_forbidden(request, &forbidden);
            free(forbidden.values);
        }
    }
}

static void print_json_list(const latencies *list)
{
    putchar('[');
    print_list(list, SIZE_MAX);
    putchar(']');
}

static void print_json_forbidden(const latencies *forbidden, const char *separator)
{
    printf("\"forbidden\": ");
    print_json_list(forbidden);
    printf(",%s\"collision_vector\": \"", separator);
    print_vector(forbidden);
    putchar('"');
}

/* Stage names have no character that needs escaping. */
static void print_json_table(const struct request *request, const struct sim_pipeline_table *table)
{
    printf("  \"cycles\": %u,\n  \"reservation_table\": {", table->cycles);
    const char *separator = "";
    for (size_t row = 0; row < request->row_count; row++) {
        unsigned listed = 0;
        size_t i = 0;
        while (i < table->count && table->uses[i].stage != request->rows[row])
            i++;
        if (i == table->count)
            continue;
        printf("%s\"%s\": [", separator, row_name(request, row));
        for (; i < table->count && table->uses[i].stage == request->rows[row]; i++)
            for (unsigned cycle = 0; cycle < table->uses[i].cycles; cycle++)
                printf("%s%u", listed++ ? ", " : "", table->uses[i].start + cycle);
        putchar(']');
        separator = ", ";
    }
    printf("},\n");
}

static void print_json_diagram(const struct request *request,
                               const struct sim_pipeline_analysis *analysis)
{
    const struct sim_pipeline_diagram *diagram = &analysis->diagram;
    if (diagram->state_count)
        printf("  \"states\": %zu,\n", diagram->state_count);
    else
        printf("  \"states\": null,\n");
    if (!diagram_fits(request, diagram, JSON_MAX_DIAGRAM_SIZE)) {
        printf("  \"state_diagram\": null\n");
        return;
    }
    printf("  \"state_diagram\": [");
    for (size_t state = 0; state < diagram->state_count; state++) {
        printf("%s\n    {\"vector\": \"", state ? "," : "");
        print_state(analysis, state);
        printf("\", \"next\": {");
        for (uint32_t i = diagram->first[state]; i < diagram->first[state + 1]; i++)
            printf("%s\"%u\": %u", i == diagram->first[state] ? "" : ", ",
                   diagram->transitions[i].latency, diagram->transitions[i].to);
        printf("}}");
    }
    printf("\n  ]\n");
}

static void print_json(const struct request *request, size_t route,
                       const struct sim_pipeline_analysis *analysis)
{
    printf("{\n  ");
    print_json_forbidden(&analysis->forbidden, "\n  ");
    printf(",\n  \"mal\": %.17g,\n  \"mal_fraction\": [%" PRIu64 ", %" PRIu64 "],\n", mal(analysis),
           analysis->mal_numerator, analysis->mal_denominator);
    printf("  \"lower_bound\": %u,\n  \"optimal_cycle\": ", analysis->lower_bound);
    print_json_list(&analysis->optimal_cycle);
    printf(",\n  \"greedy_cycles\": [");
    for (size_t i = 0; i < analysis->greedy_cycle_count; i++) {
        printf("%s", i ? ", " : "");
        print_json_list(&analysis->greedy_cycles[i]);
    }
    printf("],\n");
    print_json_table(request, sim_pipeline_plan_table(request->plan, route));
    print_json_diagram(request, analysis);
    putchar('}');
}

static void print_routes_json(const struct request *request,
                              struct sim_pipeline_analysis *const *analyses)
{
    printf("{\"routes\": [");
    for (size_t route = 0; route < request->route_count; route++) {
        printf("%s", route ? ", " : "");
        print_json(request, route, analyses[route]);
    }
    printf("], \"cross_collisions\": [");
    for (size_t first = 0; first < request->route_count; first++) {
        for (size_t second = 0; second < request->route_count; second++) {
            latencies forbidden = cross_collisions(request, first, second);
            printf("%s\n  {\"first\": %zu, \"second\": %zu, ", first || second ? "," : "", first,
                   second);
            print_json_forbidden(&forbidden, " ");
            putchar('}');
            free(forbidden.values);
        }
    }
    printf("\n]}");
}

static struct sim_pipeline_analysis *analyze(const struct request *request, size_t route)
{
    struct sim_pipeline_analysis *analysis = sim_pipeline_analysis_new(request->plan, route);
    if (!analysis)
        exit(CLI_FAILED);
    return analysis;
}

int command_analyze(const struct request *request)
{
    struct sim_pipeline_analysis *analyses[SIM_PIPELINE_MAX_ROUTES] = {analyze(request, 0)};
    for (size_t route = 1; route < request->route_count; route++)
        analyses[route] = analyze(request, route);
    if (request->route_count == 1)
        (request->json ? print_json : print_text)(request, 0, analyses[0]);
    else
        (request->json ? print_routes_json : print_routes_text)(request, analyses);
    if (request->json)
        putchar('\n');
    for (size_t route = 0; route < request->route_count; route++)
        sim_pipeline_analysis_free(analyses[route]);
    return 0;
}

/* The transitions from `first` on that lead to the same state share an edge. */
static void draw_edge(const struct sim_pipeline_diagram *diagram, size_t state, uint32_t first)
{
    const struct sim_pipeline_transition *transitions = diagram->transitions;
    uint32_t to = transitions[first].to, end = diagram->first[state + 1];
    for (uint32_t i = diagram->first[state]; i < first; i++)
        if (transitions[i].to == to)
            return;
    printf("    s%zu -> s%u [label=\"", state, to);
    for (uint32_t i = first; i < end; i++)
        if (transitions[i].to == to)
            printf("%s%u%s", i > first ? ", " : " ", transitions[i].latency,
                   i + 1 == end ? "+" : "");
    printf(" \"%s];\n", first == diagram->first[state] ? ", penwidth=2" : "");
}

int command_draw_states(const struct request *request)
{
    if (request->route_count > 1)
        cli_misuse("--states draws one route at a time");
    struct sim_pipeline_analysis *analysis = analyze(request, 0);
    const struct sim_pipeline_diagram *diagram = &analysis->diagram;
    if (!diagram->state_count)
        cli_fail("the state diagram is past the limit");
    if (!diagram_fits(request, diagram, DOT_MAX_DIAGRAM_SIZE))
        cli_fail("%zu states and %zu transitions are too many for a picture; --full writes them",
                 diagram->state_count, transition_count(diagram));

    puts("digraph states {\n"
         "    node [fontname=\"Courier\", shape=box];\n"
         "    edge [fontname=\"Helvetica\", fontsize=10];");
    for (size_t state = 0; state < diagram->state_count; state++) {
        printf("    s%zu [label=\"", state);
        print_state(analysis, state);
        printf("\"%s];\n", state ? "" : ", peripheries=2");
        for (uint32_t i = diagram->first[state]; i < diagram->first[state + 1]; i++)
            draw_edge(diagram, state, i);
    }
    puts("}");
    sim_pipeline_analysis_free(analysis);
    return 0;
}
