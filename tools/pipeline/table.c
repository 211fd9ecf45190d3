/*
 * Reads reservation tables as books print them, and writes each as an expression: the stages of a
 * cycle joined by +, and the cycles by >>. A cycle with no mark gets a latch, which is a stage that
 * nothing else uses, so that it delays a transaction and forbids no latency.
 */
#include "cli.h"
#include "command.h"
#include "description.h"
#include "row.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

enum {
    LETTERS = 26,
};

struct mark {
    unsigned cycle, stage;
    uint32_t letters;
};

/* The table that is being read. Each letter in it is a route. */
struct table {
    struct mark marks[SIM_PIPELINE_MAX_USES];
    size_t mark_count;
    uint32_t letters;
    size_t first_line;
    size_t cycles;

    /* A long table may be printed in blocks, each with its own heading. */
    size_t block_start;
    bool has_row[SIM_PIPELINE_MAX_STAGES]; /* in this block */
    bool has_heading;
    unsigned long next_number; /* with which a further block would begin */
    bool shows_gaps;           /* it is clear in which cycle each mark is */
};

struct reader {
    struct description *description;
    const struct source *source;
    size_t line;
    struct row row, heading;
    struct table table;
};

#define reject(reader, column, ...)                                                                \
    source_reject((reader)->source, (struct place){(reader)->line, column}, __VA_ARGS__)

bool holds_tables(const struct source *source)
{
    static struct row row;
    unsigned long first;
    bool found = false;
    for (size_t i = 0; i < source->count; i++) {
        if (strstr(source->lines[i], ">>"))
            return false;
        found = found || (row_split(&row, source->lines[i]) &&
                          (row_read_heading(&row, &first) || row_has_only_crosses(&row)));
    }
    return found;
}

static int compare_marks(const void *left, const void *right)
{
    const struct mark *a = left, *b = right;
    return a->cycle != b->cycle ? (int)a->cycle - (int)b->cycle : (int)a->stage - (int)b->stage;
}

/* A row's name never begins with an underscore, so a latch's is not taken. */
static char *write_expression(const struct reader *reader, uint32_t letter)
{
    const struct table *table = &reader->table;
    const struct mark *mark = table->marks, *end = mark + table->mark_count;
    char *text = NULL;
    size_t size;
    FILE *out = open_memstream(&text, &size);
    for (size_t cycle = 0; out && cycle < table->cycles; cycle++) {
        size_t stages = 0;
        fputs(cycle ? " >> " : "", out);
        for (; mark < end && mark->cycle == cycle; mark++)
            if (mark->letters & letter)
                fprintf(out, "%s%s", stages++ ? " + " : "",
                        reader->description->row_names[mark->stage]);
        if (!stages)
            fprintf(out, "_idle%zu_%zu", reader->description->route_count, cycle);
    }
    if (!out || fclose(out) != 0)
        cli_fail("out of memory");
    return text;
}

static void finish_table(struct reader *reader)
{
    struct description *description = reader->description;
    struct table *table = &reader->table;
    struct place start = {table->first_line, 0};
    if (!table->cycles)
        return;
    if (!table->letters)
        source_reject(reader->source, start, "this table has no marks");
    if (!table->shows_gaps && table->mark_count > table->cycles)
        source_reject(reader->source, start,
                      "this table does not show its empty cells; write . in them, or number the "
                      "cycles in a line above");
    qsort(table->marks, table->mark_count, sizeof *table->marks, compare_marks);
    for (uint32_t letter = 1; letter < 1u << LETTERS; letter <<= 1) {
        if (!(table->letters & letter))
            continue;
        if (description->route_count == SIM_PIPELINE_MAX_ROUTES)
            source_reject(reader->source, start, "more than the limit of %d routes",
                          SIM_PIPELINE_MAX_ROUTES);
        char *expression = write_expression(reader, letter);
        description->expressions[description->route_count++] = expression;
    }
    memset(table, 0, sizeof *table);
}

