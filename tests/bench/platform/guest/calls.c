/* Many calls and returns: recursion, and a search tree that is built and walked by small functions.
 */
#include "workload.h"

#define NODES 2000
#define CALLED __attribute__((noinline))

static struct node {
    struct node *children[2];
    uint32_t key;
} nodes[NODES];

static CALLED uint64_t takeuchi(int64_t x, int64_t y, int64_t z)
{
    if (y >= x)
        return z;
    return takeuchi(takeuchi(x - 1, y, z), takeuchi(y - 1, z, x), takeuchi(z - 1, x, y));
}

static CALLED int side_for(const struct node *node, const struct node *parent)
{
    return node->key > parent->key;
}

static CALLED struct node *insert(struct node *root, struct node *node)
{
    if (!root)
        return node;

    int side = side_for(node, root);

    root->children[side] = insert(root->children[side], node);
    return root;
}

static CALLED uint64_t combine(uint64_t left, uint64_t right)
{
    return 3 * left + right;
}

static CALLED uint64_t digest(const struct node *node)
{
    if (!node)
        return 1;
    return combine(digest(node->children[0]), combine(node->key, digest(node->children[1])));
}

uint64_t workload(uint64_t seed)
{
    struct node *root = NULL;
    uint64_t sum = takeuchi(20, 12, 5 + seed % 2);

    for (size_t i = 0; i < NODES; i++) {
        nodes[i].children[0] = nodes[i].children[1] = NULL;
        nodes[i].key = random_next(&seed);
        root = insert(root, &nodes[i]);
    }
    for (size_t i = 0; i < 30; i++) {
        nodes[i].key += sum;
        sum += digest(root);
    }
    return sum;
}
