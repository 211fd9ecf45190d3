/* The issue policies: in which cycle the next transaction enters. */
#include "analysis.h"
#include "model.h"

#include <stdlib.h>

static uint64_t *collision_vector(const sim_pipeline *pipeline, size_t earlier, size_t later)
{
    const struct issuer *issuer = &pipeline->issuer;
    return &issuer->collisions[(earlier * pipeline->plan->route_count + later) * issuer->words];
}

typedef bool collision_visitor(sim_pipeline *pipeline, size_t earlier, size_t later,
                               const struct sim_pipeline_latencies *forbidden);

static bool each_pair_of_routes(sim_pipeline *pipeline, collision_visitor *visit)
{
    bool good = true;
    for (size_t earlier = 0; earlier < pipeline->plan->route_count; earlier++) {
        for (size_t later = 0; good && later < pipeline->plan->route_count; later++) {
            struct sim_pipeline_latencies forbidden;
            good = sim_pipeline_plan_forbidden(pipeline->plan, earlier, later, &forbidden) &&
                   visit(pipeline, earlier, later, &forbidden);
            free(forbidden.values);
        }
    }
    return good;
}

static bool measure_collisions(sim_pipeline *pipeline, size_t earlier, size_t later,
                               const struct sim_pipeline_latencies *forbidden)
{
    (void)earlier, (void)later;
    const struct sim_pipeline_config *config = &pipeline->config;
    for (size_t i = 0; config->issue == SIM_PIPELINE_INTERVAL && i < forbidden->count; i++)
        if (forbidden->values[i] % config->interval == 0)
            return pipeline_refuse(pipeline,
                                   "an issue interval of %u meets the forbidden latency %u, and a "
                                   "signal cannot hold a transaction back",
                                   config->interval, forbidden->values[i]);
    if (longest_latency(forbidden) > pipeline->issuer.longest)
        pipeline->issuer.longest = longest_latency(forbidden);
    return true;
}

static bool store_collisions(sim_pipeline *pipeline, size_t earlier, size_t later,
                             const struct sim_pipeline_latencies *forbidden)
{
    vector_add(collision_vector(pipeline, earlier, later), forbidden);
    return true;
}

static bool find_collisions(sim_pipeline *pipeline)
{
    struct issuer *issuer = &pipeline->issuer;
    if (!each_pair_of_routes(pipeline, measure_collisions))
        return false;
    if (!issuer->longest)
        return true;
    size_t routes = pipeline->plan->route_count, pairs = routes * routes;
    issuer->words = vector_words(issuer->longest);
    issuer->collisions =
        sim_module_alloc(pipeline->module, (pairs + routes) * issuer->words * sizeof(uint64_t));
    if (!issuer->collisions)
        return false;
    issuer->forbidden = &issuer->collisions[pairs * issuer->words];
    return each_pair_of_routes(pipeline, store_collisions);
}

bool pipeline_issuer_init(sim_pipeline *pipeline)
{
    const struct sim_pipeline_config *config = &pipeline->config;
    struct issuer *issuer = &pipeline->issuer;
    bool blind = config->issue == SIM_PIPELINE_INTERVAL || config->issue_latency;
    issuer->paced = blind;
    for (size_t route = 0; route < pipeline->plan->route_count; route++) {
        issuer->paced |= pipeline->plan->routes[route].table.cycles > 0;
        if (config->issue == SIM_PIPELINE_OPTIMAL &&
            !pipeline_optimal_cycle(pipeline->plan, route, &issuer->optimal[route]))
            return false;
    }
    /* A late transaction shifts a fixed interval, so signals need the collisions even then. */
    return (blind && !pipeline_needs_exact_schedule(pipeline)) || find_collisions(pipeline);
}

/* The first cycle from `cycle` on in which this route collides with nothing. */
static uint64_t next_free_cycle(const struct issuer *issuer, unsigned route, uint64_t cycle)
{
    if (!issuer->words)
        return cycle;
    return issuer->last_cycle + vector_next_free(&issuer->forbidden[route * issuer->words],
                                                 issuer->words, cycle - issuer->last_cycle);
}

/*
 * A late transaction waits for the timetable's next slot. Were it to go at once, the pipeline
 * could settle into a worse cycle for good. A new route or an empty pipeline starts a timetable.
 */