static void add_cycles(struct reader *reader, size_t count)
{
    struct table *table = &reader->table;
    if (!table->cycles)
        table->first_line = reader->line;
    table->block_start = table->cycles;
    table->cycles += count;
    if (table->cycles > MOST_COLUMNS)
        reject(reader, 0, "the table is past the limit of %d cycles", MOST_COLUMNS);
}

static void start_block(struct reader *reader)
{
    struct table *table = &reader->table;
    unsigned long first = 0;
    row_split(&reader->heading, reader->source->lines[reader->line]);
    row_read_heading(&reader->heading, &first);
    if (!table->has_heading || first != table->next_number)
        finish_table(reader);
    add_cycles(reader, reader->heading.count);
    memset(table->has_row, 0, sizeof table->has_row);
    table->has_heading = table->shows_gaps = true;
    table->next_number = first + reader->heading.count;
}

/* Makes an identifier of the name: "Stage 1:" gives Stage_1, and "2" gives S2. */
static void read_name(const struct reader *reader, char name[SIM_PIPELINE_MAX_NAME + 3])
{
    const struct row *row = &reader->row;
    size_t length = 0;
    for (size_t i = row->name.start; i < row->name.end; i++) {
        unsigned char c = row->line[i];
        if (c >= 0x7f || (c < ' ' && c != '\t'))
            reject(reader, i, "a stage's name must be printable ASCII");
        if (!isalnum(c))
            continue;
        if (!length && isdigit(c))
            name[length++] = 'S';
        else if (length && !isalnum((unsigned char)row->line[i - 1]))
            name[length++] = '_';
        name[length++] = (char)c;
        if (length > SIM_PIPELINE_MAX_NAME)
            reject(reader, row->name.start, "the name is past the limit of %d characters",
                   SIM_PIPELINE_MAX_NAME);
    }
    /* In ",X,,X" the first mark would pass for the name, and the others would move left. */
    bool is_mark = row->name.start && strchr(",;", row->line[row->name.start - 1]) &&
                   cell_marks(row, row->name) == CROSS;
    if (!length || is_mark)
        reject(reader, row->name.start, "expected the stage's name");
    name[length] = '\0';
}

static size_t find_stage(struct reader *reader)
{
    struct description *description = reader->description;
    char name[SIM_PIPELINE_MAX_NAME + 3];
    read_name(reader, name);
    for (size_t stage = 0; stage < description->row_count; stage++)
        if (strcmp(description->row_names[stage], name) == 0)
            return stage;
    if (description->row_count == SIM_PIPELINE_MAX_STAGES)
        reject(reader, reader->row.name.start, "more than the limit of %d stages",
               SIM_PIPELINE_MAX_STAGES);
    size_t size = strlen(name) + 1;
    description->row_names[description->row_count] = memcpy(allocate(size, 1), name, size);
    return description->row_count++;
}

/* Where empty cells are left blank, a mark belongs to the number above it, from `least` on. */
static size_t column_above(const struct reader *reader, struct cell cell, size_t least)
{
    const struct row *heading = &reader->heading;
    for (size_t i = least; i < heading->count && heading->cells[i].start < cell.end; i++)
        if (heading->cells[i].end > cell.start)
            return i;
    reject(reader, cell.start,
           "this cell is under no cycle's number; line it up, or write . in each empty cell");
}

static void add_mark(struct reader *reader, struct cell cell, size_t stage, size_t column)
{
    struct table *table = &reader->table;
    uint32_t letters = cell_marks(&reader->row, cell);
    size_t width = table->cycles - table->block_start;
    if (letters == NOT_A_CELL)
        reject(reader, cell.start, "expected a mark such as X, or . for an empty cell");
    if (column >= width && cell.start < cell.end)
        reject(reader, cell.start, "this cell is past the table's %zu cycles", width);
    table->shows_gaps |= !letters;
    if (!letters)
        return;
    if (table->mark_count == SIM_PIPELINE_MAX_USES)
        reject(reader, cell.start, "more than the limit of %d marks", SIM_PIPELINE_MAX_USES);
    table->marks[table->mark_count++] = (struct mark){table->block_start + column, stage, letters};
    table->letters |= letters;
}

