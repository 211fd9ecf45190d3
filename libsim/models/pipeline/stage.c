/* What a stage and its router do, and the built-in process and arbitration policies. */
#include "model.h"

#include <limits.h>

static bool take_from(sim_pipeline_stage *stage, struct node *node, sim_time now)
{
    stage->token = node_take(node);
    stage->node = node;
    stage->started = now;
    return stage->token;
}

/* Runs the function, and returns the time, which the function may have moved on. */
static sim_time begin(sim_pipeline_stage *stage, sim_time now)
{
    const struct sim_stage_config *config = &stage->config;
    sim_pipeline_transaction *transaction = &stage->token->transaction;
    if (config->function)
        config->function(transaction, config->context);
    uint64_t cycles = config->delay ? config->delay(transaction, config->context) : config->cycles;

    /* A clocked stage learns of its work an edge after its router has latched it. */
    sim_time from = stage->started;
    if (stage->clocked)
        cycles = cycles ? cycles : 1;
    else if (config->function_waits)
        from = now = sim_now();
    if (__builtin_mul_overflow(cycles, stage->pipeline->config.period, &stage->until) ||
        __builtin_add_overflow(stage->until, from, &stage->until))
        sim_fail("the stage's delay reaches past the end of time");
    stage->working = true;
    return now;
}

static void finish(sim_pipeline_stage *stage, sim_time now)
{
    struct token *token = stage->token;
    if (stage->pipeline->observed)
        pipeline_record_visit(stage, now);
    stage->token = NULL;
    stage->working = false;
    node_forward(stage->node, token, now);
    if (stage->routed) {
        stage->router.asleep = true;
        if (stage->waiting)
            wake(&stage->router);
    }
}

sim_time sim_pipeline_stage_step(sim_pipeline_stage *stage)
{
    if (!SIM_REQUIRE(stage))
        return SIM_FOREVER;
    sim_time now = sim_now();
    stage->waker.asleep = false;
    for (;;) {
        if (stage->working) {
            if (now < stage->until)
                return stage->until - now;
            finish(stage, now);
        }
        if (!stage->token && (stage->routed || node_is_blocked(stage->node->next) ||
                              !take_from(stage, stage->node, now))) {
            stage->waker.asleep = !stage->clocked;
            return SIM_FOREVER;
        }
        now = begin(stage, now);
    }
}

static void run_thread(void *stage)
{
    for (;;) {
        sim_time delay = sim_pipeline_stage_step(stage);
        if (delay == SIM_FOREVER)
            sim_wait();
        else
            sim_wait_time(delay);
    }
}

static void run_method(void *stage)
{
    sim_time delay = sim_pipeline_stage_step(stage);
    if (delay != SIM_FOREVER)
        sim_next_trigger_time(delay);
}

static void run_clocked_thread(void *stage)
{
    for (;;) {
        sim_pipeline_stage_step(stage);
        sim_wait();
    }
}

const struct sim_pipeline_process sim_pipeline_thread = {.kind = SIM_THREAD, .body = run_thread};
const struct sim_pipeline_process sim_pipeline_method = {.kind = SIM_METHOD, .body = run_method};
const struct sim_pipeline_process sim_pipeline_clocked_thread = {.kind = SIM_CTHREAD,
                                                                 .body = run_clocked_thread};

/* Returns the link to the winning input in the router's list, or NULL if none can be served. */
static struct node **choose_input(sim_pipeline_stage *stage)
{
    struct node **winner = NULL;
    uint64_t best_rank = 0, best_id = 0;
    for (struct node **link = &stage->waiting; *link; link = &(*link)->next_waiting) {
        const struct node *node = *link;
        if (node_is_blocked(node->next))
            continue;
        struct sim_pipeline_request request = {node->communication->peek(node->channel),
                                               node->input, stage->input_count, stage->last_input};
        if (!request.transaction)
            continue;
        uint64_t rank = stage->config.arbitration(&request, stage->config.context);
        if (!winner || rank < best_rank ||
            (rank == best_rank && request.transaction->id < best_id)) {
            winner = link;
            best_rank = rank;
            best_id = request.transaction->id;
        }
    }
    return winner;
}

/* The router is not asleep while its stage is busy: finish() wakes it then. */
void pipeline_arbitrate(void *data)
{
    sim_pipeline_stage *stage = data;
    struct node **winner = choose_input(stage);
    if (!winner) {
        stage->router.asleep = true;
        return;
    }
    struct node *node = *winner;
    if (!take_from(stage, node, sim_now()))
        sim_fail("the channel's take() gave nothing, though its peek() did");
    if (!--node->waiting)
        *winner = node->next_waiting;
    stage->last_input = node->input;
    wake(&stage->waker);
}

uint64_t sim_pipeline_oldest_first(const struct sim_pipeline_request *request, void *context)
{
    (void)context;
    if (!SIM_REQUIRE(request))
        return 0;
    return request->transaction->id;
}

uint64_t sim_pipeline_priority(const struct sim_pipeline_request *request, void *context)
{
    (void)context;
    if (!SIM_REQUIRE(request))
        return 0;
    uint64_t below_highest = (int64_t)INT_MAX - request->transaction->priority;
    return below_highest << 32 | (UINT32_MAX - request->transaction->step);
}

uint64_t sim_pipeline_round_robin(const struct sim_pipeline_request *request, void *context)
{
    (void)context;
    if (!SIM_REQUIRE(request))
        return 0;
    return (request->input + request->input_count - request->last_input - 1) % request->input_count;
}
