/* One line of a reservation table, split into a name and cells. */
#ifndef PIPELINE_ROW_H
#define PIPELINE_ROW_H

#include "source.h"

enum {
    MOST_COLUMNS = 4096,
};

/* A cell's marks are a set of letters, with A as bit 0. A cross or a tick is the letter X. */
#define CROSS (1u << ('X' - 'A'))
#define NOT_A_CELL UINT32_MAX

struct cell {
    size_t start, end; /* columns of the line, without the blanks and quotes around it */
};

struct row {
    const char *line;
    struct cell name;
    struct cell *cells;
    size_t count;   /* past MOST_COLUMNS it stops a little above, and drops the rest */
    bool delimited; /* commas, tabs or bars part the cells, so that an empty one counts */
    struct cell fields[MOST_COLUMNS + 4];
};

/* Returns false for a line that is blank, or only a rule such as ---+---. */
bool row_split(struct row *row, const char *line);

/* Makes the first cell a part of the name. */
void row_extend_name(struct row *row);

/* Does so if the row begins as "Stage 1 X . X" does, where the 1 is no mark. */
void row_join_stage_number(struct row *row);

/* Splits a row whose only cell is such as "X..X" into a cell for each character. */
void row_split_compact(struct row *row);

/* Whether the row is surely a table's, with no heading to say so. It may rearrange the cells. */
bool row_has_only_crosses(struct row *row);

/* Whether `text` begins with one of the `words`, in any case. The list ends with NULL. */
bool starts_with_any(const char *text, const char *const *words);

/* Returns the cell's marks, 0 if it is empty, or NOT_A_CELL. */
uint32_t cell_marks(const struct row *row, struct cell cell);

/*
 * Returns whether the row numbers the cycles. If so `first` gets the first number, and the cells
 * are the numbers alone.
 */
bool row_read_heading(struct row *row, unsigned long *first);

#endif
