/* Makes the plan, from the arguments or from a file. */
#include "cli.h"
#include "command.h"

#include <sim/message.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static bool is_file(const char *path)
{
    struct stat status;
    return stat(path, &status) == 0 && !S_ISDIR(status.st_mode);
}

/* No expression has a dot or a slash. One that has operators too is a mistyped expression. */
static bool names_file(const char *operand)
{
    return strcmp(operand, "-") == 0 ||
           (strpbrk(operand, "./") && (is_file(operand) || !strpbrk(operand, ">+*^")));
}

static void find_path(struct request *request, char **operands, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        if (request->path || (count > 1 && names_file(operands[i])))
            cli_misuse("give one file, or only expressions");
        if (names_file(operands[i]))
            request->path = operands[i];
    }
    if (count == 1 && !request->path && is_file(operands[0]))
        sim_warn("%s is taken as an expression; --file reads the file of that name", operands[0]);
    if (count || request->path)
        return;
    if (isatty(STDIN_FILENO))
        cli_misuse("an expression is missing; give one, name a file, or pipe one in");
    request->path = "-";
}

static void ignore_message(enum sim_severity severity, const char *text, void *data)
{
    (void)severity, (void)text, (void)data;
}

/* libsim's message has a column of the expression, which for a file becomes a line and column. */
static void make_plan(struct request *request)
{
    struct sim_pipeline_position error;
    sim_set_message_handler(ignore_message, NULL);
    request->plan = sim_pipeline_plan_new((const char *const *)request->expressions,
                                          request->route_count, &error);
    begin_command();
    if (request->plan)
        return;
    const char *message = sim_last_error(), *problem = strstr(message, ": ");
    if (request->path && error.column && problem)
        description_reject(&request->description, error, problem + 2);
    cli_note("%s", message);
    if (error.column)
        point_at(request->expressions[error.route], error.column);
    exit(CLI_MISUSED);
}

/* A table's rows keep their order. One with no mark is no stage of the plan, and is left out. */
static void list_rows(struct request *request)
{
    const struct description *description = &request->description;
    size_t stages = sim_pipeline_plan_stage_count(request->plan);
    request->rows = allocate(stages, sizeof *request->rows);
    for (size_t stage = 0; !description->row_names && stage < stages; stage++)
        request->rows[request->row_count++] = stage;
    for (size_t row = 0; description->row_names && row < description->row_count; row++)
        for (size_t stage = 0; stage < stages; stage++)
            if (strcmp(sim_pipeline_plan_stage_name(request->plan, stage),
                       description->row_names[row]) == 0)
                request->rows[request->row_count++] = stage;
}

void read_routes(struct request *request, char **operands, size_t count)
{
    find_path(request, operands, count);
    request->expressions = operands;
    request->route_count = count;
    if (request->path) {
        description_read(&request->description, request->path);
        request->expressions = request->description.expressions;
        request->route_count = request->description.route_count;
    }
    make_plan(request);
    list_rows(request);
}
