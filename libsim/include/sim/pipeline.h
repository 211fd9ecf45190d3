/*
 * Pipelines generated from an expression (see <sim/pipeline_plan.h>) and a set of policies.
 *
 *     SIM_STAGE(top, s1, .function = square);
 *     SIM_STAGE(top, s2, .function = add, .cycles = 2);
 *     sim_pipeline *pipeline = SIM_PIPELINE(top, s1 >> s2 >> s1, .done = print);
 *
 * Zero is the default of every field. The tables that policies point to must outlast the pipeline.
 */
#ifndef SIM_PIPELINE_H
#define SIM_PIPELINE_H

#include <sim/pipeline_plan.h>
#include <sim/process.h>
#include <sim/socket.h>
#include <stdio.h>

SIM_BEGIN_DECLS

typedef struct sim_pipeline sim_pipeline;

/* A stage of one pipeline, as its process sees it. */
typedef struct sim_pipeline_stage sim_pipeline_stage;

/*
 * The pipeline owns it, and uses it again once `done` has returned. Policies may change the data
 * and `priority`, and until it is issued `route`.
 */
typedef struct sim_pipeline_transaction {
    void *data;
    uint64_t id; /* from 0, in order of issue */
    unsigned route;
    unsigned step; /* its place on the route, from 0; stages joined by + share a step */
    int priority;
    sim_time issued;
} sim_pipeline_transaction;

typedef void sim_pipeline_function(sim_pipeline_transaction *transaction, void *context);

/* Communication: the channels into a stage, one for each place where a route uses it. */
struct sim_pipeline_communication {
    /* Returns the channel, or NULL having reported why. */
    void *(*create)(sim_module *parent, const char *name, size_t depth, void *context);

    /* Returns false if the channel is full. */
    bool (*put)(void *channel, sim_pipeline_transaction *transaction);

    /* Each returns the next transaction, or NULL. take() removes it. */
    sim_pipeline_transaction *(*peek)(void *channel);
    sim_pipeline_transaction *(*take)(void *channel);

    /*
     * For a channel whose put or take shows only later: makes `process` sensitive to the events
     * that say so. NULL otherwise.
     */
    bool (*watch)(void *channel, sim_process *process);

    /* It cannot hold the sender back, so the schedule must be free of collisions. */
    bool no_flow_control;

    void *reserved[4]; /* zero; room for later releases */
};

SIM_API_DATA const struct sim_pipeline_communication sim_pipeline_fifo, sim_pipeline_signal;

/*
 * Process: `body` gets the sim_pipeline_stage, and calls sim_pipeline_stage_step(). A thread or
 * method is statically sensitive to new work, and a clocked thread to the pipeline's clock.
 */
struct sim_pipeline_process {
    enum sim_process_kind kind;
    sim_callback *body;
    void *reserved[4]; /* zero */
};

SIM_API_DATA const struct sim_pipeline_process sim_pipeline_thread, sim_pipeline_method,
    sim_pipeline_clocked_thread;

/*
 * Does all that `stage` can do now, for the body of a process policy. Returns the time until it can
 * do more, or SIM_FOREVER if it needs new work first. An early call does no harm.
 */
SIM_API sim_time sim_pipeline_stage_step(sim_pipeline_stage *stage);

/* A transaction that waits for a stage with several inputs. */
struct sim_pipeline_request {
    const sim_pipeline_transaction *transaction;
    unsigned input, input_count; /* numbered along route 0, then route 1, and so on */
    unsigned last_input;         /* the one that the stage served last */
};

/* Arbitration: ranks a request. The lowest rank wins, and among equals the oldest. */
typedef uint64_t sim_pipeline_arbitration(const struct sim_pipeline_request *request,
                                          void *context);

/* Ranks `request` by its order of issue, so that the oldest wins. It ignores `context`. */
SIM_API sim_pipeline_arbitration sim_pipeline_oldest_first;

/* Ranks `request` so that the stage's inputs take turns. It ignores `context`. */
SIM_API sim_pipeline_arbitration sim_pipeline_round_robin;

/*
 * Ranks `request` so that the highest priority wins, and then the one that is furthest along its
 * route. It ignores `context`.
 */
SIM_API sim_pipeline_arbitration sim_pipeline_priority;

/* A stage's policies. What is left at zero comes from the pipeline's `defaults`. */
struct sim_stage_config {
    sim_pipeline_function *function;

    /*
     * At a join just before this stage: folds each branch from 1 up into branch 0, which goes on.
     * With it those branches work on copies of the data. Without it all share the data, and
     * the stages of one cycle run in no set order.
     */
    void (*merge)(void *into, const void *from, unsigned branch, void *context);

