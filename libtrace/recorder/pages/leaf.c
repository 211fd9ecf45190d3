#include "leaf.h"

#include "bytes.h"

/* A record's header gives each integer a serial type, which says how many bytes it has. */
struct encoding {
    uint8_t type, size;
};

#define EIGHT(...)                                                                                 \
    __VA_ARGS__, __VA_ARGS__, __VA_ARGS__, __VA_ARGS__, __VA_ARGS__, __VA_ARGS__, __VA_ARGS__,     \
        __VA_ARGS__

enum {
    CONSTANTS = 64,
};

/* By the number of bits besides the sign. Then the constants 0 and 1, which need no bytes. */
static const struct encoding encodings[] = {
    EIGHT({1, 1}), EIGHT({2, 2}), EIGHT({3, 3}), EIGHT({4, 4}), EIGHT({5, 6}),
    EIGHT({5, 6}), EIGHT({6, 8}), EIGHT({6, 8}), {8, 0},        {9, 0}};

static inline struct encoding encoding_of(int64_t value)
{
    uint64_t with_sign = (uint64_t)value ^ (uint64_t)value << 1;
    return encodings[(uint64_t)value < 2 ? CONSTANTS + value : 63 ^ __builtin_clzll(with_sign)];
}

/*
 * A cell has the record's size, the row's id, and the record: the size of its header, the types and
 * the values. It is written backwards, so each value can be stored as eight bytes whatever its
 * size.
 */
static inline __attribute__((always_inline)) uint8_t *
prepend_cell(uint8_t *end, const int64_t *values, size_t width, uint64_t id)
{
    uint8_t *start = end, types[TREE_WIDTH_MAX];
#pragma GCC unroll 14
    for (size_t column = width; column > 0; column--) {
        struct encoding encoding = encoding_of(values[column - 1]);
        uint64_t bytes = htobe64((uint64_t)values[column - 1]);
        memcpy(start - sizeof bytes, &bytes, sizeof bytes);
        start -= encoding.size;
        types[column - 1] = encoding.type;
    }
#pragma GCC unroll 14
    for (size_t column = width; column > 0; column--)
        *--start = types[column - 1];
    *--start = (uint8_t)(width + 1);
    size_t record_size = end - start;
    start = prepend_varint(start, id);
    *--start = (uint8_t)record_size;
    return start;
}

static inline __attribute__((always_inline)) void fill(uint8_t *page, struct tree_rows *rows,
                                                       size_t width)
{
    /* What stays free lets SQLite complete a few rows later without splitting the leaf. */
    const ptrdiff_t room_needed = (ptrdiff_t)(2 + 1 + VARINT_SIZE_MAX + 1 + 9 * width);
    uint8_t *pointers = page + LEAF_HEADER_SIZE + 2 * (size_t)get16(page + CELL_COUNT);
    uint8_t *content = page + get16(page + CONTENT_START);
    const int64_t *values = rows->cells;
    uint64_t id = rows->first_id, end_id = id + rows->count;
    for (; id < end_id && content - pointers >= room_needed; id++, values += width) {
        content = prepend_cell(content, values, width, id);
        put16(pointers, content - page);
        pointers += 2;
    }
    put16(page + CELL_COUNT, (pointers - page - LEAF_HEADER_SIZE) / 2);
    put16(page + CONTENT_START, content - page);
    *rows = (struct tree_rows){values, width, end_id - id, id};
}

void leaf_fill(uint8_t *page, struct tree_rows *rows)
{
    /* The trace's own widths get loops that the compiler unrolls. */
    if (rows->width == 5)
        fill(page, rows, 5);
    else if (rows->width == 6)
        fill(page, rows, 6);
    else
        fill(page, rows, rows->width < TREE_WIDTH_MAX ? rows->width : TREE_WIDTH_MAX);
}

void leaf_start(uint8_t *page, size_t size)
{
    memset(page, 0, LEAF_HEADER_SIZE);
    page[PAGE_TYPE] = TABLE_LEAF;
    put16(page + CONTENT_START, size);
}

bool leaf_is_sound(const uint8_t *page, size_t size)
{
    size_t content = get16(page + CONTENT_START);
    return page[PAGE_TYPE] == TABLE_LEAF && content <= size &&
           LEAF_HEADER_SIZE + 2 * get16(page + CELL_COUNT) <= content;
}
