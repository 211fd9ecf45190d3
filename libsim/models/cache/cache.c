/*
 * A set of up to MOST_SEARCHED_WAYS keeps its tags in order of age, newest first, and is searched.
 * A wider one leaves its tags where they are, and finds them through a way_index.
 */
#include "classifier.h"
#include "random.h"
#include "tag.h"
#include "way_index.h"

#include <inttypes.h>
#include <sim/cache.h>
#include <sim/message.h>
#include <string.h>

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

static bool writes(enum sim_access_kind kind)
{
    return kind == SIM_ACCESS_WRITE || kind == SIM_ACCESS_MODIFY;
}

static uint64_t set_of(const sim_cache *cache, uint64_t line)
{
    return cache->sets_are_masked ? line & cache->head.set_mask : line % cache->config.sets;
}

static uint64_t *ways_of(const sim_cache *cache, uint64_t line)
{
    return &cache->tags[set_of(cache, line) * cache->config.ways];
}

static void mark_set_used(sim_cache *cache, uint64_t line)
{
    uint64_t set = set_of(cache, line);

    cache->used_sets[set / 64] |= (uint64_t)1 << set % 64;
}

/* The first set from `set` on that was filled since the last invalidation, or one past them all. */
static uint32_t next_used_set(const sim_cache *cache, uint32_t set)
{
    for (; set < cache->config.sets; set += 64 - set % 64) {
        uint64_t rest = cache->used_sets[set / 64] >> set % 64;

        if (rest)
            return set + __builtin_ctzll(rest);
    }
    return cache->config.sets;
}

static uint64_t *find_way(const sim_cache *cache, uint64_t line)
{
    if (cache->index)
        return cache_index_find(cache->index, tag_of_line(line));

    uint64_t *ways = ways_of(cache, line);

    for (uint32_t i = 0; i < cache->config.ways; i++)
        if (tag_same_line(ways[i], tag_of_line(line)))
            return &ways[i];
    return NULL;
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

static uint64_t write_back(sim_cache *cache, uint64_t tag)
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
        *delay += write_back(cache, *way);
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
                                                                    uint32_t way_count)
{
    uint64_t line = address >> cache->head.line_shift;

    if ((address & (cache->config.line_size - 1)) + size > cache->config.line_size)
        return look_up_any(cache, address, size, kind);

    uint64_t *ways = &cache->tags[set_of(cache, line) * way_count];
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
           (displaced & TAG_DIRTY ? write_back(cache, displaced) : 0);
}

#define DEFINE_LOOK_UP(name, way_count)                                                            \
    static uint64_t name(sim_cache *cache, uint64_t address, uint32_t size,                        \
                         enum sim_access_kind kind)                                                \
    {                                                                                              \
        return look_up_plain(cache, address, size, kind, way_count);                               \
    }

DEFINE_LOOK_UP(look_up_2_ways, 2)
DEFINE_LOOK_UP(look_up_4_ways, 4)
DEFINE_LOOK_UP(look_up_8_ways, 8)
DEFINE_LOOK_UP(look_up_n_ways, cache->config.ways)

static void set_up_head(sim_cache *cache)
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
        .look_up = !plain              ? look_up_any
                   : config->ways == 2 ? look_up_2_ways
                   : config->ways == 4 ? look_up_4_ways
                   : config->ways == 8 ? look_up_8_ways
                                       : look_up_n_ways,
        .line_shift = __builtin_ctz(config->line_size),
        .hit_cycles = config->hit_cycles,
    };
}

static bool is_power_of_two(uint32_t number)
{
    return number && !(number & (number - 1));
}

bool sim_cache_config_check(const struct sim_cache_config *config)
{
    if (!config)
        return sim_error("a cache needs a configuration");
    if (!config->sets)
        return sim_error("a cache's number of sets must be at least 1");
    if (!config->ways)
        return sim_error("a cache's number of ways must be at least 1");
    if (!is_power_of_two(config->line_size) || config->line_size > SIM_CACHE_MAX_LINE_SIZE)
        return sim_error("a cache's line size must be a power of two up to %u, not %" PRIu32,
                         SIM_CACHE_MAX_LINE_SIZE, config->line_size);
    if ((uint64_t)config->sets * config->ways > SIM_CACHE_MAX_LINES)
        return sim_error("%" PRIu32 " sets of %" PRIu32 " ways are more than the %u lines that a "
                         "cache may have",
                         config->sets, config->ways, SIM_CACHE_MAX_LINES);
    if ((unsigned)config->replacement > SIM_CACHE_RANDOM)
        return sim_error("%d is not a replacement policy", (int)config->replacement);
    return true;
}

sim_cache *sim_cache_new(sim_module *parent, const char *name,
                         const struct sim_cache_config *config)
{
    sim_module *module = sim_cache_config_check(config) ? sim_module_new(parent, name) : NULL;
    sim_cache *cache = module ? sim_module_alloc(module, sizeof *cache) : NULL;

    if (!cache)
        return NULL;

    uint32_t lines = config->sets * config->ways;

    cache->config = *config;
    cache->random = config->seed;
    cache->sets_are_masked = is_power_of_two(config->sets);
    cache->tags = sim_module_alloc(module, lines * sizeof *cache->tags);
    cache->used_sets = sim_module_alloc(module, (config->sets / 64 + 1) * sizeof(uint64_t));
    if (!cache->tags || !cache->used_sets)
        return NULL;
    if (config->ways > MOST_SEARCHED_WAYS) {
        cache->index = cache_index_new(module, cache->tags, config->sets, config->ways);
        if (!cache->index)
            return NULL;
    }
    if (config->classify) {
        cache->classifier = cache_classifier_new(module, lines);
        if (!cache->classifier)
            return NULL;
    }
    set_up_head(cache);
    return cache;
}

