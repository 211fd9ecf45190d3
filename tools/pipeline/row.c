#include "row.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

static const char delimiters[] = {'|', GLYPH_BAR, '&', ';', '\t', ',', '\0'};
static const char empty_signs[] = {'.', '-', '_', '0', GLYPH_EMPTY, '\0'};
static const char cross_signs[] = {'X', 'x', '*', '1', GLYPH_MARK, '\0'};
static const char rule_signs[] = {' ', '\t', '-', '=',       '+',        '|',         ':',
                                  '_', ',',  ';', GLYPH_BAR, GLYPH_RULE, GLYPH_EMPTY, '\0'};

static void add_field(struct row *row, size_t start, size_t end)
{
    const char *line = row->line;
    while (start < end && (is_blank(line[start]) || line[start] == '"'))
        start++;
    while (start < end && (is_blank(line[end - 1]) || line[end - 1] == '"'))
        end--;
    bool is_margin = !row->count && start == end;
    if (!is_margin && row->count < sizeof row->fields / sizeof *row->fields)
        row->fields[row->count++] = (struct cell){start, end};
}

static void split_at(struct row *row, char delimiter)
{
    const char *line = row->line;
    size_t start = 0, end = 0;
    for (bool quoted = false; line[end]; end++) {
        quoted ^= line[end] == '"';
        if (line[end] == delimiter && !quoted) {
            add_field(row, start, end);
            start = end + 1;
        }
    }
    /* A bar at the end closes the last cell, where a comma opens another. */
    if ((delimiter != '|' && delimiter != GLYPH_BAR) || *skip_blanks(line + start))
        add_field(row, start, end);
}

static void split_at_blanks(struct row *row, char delimiter)
{
    const char separators[] = {' ', '\t', delimiter, '\0'};
    for (size_t start = 0, end = 0; row->line[end];) {
        start = end + strspn(row->line + end, separators);
        end = start + strcspn(row->line + start, separators);
        if (start < end)
            add_field(row, start, end);
    }
}

static bool has_word(const struct row *row, struct cell cell, const char *word)
{
    return cell.end - cell.start == strlen(word) &&
           strncasecmp(row->line + cell.start, word, strlen(word)) == 0;
}

static bool holds_blank(const struct row *row, struct cell cell)
{
    return memchr(row->line + cell.start, ' ', cell.end - cell.start);
}

/* Tells "S1,X,,X" from "S1 | X . . X", whose bar only sets the name apart, or "S1 X . X<tab>". */
static bool is_delimited(const struct row *row, char delimiter)
{
    if (row->count < 3)
        return false;
    for (size_t i = 2; i < row->count; i++)
        if (row->fields[i].start < row->fields[i].end)
            return true;
    bool second_is_empty = row->fields[1].start == row->fields[1].end;
    return delimiter != '\t' || !holds_blank(row, row->fields[second_is_empty ? 0 : 1]);
}

void row_extend_name(struct row *row)
{
    row->name.end = row->cells++->end;
    row->count--;
}

bool row_split(struct row *row, const char *line)
{
    if (!line[strspn(line, rule_signs)])
        return false;
    const char *delimiter = delimiters;
    while (*delimiter && !strchr(skip_blanks(line), *delimiter))
        delimiter++;
    row->line = line;
    row->count = 0;
    if (*delimiter)
        split_at(row, *delimiter);
    row->delimited = is_delimited(row, *delimiter);
    if (!row->delimited) {
        row->count = 0;
        split_at_blanks(row, *delimiter);
    }
    if (!row->count)
        return false;
    row->name = row->fields[0];
    row->cells = row->fields + 1;
    row->count--;
    return true;
}

void row_split_compact(struct row *row)
{
    if (row->count != 1)
        return;
    struct cell whole = row->cells[0];
    for (size_t i = whole.start; i < whole.end; i++)
        if (!strchr(empty_signs, row->line[i]) && !strchr(cross_signs, row->line[i]))
            return;
    row->cells = row->fields + 1;
    row->count = 0;
    for (size_t i = whole.start; i < whole.end && row->count <= MOST_COLUMNS; i++)
        row->cells[row->count++] = (struct cell){i, i + 1};
}

uint32_t cell_marks(const struct row *row, struct cell cell)
{
    const char *text = row->line + cell.start;
    size_t length = cell.end - cell.start;
    if (!length || (length == 1 && strchr(empty_signs, *text)))
        return 0;
    if (length == 1 && strchr(cross_signs, *text))
        return CROSS;
    uint32_t marks = 0;
    for (size_t i = 0; i < length; i++) {
        if (strchr(" ,/", text[i]))
            continue;
        if (text[i] < 'A' || text[i] > 'Z' || marks >> (text[i] - 'A') & 1)
            return NOT_A_CELL;
        marks |= 1u << (text[i] - 'A');
    }
    return marks ?: NOT_A_CELL;
}

/* A cycle's number may follow a letter, as in t0 or C1. A spreadsheet may write 3 as 3.0. */
static bool read_cycle(const struct row *row, struct cell cell, unsigned long *number)
{
    const char *text = row->line + cell.start;
    char *end = NULL;
    if (cell.start == cell.end)
        return false;
    text += strchr("tTcC", *text) != NULL;
    double value = isdigit((unsigned char)*text) ? strtod(text, &end) : -1;
    if (value < 0 || value > UINT32_MAX)
        return false;
    *number = (unsigned long)value;
    return (double)*number == value && end == row->line + cell.end;
}

bool row_read_heading(struct row *row, unsigned long *first)
{
    size_t start = 0, end = row->count + 1;
    unsigned long number;
    while (end && row->fields[end - 1].start == row->fields[end - 1].end)
        end--;
    for (; start < end && !read_cycle(row, row->fields[start], first); start++)
        if (start && cell_marks(row, row->fields[start]) == CROSS)
            return false;
    if (end - start < 2)
        return false;
    for (size_t i = start + 1; i < end; i++)
        if (!read_cycle(row, row->fields[i], &number) || number != *first + (i - start))
            return false;
    /* In a table of noughts and ones, "S1 0 1" is a stage's row. */
    if (start && end - start == 2 && *first == 0 && !has_word(row, row->name, "cycle") &&
        !has_word(row, row->name, "time"))
        return false;
    row->cells = row->fields + start;
    row->count = end - start;
    return true;
}

bool starts_with_any(const char *text, const char *const *words)
{
    for (; *words; words++)
        if (strncasecmp(text, *words, strlen(*words)) == 0 &&
            !isalnum((unsigned char)text[strlen(*words)]))
            return true;
    return false;
}

void row_join_stage_number(struct row *row)
{
    static const char *const words[] = {"stage", "segment", NULL};
    if (!row->delimited && row->count && starts_with_any(row->line + row->name.start, words) &&
        isalpha((unsigned char)row->line[row->name.end - 1]) &&
        isdigit((unsigned char)row->line[row->cells[0].start]))
        row_extend_name(row);
}

bool row_has_only_crosses(struct row *row)
{
    row_join_stage_number(row);
    row_split_compact(row);
    bool has_text = false; /* a spreadsheet's title has only empty cells after it */
    for (size_t i = 0; i < row->count; i++) {
        if (cell_marks(row, row->cells[i]) & ~CROSS)
            return false;
        has_text |= row->cells[i].start < row->cells[i].end;
    }
    return has_text && row->count >= 2;
}
