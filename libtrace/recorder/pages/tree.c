#include "tree.h"

#include "bytes.h"
#include "leaf.h"
#include "pages.h"

enum {
    HEIGHT_MAX = 20, /* SQLite's own limit */
    CELL_OVERHEAD = 2 + 4,
    CHILDREN_MAX = PAGE_SIZE_MAX / (CELL_OVERHEAD + 1) + 1,
    CHILDREN_MIN = 2,
};

/* An interior page. No id under children[n] is above keys[n]; the last child has no key. */
struct node {
    uint32_t page, count;
    bool has_changed;
    uint32_t children[CHILDREN_MAX];
    uint64_t keys[CHILDREN_MAX];
};

/* The nodes on the way to the first or the last leaf. The root is the first. */
static struct node path[HEIGHT_MAX];
static size_t height;
static uint8_t scratch[PAGE_SIZE_MAX + 4 + VARINT_SIZE_MAX];

static bool decode(struct node *node, uint32_t number, const uint8_t *page)
{
    size_t cells = get16(page + CELL_COUNT);
    if (page[PAGE_TYPE] != TABLE_INTERIOR || !cells ||
        cells > (pages_size() - INTERIOR_HEADER_SIZE) / (CELL_OVERHEAD + 1))
        return false;
    for (size_t index = 0; index < cells; index++) {
        const uint8_t *cell = page + get16(page + INTERIOR_HEADER_SIZE + 2 * index) % PAGE_SIZE_MAX;
        node->children[index] = get32(cell);
        node->keys[index] = get_varint(cell + 4);
    }
    node->children[cells] = get32(page + RIGHT_CHILD);
    node->count = cells + 1;
    node->page = number;
    node->has_changed = false;
    return true;
}

/* Writes the node's page, with its children from `first` on. */
static void write_node(const struct node *node, size_t first)
{
    uint8_t *page = pages_write(node->page), *content = page + pages_size();
    memset(page, 0, pages_size());
    size_t cells = node->count - first - 1;
    for (size_t index = 0; index < cells; index++) {
        content = prepend_varint(content, node->keys[first + index]) - 4;
        put32(content, node->children[first + index]);
        put16(page + INTERIOR_HEADER_SIZE + 2 * index, content - page);
    }
    page[PAGE_TYPE] = TABLE_INTERIOR;
    put16(page + CELL_COUNT, cells);
    put16(page + CONTENT_START, content - page);
    put32(page + RIGHT_CHILD, node->children[node->count - 1]);
}

/* Fills in `path`, and returns the number of the leaf that is then in `scratch`, or 0. */
static uint32_t descend(uint32_t number, bool to_last)
{
    for (height = 0; height + 1 < HEIGHT_MAX && pages_read(number, scratch); height++) {
        if (leaf_is_sound(scratch, pages_size()))
            return number;
        struct node *node = &path[height];
        if (!decode(node, number, scratch))
            break;
        number = node->children[to_last ? node->count - 1 : 0];
    }
    pages_fail();
    return 0;
}

/* The root keeps its page, so the tree grows by moving the root's content to the page returned. */
static uint32_t push_down(uint32_t root)
{
    memmove(path + 1, path, height++ * sizeof *path);
    path->page = root;
    path->count = 1;
    return path->children[0] = pages_allocate();
}

/* Adds a last child to the node `level` steps above the leaves. The child before ends at `key`. */
static void add_child(size_t level, uint64_t key, uint32_t child)
{
    for (;; level++) {
        struct node *node = &path[height - level];
        node->has_changed = true;
        if (node->count * (CELL_OVERHEAD + varint_size(key)) + INTERIOR_HEADER_SIZE <=
            pages_size()) {
            node->keys[node->count - 1] = key;
            node->children[node->count++] = child;
            return;
        }
        if (node == path) {
            uint32_t moved = push_down(node->page);
            (++node)->page = moved;
        }
        /* A node needs two children, so the full one gives its last to the next. */
        uint32_t given = node->children[--node->count];
        uint64_t divider = node->keys[node->count - 1];
        write_node(node, 0);
        node->children[0] = given;
        node->keys[0] = key;
        node->children[1] = child;
        node->count = CHILDREN_MIN;
        child = node->page = pages_allocate();
        key = divider;
    }
}

/* What is still to be appended. */
struct queue {
    struct tree_rows rows; /* empty only when no part follows */
    const struct tree_rows *next, *end;
};

static void fill_from(uint8_t *leaf, struct queue *queue)
{
    for (leaf_fill(leaf, &queue->rows); !queue->rows.count && queue->next < queue->end;) {
        queue->rows = *queue->next++;
        leaf_fill(leaf, &queue->rows);
    }
}

void tree_append(uint32_t root, const struct tree_rows *parts, size_t count)
{
    struct queue queue = {*parts, parts + 1, parts + count};
    uint32_t number = descend(root, true);
    if (!number)
        return;
    fill_from(scratch, &queue);
    if (queue.rows.count && !height)
        number = push_down(root);
    memcpy(pages_write(number), scratch, pages_size());

    while (queue.rows.count) {
        uint64_t key = queue.rows.first_id - 1;
        number = pages_allocate();
        uint8_t *leaf = pages_write(number);
        leaf_start(leaf, pages_size());
        fill_from(leaf, &queue);
        add_child(1, key, number);
    }
    for (size_t index = height; index-- > 0;) {
        if (path[index].has_changed)
            write_node(&path[index], 0);
    }
}

uint64_t tree_drop_leaves(uint32_t root, uint64_t last_id)
{
    if (!descend(root, false) || !height)
        return last_id;
    const struct node *node = &path[height - 1];
    size_t dropped = 0;
    while (dropped + CHILDREN_MIN < node->count && node->keys[dropped] <= last_id)
        dropped++;
    /* The freelist hands out the newest first, and pages in rising order are faster to read. */
    for (size_t index = dropped; index-- > 0;)
        pages_free(node->children[index]);
    if (dropped)
        write_node(node, dropped);
    return node->keys[dropped] < last_id ? node->keys[dropped] : last_id;
}
