/*
 * A set of up to MOST_SEARCHED_WAYS keeps its tags in order of age, newest first, and is searched.
 * A wider one leaves its tags where they are, and finds them through a way_index.
 */
#ifndef CACHE_MODEL_H
#define CACHE_MODEL_H

#include "classifier.h"
#include "tag.h"
#include "way_index.h"

#include <sim/cache.h>

enum {
    MOST_SEARCHED_WAYS = 32,
    ACCESS_KINDS = SIM_ACCESS_MODIFY + 1,
};

struct counters {
    uint64_t misses[ACCESS_KINDS];
    uint64_t fills, write_backs, write_throughs;
    uint64_t classes[MISS_CLASSES];
};

struct sim_cache {
    struct sim_cache_head head;
    struct sim_cache_config config;
    uint64_t *tags;
    uint64_t *used_sets;           /* a bit each, so that a flush passes the empty ones by */
    struct way_index *index;       /* NULL for narrow sets */
    struct classifier *classifier; /* NULL unless asked for */
    uint64_t random;
    bool sets_are_masked; /* their number is a power of two, which saves a division */
    bool splits_accesses;
    struct counters counters;
};

static inline uint64_t set_of(const sim_cache *cache, uint64_t line)
{
    return cache->sets_are_masked ? line & cache->head.set_mask : line % cache->config.sets;
}

static inline uint64_t *ways_of(const sim_cache *cache, uint64_t line)
{
    return &cache->tags[set_of(cache, line) * cache->config.ways];
}

static inline uint64_t *find_way(const sim_cache *cache, uint64_t line)
{
    if (cache->index)
        return cache_index_find(cache->index, tag_of_line(line));

    uint64_t *ways = ways_of(cache, line);

    for (uint32_t i = 0; i < cache->config.ways; i++)
        if (tag_same_line(ways[i], tag_of_line(line)))
            return &ways[i];
    return NULL;
}

/* access.c: sends the dirty line of `tag` to the level below, and returns the delay. */
uint64_t cache_write_back(sim_cache *cache, uint64_t tag);

/* access.c: fills in the head, with the fastest look-up that the configuration allows. */
void cache_set_up_head(sim_cache *cache);

#endif
