/* What an access does when sim_cache_access() cannot settle it inline. */
#include "model.h"
#include "random.h"

#include <string.h>

static bool writes(enum sim_access_kind kind)
{
    return kind == SIM_ACCESS_WRITE || kind == SIM_ACCESS_MODIFY;
}

static void mark_set_used(sim_cache *cache, uint64_t line)
{
    uint64_t set = set_of(cache, line);

    cache->used_sets[set / 64] |= (uint64_t)1 << set % 64;
}

/* Returns where the way's tag is afterwards. */
static uint64_t *make_newest(sim_cache *cache, uint64_t line, uint64_t *way)
{
    if (cache->index) {
        cache_index_make_newest(cache->index, set_of(cache, line), way);
        return way;
    }

    uint64_t *ways = ways_of(cache, line), tag = *way;

    memmove(ways + 1, ways, (way - ways) * sizeof *ways);
    ways[0] = tag;
    return ways;
}

static uint64_t *choose_victim(sim_cache *cache, uint64_t line)
{
    uint64_t *ways = ways_of(cache, line);
    uint64_t *oldest = cache->index ? cache_index_oldest(cache->index, set_of(cache, line))
                                    : &ways[cache->config.ways - 1];

    if (*oldest && cache->config.replacement == SIM_CACHE_RANDOM)
        return &ways[random_below(&cache->random, cache->config.ways)];
    return oldest;
}

static uint64_t next_level(sim_cache *cache, uint64_t address, uint32_t size,
                           enum sim_access_kind kind)
{
    return cache->config.next ? sim_cache_access(cache->config.next, address, size, kind) : 0;
}

uint64_t cache_write_back(sim_cache *cache, uint64_t tag)
{
    uint64_t address = tag_line(tag) << cache->head.line_shift;

    cache->counters.write_backs++;
    return cache->config.write_cycles +
           next_level(cache, address, cache->config.line_size, SIM_ACCESS_WRITE);
}

/* Brings a line in, adds the time that takes to `delay`, and returns its way. */
static uint64_t *fill(sim_cache *cache, uint64_t line, enum sim_access_kind kind, uint64_t *delay)
{
    uint64_t *way = choose_victim(cache, line);

    mark_set_used(cache, line);
    cache->counters.fills++;
    *delay += cache->config.miss_cycles +
              next_level(cache, line << cache->head.line_shift, cache->config.line_size,
                         kind == SIM_ACCESS_FETCH ? SIM_ACCESS_FETCH : SIM_ACCESS_READ);
    if (*way & TAG_DIRTY)
        *delay += cache_write_back(cache, *way);
    if (cache->index) {
        cache_index_replace(cache->index, set_of(cache, line), way, tag_of_line(line));
        return way;
    }
    *way = tag_of_line(line);
    return make_newest(cache, line, way);
}

/* The part of an access that lies in one line. Sets `missed` if it misses. */
static uint64_t access_line(sim_cache *cache, struct sim_access part, bool *missed)
{
    const struct sim_cache_config *config = &cache->config;
    uint64_t line = part.address >> cache->head.line_shift, delay = 0;
    bool allocates = part.kind != SIM_ACCESS_WRITE || !config->no_write_allocate;
    uint64_t *way = find_way(cache, line);

    if (cache->classifier) {
        enum miss_class cause = cache_classifier_access(cache->classifier, line, allocates);

        cache->counters.classes[cause] += !way && !*missed;
    }
    *missed |= !way;
    if (way && config->replacement == SIM_CACHE_LRU)
        way = make_newest(cache, line, way);
    else if (!way && allocates)
        way = fill(cache, line, part.kind, &delay);

    if (!writes(part.kind))
        return delay;
    if (way && !config->write_through) {
        *way |= TAG_DIRTY;
        return delay;
    }
    cache->counters.write_throughs++;
    return delay + config->write_cycles +
           next_level(cache, part.address, part.size, SIM_ACCESS_WRITE);
}

