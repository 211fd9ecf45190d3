/*
 * The generated model.
 *
 * Every place on a route is a node with an input channel of its own, so the channels form no
 * cycle even where the stages do. A result that finds its channel full is latched in front of it,
 * and the stage then takes no more work for that place, but goes on serving its other places.
 * Hence the transaction furthest along a route can always move, and nothing deadlocks.
 */
#ifndef PIPELINE_MODEL_H
#define PIPELINE_MODEL_H

#include "plan.h"

#include <sim/kernel.h>
#include <sim/pipeline.h>

struct token;

/* Follows a transaction for whoever submitted it. */
struct listener {
    void (*issued)(struct listener *listener, struct token *token); /* may be NULL */
    void (*left)(struct listener *listener, struct token *token);
};

/* A transaction, or one branch of it between a fork and its join. */
struct token {
    sim_pipeline_transaction transaction; /* first, so that the pointers convert */
    struct token *next;                   /* in a queue */
    sim_time arrived;

    struct token *trunk;             /* of a branch */
    struct token *branches, *beside; /* a trunk's first branch; a branch's next one */
    unsigned unjoined;

    struct listener *listener; /* if set, it releases the token */
    sim_event *done;           /* for sim_pipeline_call() */
    sim_payload *payload;      /* for the target */
    max_align_t storage[];
};

struct queue {
    struct token *first, *last;
};

/*
 * Unlike a sim_fifo this links its tokens, so depth costs no memory, and it shows a change at
 * once, which saves a delta cycle and an activation at every stage.
 */
struct fifo {
    struct queue queue;
    size_t room;
};

/* How to wake a process, without the cost of a notification while it is busy. */
struct waker {
    sim_event *event;
    bool asleep;
    bool next_delta; /* so that it sees everything that arrives at this instant */
};

enum node_kind {
    NODE_ENTRY,
    NODE_STAGE,
    NODE_FORK,
    NODE_JOIN,
};

struct node {
    enum node_kind kind;
    unsigned step;
    struct node *next; /* NULL at the exit; of a fork, the first node of its first branch */

    /* The input. */
    const struct sim_pipeline_communication *communication;
    void *channel;
    bool is_fifo; /* the built-in one, which is called directly */
    struct queue latched;
    struct node *feeders, *next_feeder; /* only a join has more than one */

    sim_pipeline *pipeline;
    struct waker *server;

    /* For a stage. */
    sim_pipeline_stage *stage;
    unsigned input;
    size_t waiting;            /* counted only if the stage has a router */
    struct node *next_waiting; /* in that router's list */

    struct node *beside; /* for the first node of a branch, that of the next branch */
    struct node *join;   /* for a fork */
    const struct sim_stage_config *merger; /* for a join: whose merge it uses */
    unsigned branch_count;
    struct waker router; /* for a fork or a join */
    unsigned number;     /* in the names of both */
};

/* What the built-in statistics policy gathers, for a stage or for the pipeline. */
struct tally {
    uint64_t count, stalls;
    sim_time first_left, last_left, longest, busy;
    double latency, stalled; /* sums that can outgrow a sim_time */
};

struct sim_pipeline_stage {
    sim_pipeline *pipeline;
    struct token *token; /* in service */
    struct node *node;   /* the input that `token` came from, or the only input */
    bool working;        /* the function has run */
    bool clocked, routed;
    sim_time started, until;
    struct waker waker;
    struct sim_stage_config config; /* with every default filled in */

    struct waker router;
    struct node *waiting; /* the inputs that hold anything */
    unsigned input_count, last_input;
    struct tally tally;
};

struct issuer {
    struct waker waker;
    struct queue submitted;
    struct token *token; /* the next to go */
    uint64_t count;
    sim_time first_time;

    bool paced;           /* otherwise there are no cycles, and any time will do */
    uint64_t last_cycle;  /* of the latest issue */
    uint64_t cycle;       /* in which `token` is due */
    sim_time time;        /* of that cycle */
    size_t words;         /* in each vector; 0 if collisions are impossible or ignored */
    uint64_t *collisions; /* a vector for each earlier route, and in that for each later one */
    uint64_t *forbidden;  /* for each route, the latencies that the issues so far rule out */
    unsigned longest;     /* forbidden latency */

    /* The optimal cycles, and the timetable that the latest route's is making. */
    struct sim_pipeline_latencies optimal[SIM_PIPELINE_MAX_ROUTES];
    unsigned timetable_route;
    size_t slot_index;
    uint64_t slot;
};