const struct sim_cache_config *sim_cache_config(const sim_cache *cache)
{
    return SIM_REQUIRE(cache) ? &cache->config : NULL;
}

void sim_cache_split_accesses(sim_cache *cache, bool split)
{
    if (SIM_REQUIRE(cache))
        cache->splits_accesses = split;
}

uint64_t sim_cache_access_batch(sim_cache *cache, const struct sim_access *accesses, size_t count)
{
    uint64_t delay = 0;

    if (!SIM_REQUIRE(cache) || (count && !SIM_REQUIRE(accesses)))
        return 0;
    for (size_t i = 0; i < count; i++)
        delay += sim_cache_access(cache, accesses[i].address, accesses[i].size, accesses[i].kind);
    return delay;
}

static uint64_t clean_way(sim_cache *cache, uint64_t *way)
{
    if (!way || !(*way & TAG_DIRTY))
        return 0;
    *way &= ~(uint64_t)TAG_DIRTY;
    return write_back(cache, *way);
}

uint64_t sim_cache_clean(sim_cache *cache)
{
    uint64_t delay = 0;

    if (!SIM_REQUIRE(cache))
        return 0;
    for (uint32_t set = 0; (set = next_used_set(cache, set)) < cache->config.sets; set++) {
        uint32_t ways =
            cache->index ? cache_index_ways_used(cache->index, set) : cache->config.ways;

        for (uint32_t i = 0; i < ways; i++)
            delay += clean_way(cache, &ways_of(cache, set)[i]);
    }
    return delay;
}

uint64_t sim_cache_clean_line(sim_cache *cache, uint64_t address)
{
    if (!SIM_REQUIRE(cache))
        return 0;
    return clean_way(cache, find_way(cache, address >> cache->head.line_shift));
}

void sim_cache_invalidate_line(sim_cache *cache, uint64_t address)
{
    if (!SIM_REQUIRE(cache))
        return;

    uint64_t line = address >> cache->head.line_shift, *way = find_way(cache, line);
    uint64_t *oldest = ways_of(cache, line) + cache->config.ways - 1;

    if (cache->classifier)
        cache_classifier_forget(cache->classifier, line);
    if (way && cache->index) {
        cache_index_empty(cache->index, set_of(cache, line), way);
    } else if (way) {
        memmove(way, way + 1, (oldest - way) * sizeof *way);
        *oldest = 0;
    }
}

void sim_cache_invalidate(sim_cache *cache)
{
    if (!SIM_REQUIRE(cache))
        return;
    if (cache->classifier)
        cache_classifier_clear(cache->classifier);
    for (uint32_t set = 0; (set = next_used_set(cache, set)) < cache->config.sets; set++) {
        if (cache->index)
            cache_index_clear(cache->index, set);
        else
            memset(ways_of(cache, set), 0, cache->config.ways * sizeof *cache->tags);
        cache->used_sets[set / 64] &= ~((uint64_t)1 << set % 64);
    }
}

bool sim_cache_contains(const sim_cache *cache, uint64_t address)
{
    return SIM_REQUIRE(cache) && find_way(cache, address >> cache->head.line_shift);
}

struct sim_cache_stats sim_cache_stats(const sim_cache *cache)
{
    if (!SIM_REQUIRE(cache))
        return (struct sim_cache_stats){0};

    const struct counters *counters = &cache->counters;
    const uint64_t *accesses = cache->head.accesses, *misses = counters->misses;
    struct sim_cache_stats stats = {
        .reads = accesses[SIM_ACCESS_READ] + accesses[SIM_ACCESS_MODIFY],
        .read_misses = misses[SIM_ACCESS_READ] + misses[SIM_ACCESS_MODIFY],
        .writes = accesses[SIM_ACCESS_WRITE],
        .write_misses = misses[SIM_ACCESS_WRITE],
        .fetches = accesses[SIM_ACCESS_FETCH],
        .fetch_misses = misses[SIM_ACCESS_FETCH],
        .fills = counters->fills,
        .write_backs = counters->write_backs,
        .write_throughs = counters->write_throughs,
        .compulsory = counters->classes[MISS_COMPULSORY],
        .capacity = counters->classes[MISS_CAPACITY],
        .conflict = counters->classes[MISS_CONFLICT],
    };

    stats.accesses = stats.reads + stats.writes + stats.fetches;
    stats.misses = stats.read_misses + stats.write_misses + stats.fetch_misses;
    return stats;
}

void sim_cache_clear_stats(sim_cache *cache)
{
    if (!SIM_REQUIRE(cache))
        return;
    memset(cache->head.accesses, 0, sizeof cache->head.accesses);
    cache->counters = (struct counters){0};
}