    /* Timing: at most one of these three. The default is 1 cycle. `delay` follows `function`. */
    bool untimed;
    unsigned cycles;
    unsigned (*delay)(const sim_pipeline_transaction *transaction, void *context);

    /* `function` may wait, as for a cache. That time comes before the delay. */
    bool function_waits;

    const struct sim_pipeline_communication *communication; /* sim_pipeline_fifo */
    size_t depth;                                           /* 1 */
    const struct sim_pipeline_process *process;             /* sim_pipeline_thread */
    sim_pipeline_arbitration *arbitration;                  /* sim_pipeline_oldest_first */

    /* For all of the stage's policies. The pipeline's `context` stands in for NULL. */
    void *context;

    void *reserved[4]; /* zero */
};

enum sim_pipeline_issue {
    SIM_PIPELINE_GREEDY,   /* in the first cycle that collides with nothing */
    SIM_PIPELINE_OPTIMAL,  /* by a cycle of latencies that reaches the MAL */
    SIM_PIPELINE_INTERVAL, /* every `interval` cycles, whether that collides or not */
};

/* One use of a stage by a transaction. */
struct sim_pipeline_visit {
    const sim_pipeline_transaction *transaction;
    size_t stage;
    sim_time arrived, started, finished;
};

struct sim_pipeline_config {
    /* The expressions of routes 1 and up. */
    const char *routes[SIM_PIPELINE_MAX_ROUTES - 1];

    /* The bytes of data that a transaction holds. With 0 it carries the caller's pointer. */
    size_t data_size;

    sim_time period; /* of a cycle; 1 ns, or a tick if that is longer */

    /* Its `merge` also serves a join that no single stage follows. */
    struct sim_stage_config defaults;

    /*
     * Keeps the pipeline under full load: fills in a zeroed transaction whenever none is waiting
     * to be issued, until it returns false. Like the other callbacks here, it must not wait.
     */
    bool (*source)(sim_pipeline_transaction *transaction, void *context);

    /* May set `route` and `priority`, just before the issue policy sees a transaction. */
    sim_pipeline_function *choose;

    sim_pipeline_function *done;

    enum sim_pipeline_issue issue;
    unsigned interval; /* 1 */

    /* An issue policy in place of `issue`: the least cycles between the last issue and this. */
    unsigned (*issue_latency)(const sim_pipeline_transaction *transaction, void *context);

    bool statistics;

    /* A statistics policy beside, or in place of, the built-in one. */
    void (*observe)(const struct sim_pipeline_visit *visit, void *context);

    void *context;
    void *reserved[8]; /* zero */
};

/* Names a stage's declaration. It is an integer so that the compiler accepts `a >> b + c`. */
typedef uint64_t sim_stage;

/*
 * Declares the stage `name` to the pipelines that are made under `parent` from now on. That takes
 * in its descendants, and a NULL `parent` means all. It hides any earlier stage of that name. Each
 * pipeline gets hardware of its own. `name` and `config` are copied, and `config` may be NULL.
 * Returns the declaration, which lasts until sim_reset(). Fails, returning 0, without a name.
 */
SIM_API sim_stage sim_stage_declare(sim_module *parent, const char *name,
                                    const struct sim_stage_config *config);

/*
 * Ends the declaration `*stage` before sim_reset() does. Pipelines that were made from it stay. One
 * that has ended already, or is 0, is ignored.
 */
SIM_API void sim_stage_withdraw(const sim_stage *stage);

/*
 * Generates a pipeline with `expression` as route 0, as a module `name` under `parent`. `config` is
 * copied; it and `parent` may be NULL. The pipeline lasts until sim_reset(). Fails, returning NULL
 * before it makes any process, on a bad expression or on policies that cannot work together.
 * The functions below accept that NULL, and return false or NULL with no further message.
 */
SIM_API sim_pipeline *sim_pipeline_new(sim_module *parent, const char *name, const char *expression,
                                       const struct sim_pipeline_config *config);

/* The address of a temporary `struct type` with these fields. C++ has no compound literals. */
/* clang-format off */
#ifdef __cplusplus
#define SIM_FIELDS_(type, ...)                                                                     \
    (&static_cast<const struct type &>(__extension__({                                             \
        _Pragma("GCC diagnostic push")                                                             \
        _Pragma("GCC diagnostic ignored \"-Wmissing-field-initializers\"")                         \
        struct type sim_fields_ = {__VA_ARGS__};                                                   \
        _Pragma("GCC diagnostic pop")                                                              \
        sim_fields_;                                                                               \
    })))
