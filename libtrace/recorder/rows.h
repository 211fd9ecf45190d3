/*
 * Rows of integers on their way to a table. They go in by the thousand, as whole pages, and the
 * newest stay back so that most can be completed here rather than by an UPDATE.
 */
#ifndef RECORDER_ROWS_H
#define RECORDER_ROWS_H

#include "database.h"

#include <stddef.h>

enum {
    ROWS_HELD = 1 << 15,
    ROWS_WIDTH_MAX = 11,
    ROWS_TABLE_COUNT = 3,
};

/* The id of a row is its number, from 1. The table has those after `dropped`, up to `written`. */
struct rows {
    int64_t *cells;
    size_t width;
    uint64_t added, written, dropped;
    const char *table, *columns[ROWS_WIDTH_MAX];
    uint32_t root_page;
    sqlite3_stmt *inserts[2], *updates[ROWS_WIDTH_MAX], *time_queries[2], *deletion;
};

extern struct rows activation_rows, notification_rows, transaction_rows;
extern struct rows *const all_rows[ROWS_TABLE_COUNT];

void rows_start(void);

/* Writes the held rows of each table that has enough of them for pages. It may commit. */
void rows_write_pages(void);

/* Writes all the held rows within the transaction, so that they agree with the totals. */
void rows_write_all(void);

/* The most that the rows still held can add to the file. */
int64_t rows_held_size(void);

/* Runs a statement, as database_run() does. `format` is only expanded the first time. */
int64_t rows_run(sqlite3_stmt **statement, const struct value *values, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* For the inline functions below. */
void rows_write_oldest(struct rows *rows);
void rows_set_written(struct rows *rows, uint64_t id, size_t column, int64_t value);

/* Completes a row that was added earlier, unless that has been dropped since. */
static inline void rows_set(struct rows *rows, uint64_t id, size_t column, int64_t value)
{
    if (id > rows->written)
        rows->cells[(id - 1) % ROWS_HELD * rows->width + column] = value;
    else
        rows_set_written(rows, id, column, value);
}

/* Returns the cells to fill in. The row's id is `added`. It may commit. */
static inline int64_t *rows_add(struct rows *rows)
{
    if (__builtin_expect(rows->added - rows->written >= ROWS_HELD, false))
        rows_write_oldest(rows);
    return rows->cells + rows->added++ % ROWS_HELD * rows->width;
}

#endif
