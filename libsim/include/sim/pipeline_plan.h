/*
 * Pipeline expressions and their issue-latency analysis. None of this needs a simulation.
 *
 *     a >> b     a, then b                 a*3    a three times, by feedback
 *     a + b      both in the same cycle    a^3    three copies in a row: a, a#2, a#3
 */
#ifndef SIM_PIPELINE_PLAN_H
#define SIM_PIPELINE_PLAN_H

#include <sim/api.h>

SIM_BEGIN_DECLS

enum {
    SIM_PIPELINE_MAX_NAME = 255,       /* characters */
    SIM_PIPELINE_MAX_NESTING = 256,    /* parentheses */
    SIM_PIPELINE_MAX_USES = 16384,     /* of stages, on all routes unrolled */
    SIM_PIPELINE_MAX_STAGES = 4096,    /* copies included */
    SIM_PIPELINE_MAX_ROUTES = 32,      /* through one pipeline */
    SIM_PIPELINE_MAX_CYCLES = 1 << 20, /* of one route */

    /* Of a state diagram. Each counts once for every 64 bits of the collision vector. */
    SIM_PIPELINE_MAX_STATES = 1 << 20,
    SIM_PIPELINE_MAX_TRANSITIONS = 1 << 24,
};

/* Routes, unrolled, and the stages that they share. */
typedef struct sim_pipeline_plan sim_pipeline_plan;

/* Columns count characters from 1. */
struct sim_pipeline_position {
    size_t route, column;
};

/*
 * Parses `count` expressions, one for each route, into a plan. The plan keeps no pointer to them,
 * and the caller frees it with sim_pipeline_plan_free(). Fails, returning NULL, on a bad expression
 * or past a limit. Then `error`, unless NULL, gets the position that the message names; its column
 * is 0 if the text is not at fault.
 */
SIM_API sim_pipeline_plan *sim_pipeline_plan_new(const char *const *expressions, size_t count,
                                                 struct sim_pipeline_position *error);

/* Frees a plan, with its tables and names. `plan` may be NULL. */
SIM_API void sim_pipeline_plan_free(sim_pipeline_plan *plan);

/*
 * Returns the number of stages in `plan`. They are numbered from 0 as their names first appear,
 * each followed by its copies.
 */
SIM_API size_t sim_pipeline_plan_stage_count(const sim_pipeline_plan *plan);

/* Returns the name of stage number `stage`, or NULL if there is none. The plan owns it. */
SIM_API const char *sim_pipeline_plan_stage_name(const sim_pipeline_plan *plan, size_t stage);

/*
 * Has each stage take `cycles[stage]` cycles instead of one; 0 is untimed. The caller keeps
 * `cycles`. Fails, returning false and changing nothing, if a route grows too long.
 */
SIM_API bool sim_pipeline_plan_set_cycles(sim_pipeline_plan *plan, const unsigned *cycles);

struct sim_pipeline_use {
    unsigned stage;
    unsigned start, cycles;
};

/* A reservation table. */
struct sim_pipeline_table {
    struct sim_pipeline_use *uses; /* by stage, then by start */
    size_t count;
    unsigned cycles;
};

/*
 * Returns the reservation table of `route`. The plan owns it, and sim_pipeline_plan_set_cycles()
 * changes it. Fails, returning NULL, if there is no such route.
 */
SIM_API const struct sim_pipeline_table *sim_pipeline_plan_table(const sim_pipeline_plan *plan,
                                                                 size_t route);

struct sim_pipeline_latencies {
    unsigned *values;
    size_t count;
};

/*
 * Lists the latencies at which a transaction on route `second` collides with an earlier one on
 * route `first`. They go into `forbidden`, sorted, and the caller frees its `values` with free().
 * Fails, returning false and an empty list, if a route does not exist or memory runs out.
 */
SIM_API bool sim_pipeline_plan_forbidden(const sim_pipeline_plan *plan, size_t first, size_t second,
                                         struct sim_pipeline_latencies *forbidden);

struct sim_pipeline_transition {
    uint32_t latency, to;
};

/*
 * A state is the set of latencies that are forbidden just after an issue. State 0 is the collision
 * vector. A state's last transition leads there, and stands for all longer latencies too.
 */
struct sim_pipeline_diagram {
    size_t state_count;
    size_t words;     /* in each state */
    uint64_t *states; /* latency n is bit n % 64 of word n / 64 */
    uint32_t *first;  /* the transitions of state s are first[s] up to first[s + 1] */
    struct sim_pipeline_transition *transitions;
};

struct sim_pipeline_analysis {
    struct sim_pipeline_latencies forbidden;
    unsigned lower_bound; /* on the MAL: the cycles of the busiest stage */

    /*
     * A diagram past the limits has no states here. The only greedy cycle listed is then the one
     * that an empty pipeline falls into, if it was found.
     */
    struct sim_pipeline_diagram diagram;
    struct sim_pipeline_latencies *greedy_cycles; /* the best first */
    size_t greedy_cycle_count;

    /* The minimum average latency, in lowest terms, and a cycle of latencies that reaches it. */
    uint64_t mal_numerator, mal_denominator;
    struct sim_pipeline_latencies optimal_cycle;
};

/*
 * Works out the state diagram, greedy cycles and exact minimum average latency of `route`. The
 * caller frees the result with sim_pipeline_analysis_free(). Fails, returning NULL, if there is no
 * such route, if the route needs a stage twice in one cycle, or if the state diagram is past the
 * limits and no cycle is found that meets the lower bound.
 */
SIM_API struct sim_pipeline_analysis *sim_pipeline_analysis_new(const sim_pipeline_plan *plan,
                                                                size_t route);

/* Frees an analysis and all its lists. `analysis` may be NULL. */
SIM_API void sim_pipeline_analysis_free(struct sim_pipeline_analysis *analysis);

SIM_END_DECLS

#endif
