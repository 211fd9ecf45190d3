/* Makes the caches for every combination of the options' lists. */
#include "cli.h"
#include "geometry.h"
#include "request.h"

#include <sim/message.h>
#include <stdlib.h>

/* One value from each list. */
struct combination {
    struct sim_cache_config first_level;
    uint64_t size; /* 0 with --sets */
    bool fully_associative;
    bool possible; /* the size is a whole number of sets */
};

/* Takes the lowest digit off `number`, whose digits are indexes into the lists. */
static uint64_t pick(const struct list *list, size_t *number)
{
    uint64_t value = list->values[*number % list->count];

    *number /= list->count;
    return value;
}

static struct combination combine(const struct request *request, size_t number)
{
    struct combination result = {.first_level = request->levels[0], .possible = true};
    struct sim_cache_config *config = &result.first_level;

    config->replacement = pick(&request->policies, &number);
    config->line_size = pick(&request->lines, &number);
    config->ways = pick(&request->ways, &number);
    result.fully_associative = config->ways == ALL_WAYS;
    if (request->sets.count) {
        if (result.fully_associative)
            cli_misuse("--ways full needs --size");
        config->sets = pick(&request->sets, &number);
        return result;
    }
    result.size = pick(&request->sizes, &number);
    if (result.fully_associative)
        config->ways = 1;
    result.possible = geometry_fit_sets("--size", result.size, config);
    if (result.fully_associative && result.possible) {
        config->ways = config->sets;
        config->sets = 1;
    }
    return result;
}

static struct sim_cache_config level_config(const struct request *request,
                                            const struct combination *combination, size_t level)
{
    struct sim_cache_config config = level ? request->levels[level] : combination->first_level;

    config.classify = request->classify;
    if (level < request->miss_cycles.count)
        config.miss_cycles = request->miss_cycles.values[level];
    return config;
}

static void check_combinations(const struct request *request, size_t count)
{
    uint64_t lines = 0;

    if (count > MOST_DESIGNS)
        cli_misuse("the lists make %zu designs; the limit is %d", count, MOST_DESIGNS);
    for (size_t number = 0; number < count; number++) {
        struct combination combination = combine(request, number);

        /* A bad line size is a mistake, even in a design that is left out. */
        if (!combination.possible)
            combination.first_level.sets = 1;
        for (size_t level = 0; level < request->level_count; level++) {
            struct sim_cache_config config = level_config(request, &combination, level);

            if (!sim_cache_config_check(&config))
                exit(CLI_MISUSED);
            lines += combination.possible ? (uint64_t)config.sets * config.ways : 0;
        }
    }
    if (lines > SIM_CACHE_MAX_LINES)
        cli_misuse("the caches have more than %u lines together", SIM_CACHE_MAX_LINES);
}

static struct design build_design(const struct request *request,
                                  const struct combination *combination, bool split_accesses)
{
    struct design design = {.fully_associative = combination->fully_associative};

    for (size_t level = request->level_count; level-- > 0;) {
        struct sim_cache_config config = level_config(request, combination, level);

        config.next = design.cache;
        design.cache = sim_cache_new(NULL, "cache", &config);
        if (!design.cache)
            exit(CLI_FAILED);
        sim_cache_split_accesses(design.cache, split_accesses);
    }
    return design;
}

void build_designs(const struct request *request, struct sweep *sweep)
{
    size_t count = (request->sizes.count + request->sets.count) * request->ways.count *
                   request->lines.count * request->policies.count;
    struct combination combination = {0};

    check_combinations(request, count);
    sweep->has_lists = count > 1;
    for (size_t number = 0; number < count; number++) {
        combination = combine(request, number);
        if (combination.possible)
            sweep->designs[sweep->design_count++] =
                build_design(request, &combination, sweep->split_accesses);
    }
    if (!sweep->design_count)
        geometry_refuse_size("--size", combination.size, &combination.first_level);
    if (sweep->design_count < count)
        sim_warn("left out %zu of %zu designs, whose size is no whole number of sets",
                 count - sweep->design_count, count);
}
