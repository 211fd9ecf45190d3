/*
 * Rows of integers on their way to a table. They go in by the thousand, through a virtual table,
 * and the newest stay back so that most can be completed here rather than by an UPDATE.
 */
#ifndef RECORDER_ROWS_H
#define RECORDER_ROWS_H

#include "database.h"

#include <stddef.h>

enum {
    ROWS_HELD = 1 << 15,
};

struct rows {
    const char *table;
    size_t width;
    int64_t *cells;
    uint64_t added, written; /* the id of a row is its number, from 1 */
    sqlite3_stmt *insert;
};

extern struct rows activation_rows, notification_rows, transaction_rows;

void rows_start(void);
void rows_write_oldest(struct rows *rows);
void rows_write_all(void);

/* The most that the rows still held can add to the file. */
int64_t rows_held_size(void);

/* NULL once the row is in the table. */
static inline int64_t *rows_find(const struct rows *rows, uint64_t id)
{
    return id > rows->written ? rows->cells + (id - 1) % ROWS_HELD * rows->width : NULL;
}

void rows_set_written(const struct rows *rows, uint64_t id, size_t column, int64_t value);

/* Completes a row that was added earlier. */
static inline void rows_set(const struct rows *rows, uint64_t id, size_t column, int64_t value)
{
    int64_t *row = rows_find(rows, id);
    if (row)
        row[column] = value;
    else
        rows_set_written(rows, id, column, value);
}

/* Returns the cells to fill in. The row's id is `added`. */
static inline int64_t *rows_add(struct rows *rows)
{
    if (rows->added - rows->written == ROWS_HELD)
        rows_write_oldest(rows);
    return rows->cells + rows->added++ % ROWS_HELD * rows->width;
}

#endif
