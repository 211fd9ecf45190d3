/* Plans, their reservation tables, and the latencies that those forbid. */
#include "plan.h"

#include <inttypes.h>
#include <sim/message.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void *pipeline_allocate(size_t count, size_t size)
{
    void *memory = calloc(count ? count : 1, size);
    if (!memory)
        sim_error("out of memory");
    return memory;
}

void *pipeline_reserve(void *array, size_t *capacity, size_t count, size_t size)
{
    if (count <= *capacity)
        return array;
    array = reallocarray(array, 2 * count, size);
    if (array)
        *capacity = 2 * count;
    else
        sim_error("out of memory");
    return array;
}

bool pipeline_error_at(sim_pipeline_plan *plan, struct sim_pipeline_position position,
                       const char *format, ...)
{
    char problem[2 * SIM_PIPELINE_MAX_NAME + 128];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(problem, sizeof problem, format, arguments);
    va_end(arguments);
    plan->error = position;
    if (plan->route_count > 1)
        return sim_error("route %zu, column %zu: %s", position.route, position.column, problem);
    return sim_error("column %zu: %s", position.column, problem);
}

static bool number_stages(sim_pipeline_plan *plan)
{
    plan->stage_names = pipeline_allocate(plan->stage_count, sizeof *plan->stage_names);
    if (!plan->stage_names)
        return false;
    unsigned stage = 0;
    for (struct plan_name *name = plan->names; name < plan->names + plan->name_count; name++) {
        name->first_stage = stage;
        for (unsigned copy = 0; copy < name->copies; copy++) {
            size_t size = strlen(name->text) + sizeof "#4294967295";
            char *text = plan->stage_names[stage++] = pipeline_allocate(size, 1);
            if (!text)
                return false;
            if (copy)
                snprintf(text, size, "%s#%u", name->text, copy + 1);
            else
                snprintf(text, size, "%s", name->text);
        }
    }
    return true;
}

/*
 * Lays a route out in time, and returns its length. Branches start together, and their join waits
 * for the longest. With no `cycles` each stage takes one, which gives the items their steps.
 */
static uint64_t lay_out(const sim_pipeline_plan *plan, struct route *route, const unsigned *cycles,
                        struct sim_pipeline_use *uses)
{
    struct {
        uint64_t start, end;
    } forks[MAX_OPEN_FORKS + 1] = {0}, *fork = forks;
    uint64_t now = 0;
    for (struct item *item = route->items; item < route->items + route->item_count; item++) {
        if (!cycles)
            item->step = now;
        if (item->kind == ITEM_USE) {
            unsigned stage = item_stage(plan, item), length = cycles ? cycles[stage] : 1;
            if (uses)
                *uses++ = (struct sim_pipeline_use){stage, now, length};
            now += length;
        } else if (item->kind == ITEM_FORK) {
            fork++;
            fork->start = fork->end = now;
        } else {
            fork->end = now > fork->end ? now : fork->end;
            now = item->kind == ITEM_BRANCH ? fork->start : (fork--)->end;
        }
    }
    return now;
}

static int compare_uses(const void *left, const void *right)
{
    const struct sim_pipeline_use *a = left, *b = right;
    return a->stage != b->stage ? (int)a->stage - (int)b->stage : (int)a->start - (int)b->start;
}

static void fill_table(const sim_pipeline_plan *plan, struct route *route, const unsigned *cycles)
{
    struct sim_pipeline_table *table = &route->table;
    table->cycles = lay_out(plan, route, cycles, table->uses);
    qsort(table->uses, table->count, sizeof *table->uses, compare_uses);
}

const struct sim_pipeline_use *pipeline_table_overlap(const struct sim_pipeline_table *table)
{
    for (size_t i = 1; i < table->count; i++) {
        const struct sim_pipeline_use *before = &table->uses[i - 1], *use = &table->uses[i];
        if (use->stage == before->stage && use->start < before->start + before->cycles)
            return use;
    }
    return NULL;
}

static bool add_table(sim_pipeline_plan *plan, size_t index)
{
    struct route *route = &plan->routes[index];
    struct sim_pipeline_table *table = &route->table;
    for (size_t i = 0; i < route->item_count; i++)
        table->count += route->items[i].kind == ITEM_USE;
    table->uses = pipeline_allocate(table->count, sizeof *table->uses);
    if (!table->uses)
        return false;
    fill_table(plan, route, NULL);

    const struct sim_pipeline_use *twice = pipeline_table_overlap(table);
    if (!twice)
        return true;
    const struct item *item = &route->items[route->item_count - 1];
    while (item->kind != ITEM_USE || item->step != twice->start ||
           item_stage(plan, item) != twice->stage)
        item--;
    return pipeline_error_at(plan, (struct sim_pipeline_position){index, item->column},
                             "%s is used twice in cycle %u", plan->stage_names[twice->stage],
                             twice->start);
}

static bool fill_plan(sim_pipeline_plan *plan, const char *const *expressions)
{
    plan->names = pipeline_allocate(SIM_PIPELINE_MAX_STAGES, sizeof *plan->names);
    bool good = plan->names;
    for (size_t route = 0; good && route < plan->route_count; route++)
        good = pipeline_parse(plan, route, expressions[route]);
    good = good && number_stages(plan);
    for (size_t route = 0; good && route < plan->route_count; route++)
        good = add_table(plan, route);
    return good;
}