struct sim_pipeline {
    struct sim_pipeline_config config;
    sim_module *module;
    sim_pipeline_plan *plan;
    sim_pipeline_stage *stages;
    struct node *nodes; /* by route, each beginning with its entry */
    size_t node_count;
    struct node *entries[SIM_PIPELINE_MAX_ROUTES];
    struct issuer issuer;
    struct token *spare_tokens;
    size_t in_flight;
    sim_event *clock_edge; /* NULL if no stage is clocked */
    bool observed;
    sim_time last_finish; /* of any stage */
    struct tally tally;
};

static inline void queue_push(struct queue *queue, struct token *token)
{
    token->next = NULL;
    if (queue->first)
        queue->last->next = token;
    else
        queue->first = token;
    queue->last = token;
}

static inline struct token *queue_pop(struct queue *queue)
{
    struct token *token = queue->first;
    if (token)
        queue->first = token->next;
    return token;
}

static inline bool fifo_put(void *channel, sim_pipeline_transaction *transaction)
{
    struct fifo *fifo = channel;
    if (!fifo->room)
        return false;
    fifo->room--;
    queue_push(&fifo->queue, (struct token *)transaction);
    return true;
}

static inline sim_pipeline_transaction *fifo_take(void *channel)
{
    struct fifo *fifo = channel;
    struct token *token = queue_pop(&fifo->queue);
    fifo->room += token != NULL;
    return (sim_pipeline_transaction *)token;
}

static inline void wake(struct waker *waker)
{
    if (!waker->asleep)
        return;
    waker->asleep = false;
    if (waker->next_delta)
        sim_event_notify_after(waker->event, 0);
    else
        sim_event_notify(waker->event);
}

/* Whether a result for this node, or for the exit, would have to queue behind a latched one. */
static inline bool node_is_blocked(const struct node *node)
{
    return node && node->latched.first;
}

/* flow.c */
void pipeline_unlatch(struct node *node);
void pipeline_retire(sim_pipeline *pipeline, struct token *token);
sim_callback pipeline_watch_channel, pipeline_fork, pipeline_join; /* given a node */

/* sim_pipeline_submit(), which returns the token or NULL. */
struct token *pipeline_submit(sim_pipeline *pipeline, void *data, unsigned route);

/* sim_pipeline_call(), with the result going elsewhere. */
bool pipeline_call(sim_pipeline *pipeline, void *data, unsigned route, void *result);

/* A token with zeroed data. Running out of memory fails the run. */
struct token *pipeline_token_new(sim_pipeline *pipeline);
void pipeline_token_release(sim_pipeline *pipeline, struct token *token);

static inline void node_put(struct node *node, struct token *token, sim_time now)
{
    token->arrived = now;
    token->transaction.step = node->step;
    if (node->latched.first ||
        !(node->is_fifo ? fifo_put(node->channel, &token->transaction)
                        : node->communication->put(node->channel, &token->transaction)))
        queue_push(&node->latched, token);
    sim_pipeline_stage *stage = node->stage;
    if (stage && stage->routed && !node->waiting++) {
        node->next_waiting = stage->waiting;
        stage->waiting = node;
    }
    if (!node->communication->watch)
        wake(node->server);
}

static inline struct token *node_take(struct node *node)
{
    struct token *token =
        (struct token *)(node->is_fifo ? fifo_take(node->channel)
                                       : node->communication->take(node->channel));
    if (token && node->latched.first)
        pipeline_unlatch(node);
    return token;
}

/* Sends on a token that `node` has finished with. */
static inline void node_forward(struct node *node, struct token *token, sim_time now)
{
    if (node->next)
        node_put(node->next, token, now);
    else
        pipeline_retire(node->pipeline, token);
}

/* stage.c: the body of a stage's router. */
sim_callback pipeline_arbitrate;

/* issue.c: works out the vectors and cycles that the policy needs; the issue process's body. */
bool pipeline_issuer_init(sim_pipeline *pipeline);
sim_callback pipeline_issue;

/* declarations.c: the latest one of that name that the module can see, or NULL. */
const struct sim_stage_config *pipeline_find_declaration(const sim_module *module,
                                                         const char *name);

/* policies.c: gives each stage its declared policies and the defaults, and checks them all. */
bool pipeline_settle_policies(sim_pipeline *pipeline);
bool pipeline_needs_exact_schedule(const sim_pipeline *pipeline);

/* Reports why the pipeline cannot be built, and returns false. */
bool pipeline_refuse(const sim_pipeline *pipeline, const char *format, ...) SIM_PRINTF(2, 3);

/* graph.c: links the nodes, and makes nothing that the kernel sees. */
bool pipeline_link_nodes(sim_pipeline *pipeline);

/* statistics.c */
void pipeline_record_visit(sim_pipeline_stage *stage, sim_time now);
void pipeline_record_exit(sim_pipeline *pipeline, const struct token *token);

#endif
