/* The generated structure for Graphviz: stages are boxes, routers circles, and channels edges. */
#include "model.h"

#include <stdlib.h>

enum {
    MAX_STEPS_SHOWN = 6,
};

/* A channel. Those of one route that join the same two processes are drawn as one edge. */
struct edge {
    size_t from, to;
    unsigned route, step;
    bool into_stage;
};

/* Vertices are numbered: the entry, the exit, each stage and its router, then each node. */
enum {
    ENTRY,
    EXIT,
    FIRST_STAGE,
};

static size_t output_vertex(const sim_pipeline *pipeline, const struct node *node)
{
    if (node->kind == NODE_ENTRY)
        return ENTRY;
    if (node->stage)
        return FIRST_STAGE + 2 * (node->stage - pipeline->stages);
    return FIRST_STAGE + 2 * pipeline->plan->stage_count + (node - pipeline->nodes);
}

static size_t input_vertex(const sim_pipeline *pipeline, const struct node *node)
{
    return node ? output_vertex(pipeline, node) + (node->stage && node->stage->routed) : EXIT;
}

static void write_stage(const sim_pipeline *pipeline, size_t index, FILE *out)
{
    const sim_pipeline_stage *stage = &pipeline->stages[index];
    size_t vertex = output_vertex(pipeline, stage->node);
    fprintf(out, "    n%zu [label=\"%s", vertex, pipeline->plan->stage_names[index]);
    if (stage->config.cycles > 1)
        fprintf(out, "\\n%u cycles", stage->config.cycles);
    else if (!stage->config.cycles)
        fputs(stage->config.untimed ? "\\nuntimed" : "\\ndata-dependent", out);
    fputs("\", shape=box, style=\"rounded,filled\", fillcolor=\"#dbe9f6\"];\n", out);
    if (stage->routed)
        fprintf(out,
                "    n%zu [label=\"router\", shape=circle, fontsize=9, margin=0];\n"
                "    n%zu -> n%zu [weight=10];\n",
                vertex + 1, vertex + 1, vertex);
}

static void write_vertices(const sim_pipeline *pipeline, FILE *out)
{
    fprintf(out, "    n%d [label=\"issue\", shape=plaintext];\n", ENTRY);
    for (size_t i = 0; i < pipeline->plan->stage_count; i++)
        write_stage(pipeline, i, out);
    for (size_t i = 0; i < pipeline->node_count; i++) {
        const struct node *node = &pipeline->nodes[i];
        if (node->kind == NODE_FORK || node->kind == NODE_JOIN)
            fprintf(out, "    n%zu [label=\"%s%u\", shape=circle, fontsize=9, margin=0];\n",
                    output_vertex(pipeline, node), node->kind == NODE_FORK ? "fork" : "join",
                    node->number);
    }
    fprintf(out, "    n%d [label=\"done\", shape=plaintext];\n", EXIT);
    fprintf(out, "    {rank=source; n%d}\n    {rank=sink; n%d}\n", ENTRY, EXIT);
}

static size_t list_edges(const sim_pipeline *pipeline, struct edge *edges)
{
    size_t count = 0;
    unsigned route = 0;
    for (size_t i = 0; i < pipeline->node_count; i++) {
        const struct node *node = &pipeline->nodes[i], *to = node->next;
        route += i && node->kind == NODE_ENTRY;
        do {
            edges[count++] =
                (struct edge){output_vertex(pipeline, node), input_vertex(pipeline, to), route,
                              to ? to->step : 0, to && to->stage};
        } while (node->kind == NODE_FORK && to && (to = to->beside));
    }
    return count;
}

static int compare_ends(const struct edge *a, const struct edge *b)
{
    if (a->route != b->route)
        return a->route < b->route ? -1 : 1;
    if (a->from != b->from)
        return a->from < b->from ? -1 : 1;
    return (a->to > b->to) - (a->to < b->to);
}

static int compare_edges(const void *left, const void *right)
{
    const struct edge *a = left, *b = right;
    return compare_ends(a, b) ?: (int)a->step - (int)b->step;
}

/* The label has the steps for which the channels lead into their stage. */
static void write_edge(const sim_pipeline *pipeline, const struct edge *edges, size_t count,
                       FILE *out)
{
    static const char *const colours[] = {"#000000", "#d55e00", "#0072b2", "#009e73", "#cc79a7"};
    const char *colour = colours[edges->route % (sizeof colours / sizeof *colours)];
    fprintf(out, "    n%zu -> n%zu [color=\"%s\", fontcolor=\"%s\", label=\"", edges->from,
            edges->to, colour, colour);
    if (pipeline->plan->route_count > 1)
        fprintf(out, "r%u%s", edges->route, edges->into_stage ? ": " : "");
    for (size_t i = 0; edges->into_stage && i < count; i++) {
        if (count > MAX_STEPS_SHOWN && i == MAX_STEPS_SHOWN - 2) {
            fputs(", ...", out);
            i = count - 1;
        }
        fprintf(out, "%s%u", i ? ", " : "", edges[i].step);
    }
    fputs("\"];\n", out);
}

bool sim_pipeline_write_dot(const sim_pipeline *pipeline, FILE *out)
{
    if (!pipeline || !SIM_REQUIRE(out))
        return false;
    /* Each node has one edge out, but for forks; and no node is the first of two branches. */
    struct edge *edges = pipeline_allocate(2 * pipeline->node_count, sizeof *edges);
    if (!edges)
        return false;
    size_t count = list_edges(pipeline, edges);
    qsort(edges, count, sizeof *edges, compare_edges);

    fputs("digraph pipeline {\n"
          "    rankdir=LR;\n"
          "    node [fontname=\"Helvetica\"];\n"
          "    edge [fontname=\"Helvetica\", fontsize=10];\n",
          out);
    write_vertices(pipeline, out);
    for (size_t first = 0, end = 0; first < count; first = end) {
        while (end < count && compare_ends(&edges[first], &edges[end]) == 0)
            end++;
        write_edge(pipeline, &edges[first], end - first, out);
    }
    fputs("}\n", out);
    free(edges);
    return true;
}
