#include "way_index.h"

#include "tag.h"

/* A set's ways join a ring as they are first used. In it the oldest follows the newest. */
struct links {
    uint32_t newer, older;
    uint32_t next_in_bucket; /* a way's number + 1, or 0 */
};

struct ring {
    uint32_t newest, length;
};

struct way_index {
    uint64_t *tags;
    struct links *links;
    struct ring *rings;
    uint32_t *buckets;
    uint32_t ways;
    unsigned bucket_bits;
};

struct way_index *cache_index_new(sim_module *owner, uint64_t *tags, uint32_t sets, uint32_t ways)
{
    struct way_index *index = sim_module_alloc(owner, sizeof *index);
    size_t lines = (size_t)sets * ways;

    if (!index)
        return NULL;
    *index = (struct way_index){.tags = tags, .ways = ways, .bucket_bits = 1};
    while ((size_t)1 << index->bucket_bits < lines)
        index->bucket_bits++;
    index->links = sim_module_alloc(owner, lines * sizeof *index->links);
    index->rings = sim_module_alloc(owner, sets * sizeof *index->rings);
    index->buckets = sim_module_alloc(owner, sizeof *index->buckets << index->bucket_bits);
    return index->links && index->rings && index->buckets ? index : NULL;
}

static uint32_t *bucket_of(const struct way_index *index, uint64_t tag)
{
    return &index->buckets[tag_hash(tag_line(tag), index->bucket_bits)];
}

/* The link that leads to the way with this line, or the 0 that ends its bucket. */
static uint32_t *link_to(const struct way_index *index, uint64_t tag)
{
    uint32_t *link = bucket_of(index, tag);

    while (*link && !tag_same_line(index->tags[*link - 1], tag))
        link = &index->links[*link - 1].next_in_bucket;
    return link;
}

uint64_t *cache_index_find(const struct way_index *index, uint64_t tag)
{
    uint32_t found = *link_to(index, tag);

    return found ? &index->tags[found - 1] : NULL;
}

uint64_t *cache_index_oldest(const struct way_index *index, uint64_t set)
{
    const struct ring *ring = &index->rings[set];

    if (ring->length < index->ways)
        return &index->tags[set * index->ways + ring->length];
    return &index->tags[index->links[ring->newest].newer];
}

static void join_ring(struct links *links, struct ring *ring, uint32_t way)
{
    uint32_t newest = ring->length ? ring->newest : way;
    uint32_t oldest = ring->length ? links[newest].newer : way;

    links[way].older = newest;
    links[way].newer = oldest;
    links[newest].newer = way;
    links[oldest].older = way;
    ring->newest = way;
    ring->length++;
}

void cache_index_make_newest(struct way_index *index, uint64_t set, const uint64_t *way)
{
    struct ring *ring = &index->rings[set];
    struct links *links = index->links;
    uint32_t number = way - index->tags;

    if (number == ring->newest)
        return;
    links[links[number].older].newer = links[number].newer;
    links[links[number].newer].older = links[number].older;
    ring->length--;
    join_ring(links, ring, number);
}

void cache_index_replace(struct way_index *index, uint64_t set, uint64_t *way, uint64_t tag)
{
    uint32_t number = way - index->tags;

    if (*way)
        *link_to(index, *way) = index->links[number].next_in_bucket;
    if (number - set * index->ways < index->rings[set].length)
        cache_index_make_newest(index, set, way);
    else
        join_ring(index->links, &index->rings[set], number);
    *way = tag;
    index->links[number].next_in_bucket = *bucket_of(index, tag);
    *bucket_of(index, tag) = number + 1;
}

void cache_index_empty(struct way_index *index, uint64_t set, uint64_t *way)
{
    const struct links *links = &index->links[way - index->tags];

    *link_to(index, *way) = links->next_in_bucket;
    *way = 0;
    /* The empty way must be the oldest: make it the newest, then turn the ring back by one. */
    cache_index_make_newest(index, set, way);
    index->rings[set].newest = links->older;
}

uint32_t cache_index_ways_used(const struct way_index *index, uint64_t set)
{
    return index->rings[set].length;
}

void cache_index_clear(struct way_index *index, uint64_t set)
{
    uint64_t *tags = &index->tags[set * index->ways];

    for (struct ring *ring = &index->rings[set]; ring->length; ring->length--) {
        uint64_t *way = &tags[ring->length - 1];

        if (*way)
            *link_to(index, *way) = index->links[way - index->tags].next_in_bucket;
        *way = 0;
    }
}
