/* The leaves of a table's b-tree. */
#ifndef PAGES_LEAF_H
#define PAGES_LEAF_H

#include "tree.h"

#include <stdbool.h>

/* Offsets in the header of a b-tree page. */
enum {
    PAGE_TYPE = 0,
    CELL_COUNT = 3,
    CONTENT_START = 5,
    RIGHT_CHILD = 8,
    LEAF_HEADER_SIZE = 8,
    INTERIOR_HEADER_SIZE = 12,
};

enum {
    TABLE_INTERIOR = 5,
    TABLE_LEAF = 13,
};

/* Makes `page`, of `size` bytes, an empty leaf. */
void leaf_start(uint8_t *page, size_t size);

/* Whether `page` is a leaf whose header makes sense. */
bool leaf_is_sound(const uint8_t *page, size_t size);

/* Adds as many rows as fit, and takes them off the front of `rows`. */
void leaf_fill(uint8_t *page, struct tree_rows *rows);

#endif
