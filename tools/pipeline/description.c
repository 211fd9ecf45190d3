#include "description.h"

#include "cli.h"
#include "command.h"

#include <stdlib.h>
#include <string.h>

static char last_character(const char *line)
{
    size_t length = strlen(line);
    while (length && is_blank(line[length - 1]))
        length--;
    return length ? line[length - 1] : '\0';
}

/* The last line of the route that begins on line `first`. It goes on while it is unfinished. */
static size_t route_end(const struct source *source, size_t first)
{
    size_t last = first;
    long open = 0;
    for (size_t i = first; i < source->count; i++) {
        const char *line = skip_blanks(source->lines[i]);
        if (!*line)
            continue;
        if (i > first && open <= 0 && !strchr(">+*^)", *line) &&
            !strchr(">+*^", last_character(source->lines[last])))
            break;
        for (; *line; line++)
            open += (*line == '(') - (*line == ')');
        last = i;
    }
    return last;
}

/* The newlines stay, so that a column of the expression leads back to a line of the file. */
static char *join_lines(const struct source *source, size_t first, size_t last)
{
    size_t size = 0;
    for (size_t i = first; i <= last; i++)
        size += strlen(source->lines[i]) + 1;
    char *text = allocate(size, 1), *end = text;
    for (size_t i = first; i <= last; i++)
        end = stpcpy(stpcpy(end, i > first ? "\n" : ""), source->lines[i]);
    return text;
}

static void split_routes(struct description *description)
{
    const struct source *source = &description->source;
    for (size_t first = 0; first < source->count; first++) {
        if (!*skip_blanks(source->lines[first]))
            continue;
        if (description->route_count == SIM_PIPELINE_MAX_ROUTES)
            source_reject(source, (struct place){first, 0}, "more than the limit of %d routes",
                          SIM_PIPELINE_MAX_ROUTES);
        size_t last = route_end(source, first);
        description->first_lines[description->route_count] = first;
        description->expressions[description->route_count++] = join_lines(source, first, last);
        first = last;
    }
}

void description_read(struct description *description, const char *path)
{
    *description = (struct description){.source = source_read(path)};
    if (holds_tables(&description->source))
        translate_tables(description);
    else
        split_routes(description);
    if (!description->route_count)
        cli_misuse("an expression is missing: %s has none, and no reservation table",
                   description->source.name);
}

void description_free(struct description *description)
{
    for (size_t route = 0; route < description->route_count; route++)
        free(description->expressions[route]);
    for (size_t row = 0; row < description->row_count; row++)
        free(description->row_names[row]);
    free(description->row_names);
    source_free(&description->source);
}

void description_reject(const struct description *description,
                        struct sim_pipeline_position position, const char *problem)
{
    /* A table's expressions are generated, so only a limit can be at fault. */
    if (description->row_names)
        cli_misuse("%s: %s, counting each idle cycle as one", description->source.name, problem);
    struct place place = {description->first_lines[position.route], 0};
    const char *text = description->expressions[position.route];
    for (size_t i = 0; i + 1 < position.column && text[i]; i++)
        place = text[i] == '\n' ? (struct place){place.line + 1, 0}
                                : (struct place){place.line, place.column + 1};
    source_reject(&description->source, place, "%s", problem);
}