static uint64_t next_optimal_cycle(struct issuer *issuer, unsigned route, uint64_t cycle)
{
    if (!issuer->count || route != issuer->timetable_route ||
        cycle - issuer->last_cycle > issuer->longest) {
        issuer->timetable_route = route;
        issuer->slot_index = 0;
        issuer->slot = next_free_cycle(issuer, route, cycle);
    }
    const struct sim_pipeline_latencies *optimal = &issuer->optimal[route];
    while (issuer->slot < cycle || next_free_cycle(issuer, route, issuer->slot) != issuer->slot) {
        issuer->slot += optimal->values[issuer->slot_index];
        issuer->slot_index = (issuer->slot_index + 1) % optimal->count;
    }
    return issuer->slot;
}

/* Sets when the next transaction is due: not before `least`, and not in the past. */
static void schedule(sim_pipeline *pipeline, uint64_t least, sim_time now)
{
    struct issuer *issuer = &pipeline->issuer;
    sim_time period = pipeline->config.period;
    unsigned route = issuer->token->transaction.route;
    if (now > issuer->time && least <= (now - 1) / period)
        least = (now - 1) / period + 1;
    issuer->cycle = pipeline->config.issue == SIM_PIPELINE_OPTIMAL
                        ? next_optimal_cycle(issuer, route, least)
                        : next_free_cycle(issuer, route, least);
    if (__builtin_mul_overflow(issuer->cycle, period, &issuer->time))
        sim_fail("the next issue is past the end of time");
}

static struct token *next_token(sim_pipeline *pipeline)
{
    struct sim_pipeline_config *config = &pipeline->config;
    if (pipeline->issuer.submitted.first || !config->source)
        return queue_pop(&pipeline->issuer.submitted);
    struct token *token = pipeline_token_new(pipeline);
    token->transaction.id = pipeline->issuer.count;
    if (config->source(&token->transaction, config->context))
        return token;
    config->source = NULL;
    pipeline_token_release(pipeline, token);
    return queue_pop(&pipeline->issuer.submitted);
}

/* Returns whether there is a transaction to issue. */
static bool admit(sim_pipeline *pipeline, sim_time now)
{
    const struct sim_pipeline_config *config = &pipeline->config;
    struct issuer *issuer = &pipeline->issuer;
    if (!(issuer->token = next_token(pipeline)))
        return false;
    sim_pipeline_transaction *transaction = &issuer->token->transaction;
    transaction->id = issuer->count;
    if (config->choose)
        config->choose(transaction, config->context);
    if (transaction->route >= pipeline->plan->route_count)
        sim_fail("%s has no route %u", sim_module_name(pipeline->module), transaction->route);
    if (!issuer->paced)
        return true;

    uint64_t latency = config->interval;
    if (!issuer->count)
        latency = 0;
    else if (config->issue_latency)
        latency = config->issue_latency(transaction, config->context);
    schedule(pipeline, issuer->last_cycle + latency, now);
    return true;
}

static void launch(sim_pipeline *pipeline, struct node *first, sim_time now)
{
    struct issuer *issuer = &pipeline->issuer;
    struct token *token = issuer->token;
    for (size_t later = 0; issuer->words && later < pipeline->plan->route_count; later++) {
        uint64_t *forbidden = &issuer->forbidden[later * issuer->words];
        vector_issue(forbidden, forbidden, issuer->cycle - issuer->last_cycle,
                     collision_vector(pipeline, token->transaction.route, later), issuer->words);
    }
    issuer->last_cycle = issuer->cycle;
    if (!issuer->count++)
        issuer->first_time = now;
    if (!pipeline->in_flight++ && pipeline->clock_edge)
        sim_event_notify_after(pipeline->clock_edge, pipeline->config.period);
    issuer->token = NULL;
    token->transaction.issued = now;
    node_put(first, token, now);
    if (token->listener && token->listener->issued)
        token->listener->issued(token->listener, token);
}

void pipeline_issue(void *data)
{
    sim_pipeline *pipeline = data;
    struct issuer *issuer = &pipeline->issuer;
    sim_time now = sim_now();
    while (issuer->token || admit(pipeline, now)) {
        if (issuer->paced && now > issuer->time)
            schedule(pipeline, issuer->cycle, now); /* the entry was blocked when it was due */
        if (now < issuer->time) {
            sim_next_trigger_time(issuer->time - now);
            return;
        }
        struct node *first = pipeline->entries[issuer->token->transaction.route]->next;
        if (node_is_blocked(first))
            break;
        launch(pipeline, first, now);
    }
    issuer->waker.asleep = true;
}