#else
#define SIM_FIELDS_(type, ...) (&(struct type){__VA_ARGS__})
#endif
/* clang-format on */

/* Declares a stage for the scope of its variable. Fields of sim_stage_config may follow. */
#define SIM_STAGE(parent, variable, ...)                                                           \
    __attribute__((unused, cleanup(sim_stage_withdraw))) const sim_stage variable =                \
        sim_stage_declare(parent, #variable, SIM_FIELDS_(sim_stage_config, __VA_ARGS__))

/* A pipeline named "pipeline". Fields of sim_pipeline_config may follow. */
#define SIM_PIPELINE(parent, expression, ...)                                                      \
    sim_pipeline_new(parent, "pipeline", SIM_ROUTE(expression),                                    \
                     SIM_FIELDS_(sim_pipeline_config, __VA_ARGS__))

/* The text of an expression, with macros expanded, once the compiler has checked its variables. */
/* clang-format off */
#define SIM_ROUTE(expression)                                                                      \
    __extension__({                                                                                \
        _Pragma("GCC diagnostic push")                                                             \
        _Pragma("GCC diagnostic ignored \"-Wparentheses\"")                                        \
        (void)(__typeof__(expression) *)0;                                                         \
        _Pragma("GCC diagnostic pop")                                                              \
        SIM_ROUTE_TEXT_(expression);                                                               \
    })
/* clang-format on */
#define SIM_ROUTE_TEXT_(expression) #expression

/*
 * Queues a transaction for issue on `route`, and never waits. It copies `data_size` bytes from
 * `data`, or zeros from NULL. With a `data_size` of 0 it carries the pointer, which stays the
 * caller's. The result goes to `done`. Fails, returning false, if there is no such route.
 */
SIM_API bool sim_pipeline_submit(sim_pipeline *pipeline, void *data, unsigned route);

/*
 * Sends a transaction along `route`, waits until it has left, and leaves its result at `data`.
 * `data` is as for sim_pipeline_submit(). Fails, returning false, if there is no such route or the
 * caller is not a thread.
 */
SIM_API bool sim_pipeline_call(sim_pipeline *pipeline, void *data, unsigned route);

/*
 * Makes a target socket in front of `pipeline`, called `name` under `parent`. It lasts until
 * sim_reset(). Fails, returning NULL, if memory runs out.
 *
 * Blocking calls from several threads overlap in the pipeline, and so do non-blocking ones:
 * END_REQ comes at issue, and BEGIN_RESP once the transaction has left.
 * With a `data_size` it is a block of that many bytes: a write sends them through the pipeline,
 * and a read gives the latest result. Without one, a transaction's data is the sim_payload.
 */
SIM_API sim_target *sim_pipeline_target_new(sim_module *parent, const char *name,
                                            sim_pipeline *pipeline);

/*
 * Returns the plan of `pipeline`, for stage numbers and the analysis. It has the stages' delays.
 * The pipeline owns it.
 */
SIM_API const sim_pipeline_plan *sim_pipeline_get_plan(const sim_pipeline *pipeline);

/* Times are in cycles. A ratio over no time is 0. */
struct sim_pipeline_statistics {
    uint64_t transactions;            /* that have left */
    double throughput;                /* per cycle, from the first that left to the last */
    double mean_latency, max_latency; /* from arrival, or issue, to leaving */
    double utilisation;               /* of the time from the first issue to the last finish */
    uint64_t stalls;                  /* times that a transaction had to wait for the stage */
    double stall_cycles;
    uint64_t reserved[4];
};

/*
 * Fills in `statistics` for the whole pipeline so far. The stalls are the sum of its stages', and
 * the utilisation is their mean. Fails, returning false, if statistics are off.
 */
SIM_API bool sim_pipeline_get_statistics(const sim_pipeline *pipeline,
                                         struct sim_pipeline_statistics *statistics);

/*
 * Fills in `statistics` for stage number `stage` so far. Fails, returning false, if statistics are
 * off or there is no such stage.
 */
SIM_API bool sim_pipeline_get_stage_statistics(const sim_pipeline *pipeline, size_t stage,
                                               struct sim_pipeline_statistics *statistics);

/*
 * Writes the generated structure to `out`, for Graphviz. The caller checks `out` for errors, and
 * closes it. Fails, returning false, if memory runs out.
 */
SIM_API bool sim_pipeline_write_dot(const sim_pipeline *pipeline, FILE *out);

SIM_END_DECLS

#endif
