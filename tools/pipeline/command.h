/* What the subcommands of sim-pipeline share. Each returns the exit status. */
#ifndef PIPELINE_COMMAND_H
#define PIPELINE_COMMAND_H

#include "description.h"

#include <sim/pipeline.h>

/* A stage's cycles, drawn anew for each transaction if the two differ. */
struct delay {
    unsigned least, most;
};

struct request {
    const char *path; /* of the description, or NULL if the expressions are arguments */
    struct description description;
    char **expressions;
    size_t route_count;
    sim_pipeline_plan *plan;
    size_t *rows; /* the stages that are shown, in order: all but a table's latches */
    size_t row_count;
    struct delay *delays; /* for each stage */
    struct sim_pipeline_config config;
    uint64_t count, seed;
    unsigned chart_cycles;
    bool json, full, states;
};

/* Fills in the routes, plan and rows from the operands or the file. Exits on a mistake. */
void read_routes(struct request *request, char **operands, size_t count);

/* Calls cli_begin(), which makes libsim's messages print under the command's name. */
void begin_command(void);

int command_analyze(const struct request *request);
int command_run(const struct request *request);
int command_dot(const struct request *request);

/* dot --states */
int command_draw_states(const struct request *request);

static inline const char *row_name(const struct request *request, size_t row)
{
    return sim_pipeline_plan_stage_name(request->plan, request->rows[row]);
}

/* The length of the longest row's name, and at least `least`. */
int row_name_width(const struct request *request, int least);

/* Zeroed memory. Exits if there is none. */
void *allocate(size_t count, size_t size);

/* Rows of stages and columns of cycles, as in a reservation table or a space-time chart. */
struct chart {
    const struct request *request;
    unsigned cycles;
    uint32_t *cells; /* a transaction's number plus 1, or 0 */
};

/* Exits if the chart is too large to hold. */
struct chart chart_new(const struct request *request, unsigned cycles);

/* Ignores what lies past the last cycle. */
void chart_mark(struct chart *chart, size_t stage, uint64_t start, uint64_t end, uint32_t number);

/* Prints the cycles up to the last mark, with numbers or with crosses, and frees the chart. */
void chart_finish(struct chart *chart, bool numbered);

#endif