/* A name may have several words, as long as they lie to the left of the first cycle's number. */
static void settle_cells(struct reader *reader)
{
    struct row *row = &reader->row;
    row_join_stage_number(row);
    while (!row->delimited && reader->table.has_heading && row->count &&
           row->cells[0].end <= reader->heading.cells[0].start &&
           isalpha((unsigned char)row->line[row->cells[0].start + 1]) &&
           cell_marks(row, row->cells[0]) == NOT_A_CELL && row->count > 1)
        row_extend_name(row);
    row_split_compact(row);
}

static void add_row(struct reader *reader)
{
    struct table *table = &reader->table;
    const struct row *row = &reader->row;
    settle_cells(reader);
    size_t stage = find_stage(reader);
    if (table->has_row[stage] && *skip_blanks(reader->source->lines[reader->line - 1]))
        reject(reader, row->name.start, "%s has a row already; a blank line must part two tables",
               reader->description->row_names[stage]);
    if (table->has_row[stage])
        finish_table(reader);
    if (!table->cycles && !row->count)
        reject(reader, row->name.end, "expected the stage's cells");
    if (!table->cycles)
        add_cycles(reader, row->count);
    table->has_row[stage] = true;
    table->shows_gaps |= row->delimited;

    size_t width = table->cycles - table->block_start;
    bool by_position = !row->delimited && row->count < width;
    if (by_position && !table->has_heading)
        reject(reader, strlen(row->line),
               "expected %zu cells, as in the first row; write . in each empty one", width);
    for (size_t i = 0, column = 0; i < row->count; i++, column++) {
        if (by_position && cell_marks(row, row->cells[i]) != NOT_A_CELL)
            column = column_above(reader, row->cells[i], column);
        add_mark(reader, row->cells[i], stage, column);
    }
}

/* Between tables a caption must begin as one and come just before a heading, or it is a row. */
static bool is_caption(const struct reader *reader)
{
    static const char *const words[] = {"reservation", "table", "figure", "fig",
                                        "function",    "route", NULL};
    static struct row row;
    char *const *lines = reader->source->lines;
    unsigned long first;
    if (!starts_with_any(skip_blanks(lines[reader->line]), words) ||
        (row_split(&row, lines[reader->line]) && row_has_only_crosses(&row)))
        return false;
    size_t next = reader->line + 1;
    while (next < reader->source->count && !row_split(&row, lines[next]))
        next++;
    return next < reader->source->count && row_read_heading(&row, &first);
}

/* What comes before the first heading is a title. If a row comes first, nothing is skipped. */
static size_t first_heading(struct reader *reader)
{
    unsigned long first;
    for (size_t line = 0; line < reader->source->count; line++) {
        if (!row_split(&reader->row, reader->source->lines[line]))
            continue;
        if (row_read_heading(&reader->row, &first))
            return line;
        if (row_has_only_crosses(&reader->row))
            break;
    }
    return 0;
}

void translate_tables(struct description *description)
{
    struct reader *reader = allocate(1, sizeof *reader);
    unsigned long first;
    reader->description = description;
    reader->source = &description->source;
    description->row_names = allocate(SIM_PIPELINE_MAX_STAGES, sizeof *description->row_names);
    for (reader->line = first_heading(reader); reader->line < reader->source->count;
         reader->line++) {
        if (!row_split(&reader->row, reader->source->lines[reader->line]))
            continue;
        if (row_read_heading(&reader->row, &first))
            start_block(reader);
        else if (!is_caption(reader))
            add_row(reader);
    }
    finish_table(reader);
    free(reader);
}
