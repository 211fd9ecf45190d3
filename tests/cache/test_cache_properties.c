#include "naive_cache.h"
#include "random.h"
#include "unit.h"

enum {
    LEVELS = 3,
    SPAN = 4096, /* of the addresses, in bytes */
};

static const uint32_t way_counts[] = {1, 2, 3, 4, 8, 16, 33, 64};

static struct sim_cache_config random_config(uint64_t *random)
{
    /* Every other one is plain, since those have a path of their own. */
    bool fancy = random_below(random, 2);
    struct sim_cache_config config = {0};

    config.sets =
        random_below(random, 2) ? 1u << random_below(random, 5) : 1 + random_below(random, 16);
    config.ways = way_counts[random_below(random, sizeof way_counts / sizeof *way_counts)];
    config.line_size = 4 << random_below(random, 5);
    config.replacement = fancy && random_below(random, 2) ? SIM_CACHE_FIFO : SIM_CACHE_LRU;
    config.write_through = fancy && random_below(random, 2);
    config.no_write_allocate = fancy && random_below(random, 2);
    config.classify = fancy && random_below(random, 2);
    config.hit_cycles = random_below(random, 3);
    config.miss_cycles = random_below(random, 100);
    config.write_cycles = random_below(random, 100);
    return config;
}

/* Often near the last one, so that there are hits of every age. */
static struct sim_access random_access(uint64_t *random, uint64_t base, uint64_t *offset)
{
    *offset = (*offset + random_below(random, random_below(random, 3) ? 16 : SPAN)) % SPAN;

    uint32_t size = 1 + random_below(random, random_below(random, 10) ? 4 : 100);

    return (struct sim_access){base + *offset, size, random_below(random, 4)};
}

static void set_up_naive(struct naive_cache naive[3], struct sim_cache_config config)
{
    memset(naive, 0, 3 * sizeof *naive);
    naive[0].config = config;
    if (!config.classify)
        return;
    config.replacement = SIM_CACHE_LRU;
    naive[1].config = naive[2].config = config;
    naive[1].config.ways = config.sets * config.ways;
    naive[1].config.sets = naive[2].config.ways = 1;
    naive[2].config.sets = NAIVE_MOST_LINES;
    naive[0].associative = &naive[1];
    naive[0].infinite = &naive[2];
}

static void step_both(sim_cache *cache, struct naive_cache *naive, struct sim_access access,
                      uint64_t choice)
{
    assert_int_equal(sim_cache_contains(cache, access.address),
                     naive_find(naive, access.address) != NULL);
    if (choice == 0) {
        sim_cache_invalidate(cache);
        naive_invalidate(naive);
    } else if (choice < 30) {
        sim_cache_invalidate_line(cache, access.address);
        naive_invalidate_line(naive, access.address);
    } else if (choice < 60) {
        assert_int_equal(sim_cache_clean_line(cache, access.address),
                         naive_clean_line(naive, access.address));
    } else {
        assert_int_equal(sim_cache_access_batch(cache, &access, 1), naive_access(naive, access));
    }
}

TEST(any_hierarchy_behaves_as_the_naive_model)
{
    static struct naive_cache naive[LEVELS][3];

    for (uint64_t seed = 0; seed < 200; seed++) {
        uint64_t random = seed, offset = 0, base = random_next(&random);
        int levels = random_below(&random, 2) ? 1 : 1 + random_below(&random, LEVELS);
        sim_cache *caches[LEVELS + 1] = {0};

        for (int level = levels - 1; level >= 0; level--) {
            struct sim_cache_config config = random_config(&random);

            config.next = caches[level + 1];
            caches[level] = sim_cache_new(NULL, "cache", &config);
            set_up_naive(naive[level], config);
            naive[level]->next = config.next ? naive[level + 1] : NULL;
        }
        for (int i = 0; i < 2000; i++) {
            struct sim_access access = random_access(&random, base, &offset);

            step_both(caches[0], naive[0], access, random_below(&random, 1000));
        }
        for (int level = 0; level < levels; level++) {
            struct sim_cache_stats stats = sim_cache_stats(caches[level]);

            assert_memory_equal(&stats, &naive[level]->stats, sizeof stats);
        }
        sim_reset();
    }
}

static uint64_t misses_of(struct sim_cache_config config, uint64_t seed)
{
    sim_cache *cache = sim_cache_new(NULL, "cache", &config);
    uint64_t offset = 0;

    for (int i = 0; i < 2000; i++) {
        struct sim_access access = random_access(&seed, 0, &offset);

        sim_cache_access_batch(cache, &access, 1);
    }
    return sim_cache_stats(cache).misses;
}

TEST(more_ways_never_miss_more_under_lru)
{
    for (uint64_t seed = 0; seed < 5; seed++) {
        uint64_t fewer = UINT64_MAX;

        for (uint32_t ways = 1; ways < 70; ways++) {
            struct sim_cache_config config = {.sets = 4, .ways = ways, .line_size = 16};
            uint64_t misses = misses_of(config, seed);

            assert_true(misses <= fewer);
            fewer = misses;
        }
    }
}

TEST(random_replacement_fills_a_set_and_then_evicts_each_way_alike)
{
    for (uint32_t ways = 4; ways <= 40; ways *= 10) {
        unsigned evictions[40] = {0};

        for (uint32_t seed = 0; seed < 100 * ways; seed++) {
            struct sim_cache_config config = {
                .sets = 1, .ways = ways, .line_size = 8, .replacement = SIM_CACHE_RANDOM};

            config.seed = seed;

            sim_cache *cache = sim_cache_new(NULL, "cache", &config);
            unsigned gone = 0;

            for (uint32_t line = 0; line <= ways; line++)
                sim_cache_access(cache, 8 * line, 1, SIM_ACCESS_READ);
            for (uint32_t line = 0; line < ways; line++) {
                gone += !sim_cache_contains(cache, 8 * line);
                evictions[line] += !sim_cache_contains(cache, 8 * line);
            }
            assert_int_equal(gone, 1);
            sim_reset();
        }
        for (uint32_t line = 0; line < ways; line++)
            assert_in_range(evictions[line], 60, 140);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        UNIT(any_hierarchy_behaves_as_the_naive_model),
        UNIT(more_ways_never_miss_more_under_lru),
        UNIT(random_replacement_fills_a_set_and_then_evicts_each_way_alike),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