sim_pipeline_plan *sim_pipeline_plan_new(const char *const *expressions, size_t count,
                                         struct sim_pipeline_position *error)
{
    if (error)
        *error = (struct sim_pipeline_position){0};
    if (count < 1 || count > SIM_PIPELINE_MAX_ROUTES) {
        sim_error("a pipeline has 1 to %d routes, not %zu", SIM_PIPELINE_MAX_ROUTES, count);
        return NULL;
    }
    sim_pipeline_plan *plan = SIM_REQUIRE(expressions) ? pipeline_allocate(1, sizeof *plan) : NULL;
    if (!plan)
        return NULL;
    plan->route_count = count;
    if (fill_plan(plan, expressions))
        return plan;
    if (error)
        *error = plan->error;
    sim_pipeline_plan_free(plan);
    return NULL;
}

void sim_pipeline_plan_free(sim_pipeline_plan *plan)
{
    if (!plan)
        return;
    for (size_t route = 0; route < plan->route_count; route++) {
        free(plan->routes[route].items);
        free(plan->routes[route].table.uses);
    }
    for (size_t name = 0; name < plan->name_count; name++)
        free(plan->names[name].text);
    for (size_t stage = 0; plan->stage_names && stage < plan->stage_count; stage++)
        free(plan->stage_names[stage]);
    free(plan->names);
    free(plan->stage_names);
    free(plan);
}

size_t sim_pipeline_plan_stage_count(const sim_pipeline_plan *plan)
{
    return SIM_REQUIRE(plan) ? plan->stage_count : 0;
}

const char *sim_pipeline_plan_stage_name(const sim_pipeline_plan *plan, size_t stage)
{
    return SIM_REQUIRE(plan) && stage < plan->stage_count ? plan->stage_names[stage] : NULL;
}

bool sim_pipeline_plan_set_cycles(sim_pipeline_plan *plan, const unsigned *cycles)
{
    if (!SIM_REQUIRE(plan) || !SIM_REQUIRE(cycles))
        return false;
    for (size_t route = 0; route < plan->route_count; route++) {
        uint64_t length = lay_out(plan, &plan->routes[route], cycles, NULL);
        if (length > SIM_PIPELINE_MAX_CYCLES)
            return sim_error("route %zu takes %" PRIu64 " cycles, past the limit of %d", route,
                             length, SIM_PIPELINE_MAX_CYCLES);
    }
    for (size_t route = 0; route < plan->route_count; route++)
        fill_table(plan, &plan->routes[route], cycles);
    return true;
}

const struct sim_pipeline_table *sim_pipeline_plan_table(const sim_pipeline_plan *plan,
                                                         size_t route)
{
    if (!SIM_REQUIRE(plan))
        return NULL;
    if (route < plan->route_count)
        return &plan->routes[route].table;
    sim_error("the pipeline has no route %zu", route);
    return NULL;
}

/*
 * Two uses of a stage forbid a range of latencies. Adds 1 to `edges` where each range begins and
 * -1 past its end, so that the work does not depend on how long the stages take.
 */
static void mark_collisions(const struct sim_pipeline_table *first,
                            const struct sim_pipeline_table *second, int *edges)
{
    const struct sim_pipeline_use *row = second->uses, *end = row + second->count;
    for (const struct sim_pipeline_use *a = first->uses; a < first->uses + first->count; a++) {
        while (row < end && row->stage < a->stage)
            row++;
        for (const struct sim_pipeline_use *b = row; b < end && b->stage == a->stage; b++) {
            int past = (int)(a->start + a->cycles) - (int)b->start;
            int least = (int)a->start - (int)(b->start + b->cycles) + 1;
            if (past <= 1 || !a->cycles)
                break;
            edges[least < 1 ? 1 : least]++;
            edges[past]--;
        }
    }
}

bool sim_pipeline_plan_forbidden(const sim_pipeline_plan *plan, size_t first, size_t second,
                                 struct sim_pipeline_latencies *forbidden)
{
    if (!SIM_REQUIRE(forbidden))
        return false;
    *forbidden = (struct sim_pipeline_latencies){0};
    if (!SIM_REQUIRE(plan))
        return false;
    const struct sim_pipeline_table *earlier = sim_pipeline_plan_table(plan, first);
    const struct sim_pipeline_table *later = earlier ? sim_pipeline_plan_table(plan, second) : NULL;
    int *edges = later ? pipeline_allocate(earlier->cycles + 1, sizeof *edges) : NULL;
    if (!edges)
        return false;
    forbidden->values = pipeline_allocate(earlier->cycles, sizeof *forbidden->values);
    if (forbidden->values) {
        mark_collisions(earlier, later, edges);
        int ranges = 0;
        for (unsigned latency = 1; latency < earlier->cycles; latency++)
            if ((ranges += edges[latency]))
                forbidden->values[forbidden->count++] = latency;
    }
    free(edges);
    return forbidden->values;
}
