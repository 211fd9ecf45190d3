#include "unit.h"

#include <sim/cache.h>
#include <sim/kernel.h>

#define CACHE(...) sim_cache_new(NULL, "cache", &(struct sim_cache_config){__VA_ARGS__})
#define ONE_SET(way_count) .sets = 1, .ways = (way_count), .line_size = 16

/* Each digit is a line. */
static struct sim_cache_stats read_lines(sim_cache *cache, const char *lines)
{
    for (; *lines; lines++)
        sim_cache_access(cache, 16 * (*lines - '0'), 4, SIM_ACCESS_READ);
    return sim_cache_stats(cache);
}

TEST(a_batch_returns_the_sum_of_its_delays)
{
    sim_cache *cache = CACHE(ONE_SET(2), .hit_cycles = 1, .miss_cycles = 10);
    struct sim_access batch[] = {
        {0, 4, SIM_ACCESS_READ}, {4, 4, SIM_ACCESS_WRITE}, {16, 0, SIM_ACCESS_FETCH}};

    assert_int_equal(sim_cache_access_batch(cache, batch, 3), 23);
    assert_int_equal(sim_cache_access_batch(cache, batch, 3), 3);
    assert_int_equal(sim_cache_access_batch(cache, NULL, 0), 0);
}

TEST(fifo_shows_beladys_anomaly_and_lru_does_not)
{
    const char *lines = "123412512345";

    assert_int_equal(read_lines(CACHE(ONE_SET(3), .replacement = SIM_CACHE_FIFO), lines).misses, 9);
    assert_int_equal(read_lines(CACHE(ONE_SET(4), .replacement = SIM_CACHE_FIFO), lines).misses,
                     10);
    assert_int_equal(read_lines(CACHE(ONE_SET(3)), lines).misses, 10);
    assert_int_equal(read_lines(CACHE(ONE_SET(4)), lines).misses, 8);
}

TEST(an_access_across_lines_misses_once_and_pays_for_each_fill)
{
    sim_cache *cache = CACHE(ONE_SET(4), .miss_cycles = 10);

    assert_int_equal(sim_cache_access(cache, 14, 4, SIM_ACCESS_MODIFY), 20);
    assert_int_equal(sim_cache_stats(cache).accesses, 1);
    assert_int_equal(sim_cache_stats(cache).read_misses, 1);
    assert_int_equal(sim_cache_stats(cache).fills, 2);
}

TEST(a_split_access_counts_and_pays_for_each_line)
{
    sim_cache *cache = CACHE(ONE_SET(4), .hit_cycles = 1, .miss_cycles = 10);

    sim_cache_split_accesses(cache, true);
    read_lines(cache, "1");
    assert_int_equal(sim_cache_access(cache, 14, 20, SIM_ACCESS_WRITE), 23);
    assert_int_equal(sim_cache_stats(cache).writes, 3);
    assert_int_equal(sim_cache_stats(cache).write_misses, 2);
}

TEST(a_null_cache_fails_the_run_and_names_the_call)
{
    assert_int_equal(sim_cache_stats(NULL).accesses, 0);
    assert_contains(sim_last_error(), "sim_cache_stats");
    assert_int_equal(sim_run(SIM_FOREVER), SIM_RUN_FAILED);
}

TEST(misses_are_classed_by_cause)
{
    struct sim_cache_stats stats =
        read_lines(CACHE(.sets = 2, .ways = 1, .line_size = 16, .classify = true), "020132");

    assert_int_equal(stats.compulsory, 4);
    assert_int_equal(stats.conflict, 1);
    assert_int_equal(stats.capacity, 1);
}

TEST(two_caches_share_the_level_below)
{
    sim_cache *shared = CACHE(ONE_SET(8), .hit_cycles = 5, .miss_cycles = 100);

    assert_int_equal(sim_cache_access(CACHE(ONE_SET(1), .next = shared), 0, 4, SIM_ACCESS_READ),
                     105);
    assert_int_equal(sim_cache_access(CACHE(ONE_SET(1), .next = shared), 0, 4, SIM_ACCESS_FETCH),
                     5);
}

TEST(cleaning_writes_each_dirty_line_once_and_keeps_it)
{
    sim_cache *cache = CACHE(ONE_SET(4), .write_cycles = 7);

    sim_cache_access(cache, 0, 32, SIM_ACCESS_WRITE);
    read_lines(cache, "3");
    assert_int_equal(sim_cache_clean(cache), 14);
    assert_int_equal(sim_cache_clean(cache), 0);
    sim_cache_clear_stats(cache);
    assert_int_equal(read_lines(cache, "013").misses, 0);
    assert_int_equal(sim_cache_stats(cache).accesses, 3);
}

TEST(both_ends_of_the_address_space_start_cold)
{
    sim_cache *cache = CACHE(ONE_SET(2), .miss_cycles = 1);

    assert_int_equal(sim_cache_access(cache, 0, 1, SIM_ACCESS_READ), 1);
    assert_int_equal(sim_cache_access(cache, UINT64_MAX, 1, SIM_ACCESS_READ), 1);
    assert_int_equal(sim_cache_access(cache, UINT64_MAX, 2, SIM_ACCESS_READ), 0);
}

TEST(impossible_geometries_are_refused_with_their_cause)
{
    assert_null(CACHE(.sets = 0, .ways = 1, .line_size = 16));
    assert_contains(sim_last_error(), "sets must be at least 1");
    assert_null(CACHE(ONE_SET(0)));
    assert_contains(sim_last_error(), "ways");
    assert_null(CACHE(.sets = 1, .ways = 1, .line_size = 24));
    assert_contains(sim_last_error(), "line size");
    assert_null(CACHE(.sets = 1u << 31, .ways = 2, .line_size = 16));
    assert_contains(sim_last_error(), "more than");
    assert_null(CACHE(ONE_SET(1), .replacement = 9));
    assert_contains(sim_last_error(), "policy");
    assert_null(sim_cache_new(NULL, "cache", NULL));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        UNIT(a_batch_returns_the_sum_of_its_delays),
        UNIT(fifo_shows_beladys_anomaly_and_lru_does_not),
        UNIT(an_access_across_lines_misses_once_and_pays_for_each_fill),
        UNIT(a_split_access_counts_and_pays_for_each_line),
        UNIT(a_null_cache_fails_the_run_and_names_the_call),
        UNIT(misses_are_classed_by_cause),
        UNIT(two_caches_share_the_level_below),
        UNIT(cleaning_writes_each_dirty_line_once_and_keeps_it),
        UNIT(both_ends_of_the_address_space_start_cold),
        UNIT(impossible_geometries_are_refused_with_their_cause),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
