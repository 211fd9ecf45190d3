/* What a file describes: routes, either as expressions or as reservation tables. */
#ifndef PIPELINE_DESCRIPTION_H
#define PIPELINE_DESCRIPTION_H

#include "source.h"

#include <sim/pipeline_plan.h>

struct description {
    struct source source;
    char *expressions[SIM_PIPELINE_MAX_ROUTES];
    size_t first_lines[SIM_PIPELINE_MAX_ROUTES]; /* of routes that are written as expressions */
    size_t route_count;

    /* The stages of reservation tables, from the top. NULL for expressions. */
    char **row_names;
    size_t row_count;
};

/* "-" is standard input. Exits if the file is unreadable, empty or a faulty table. */
void description_read(struct description *description, const char *path);
void description_free(struct description *description);

/* Exits, showing where in the file sim_pipeline_plan_new() found `problem`. */
_Noreturn void description_reject(const struct description *description,
                                  struct sim_pipeline_position position, const char *problem);

/* table.c: whether the source holds reservation tables, and their translation into expressions. */
bool holds_tables(const struct source *source);
void translate_tables(struct description *description);

#endif
