/* SQLite's own insert, for a few rows or where pages cannot be written. */
#ifndef RECORDER_FEED_H
#define RECORDER_FEED_H

#include "pages/tree.h"
#include "rows.h"

/* Inserts `part`, which must follow the rows that the table has, with one statement. */
void feed_insert(struct rows *rows, const struct tree_rows *part);

#endif
