/*
 * The two ends of a table's b-tree, within a transaction of pages.h. The table has no index, and
 * its columns hold integers.
 */
#ifndef PAGES_TREE_H
#define PAGES_TREE_H

#include <stddef.h>
#include <stdint.h>

enum {
    TREE_WIDTH_MAX = 14, /* so that a record's size fits in one byte */
};

/* Rows that lie one after the other in memory. Their ids count up from `first_id`. */
struct tree_rows {
    const int64_t *cells;
    size_t width, count;
    uint64_t first_id;
};

/*
 * Adds the rows of each of `count` parts to the table with this root page, once in a transaction.
 * Their ids must rise, and be above all that the table has had.
 */
void tree_append(uint32_t root, const struct tree_rows *parts, size_t count);

/*
 * Frees some of the first leaves, whose rows have ids up to `last_id`. It leaves the balancing of
 * the tree to SQLite: call it again after deleting the rows up to the id that it returns.
 */
uint64_t tree_drop_leaves(uint32_t root, uint64_t last_id);

#endif
