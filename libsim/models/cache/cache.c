/* Making a cache, cleaning and invalidating it, and its statistics. */
#include "model.h"

#include <inttypes.h>
#include <sim/message.h>
#include <string.h>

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
    cache_set_up_head(cache);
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
    return cache_write_back(cache, *way);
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