static uint64_t look_up_any(sim_cache *cache, uint64_t address, uint32_t size,
                            enum sim_access_kind kind)
{
    uint64_t delay = cache->config.hit_cycles;
    bool missed = false;

    for (uint32_t left = size ? size : 1; left;) {
        uint32_t room = cache->config.line_size - (address & (cache->config.line_size - 1));
        struct sim_access part = {address, left < room ? left : room, kind};

        delay += access_line(cache, part, &missed);
        address += part.size;
        left -= part.size;
        if (left && cache->splits_accesses) {
            /* The rest is a new access, as after d4_splitm() in Dinero IV's ref.c. */
            cache->counters.misses[kind] += missed;
            cache->head.accesses[kind]++;
            delay += cache->config.hit_cycles;
            missed = false;
        }
    }
    cache->counters.misses[kind] += missed;
    return delay;
}

/* What look_up_any() does for a plain cache, in one pass that both searches and ages the set. */
static inline __attribute__((always_inline)) uint64_t look_up_plain(sim_cache *cache,
                                                                    uint64_t address, uint32_t size,
                                                                    enum sim_access_kind kind,
                                                                    uint32_t way_count, bool masked)
{
    uint64_t line = address >> cache->head.line_shift;

    if ((address & (cache->config.line_size - 1)) + size > cache->config.line_size)
        return look_up_any(cache, address, size, kind);

    uint64_t set = masked ? line & cache->head.set_mask : set_of(cache, line);
    uint64_t *ways = &cache->tags[set * way_count];
    uint64_t tag = tag_of_line(line) | writes(kind), displaced = tag;

#pragma GCC unroll 8
    for (uint32_t i = 0; i < way_count; i++) {
        uint64_t held = ways[i];

        ways[i] = displaced;
        if (tag_same_line(held, tag)) {
            ways[0] = held | tag;
            return cache->config.hit_cycles;
        }
        displaced = held;
    }
    if (!displaced)
        mark_set_used(cache, line);
    cache->counters.misses[kind]++;
    cache->counters.fills++;
    return (uint64_t)cache->config.hit_cycles + cache->config.miss_cycles +
           (displaced & TAG_DIRTY ? cache_write_back(cache, displaced) : 0);
}

#define DEFINE_LOOK_UP(name, way_count, masked)                                                    \
    static uint64_t name(sim_cache *cache, uint64_t address, uint32_t size,                        \
                         enum sim_access_kind kind)                                                \
    {                                                                                              \
        return look_up_plain(cache, address, size, kind, way_count, masked);                       \
    }

DEFINE_LOOK_UP(look_up_2_ways, 2, true)
DEFINE_LOOK_UP(look_up_4_ways, 4, true)
DEFINE_LOOK_UP(look_up_8_ways, 8, true)
DEFINE_LOOK_UP(look_up_n_ways, cache->config.ways, false)

void cache_set_up_head(sim_cache *cache)
{
    static const uint64_t never_hits = 0;
    const struct sim_cache_config *config = &cache->config;
    bool sees_every_access = cache->index || cache->classifier;
    bool plain = !sees_every_access && config->replacement == SIM_CACHE_LRU && !config->next &&
                 !config->write_through && !config->no_write_allocate;
    /* sim_cache_access() finds a set with a mask, and tells nobody of a hit. */
    bool hits_inline = cache->sets_are_masked && !sees_every_access;

    cache->head = (struct sim_cache_head){
        .tags = hits_inline ? cache->tags : &never_hits,
        .set_mask = config->sets - 1,
        .set_stride = hits_inline ? config->ways : 0,
        .look_up = !plain                    ? look_up_any
                   : !cache->sets_are_masked ? look_up_n_ways
                   : config->ways == 2       ? look_up_2_ways
                   : config->ways == 4       ? look_up_4_ways
                   : config->ways == 8       ? look_up_8_ways
                                             : look_up_n_ways,
        .line_shift = __builtin_ctz(config->line_size),
        .hit_cycles = config->hit_cycles,
    };
}
