#include "sweep.h"

#include <inttypes.h>
#include <stdio.h>

static void print_row(const sim_cache *cache, unsigned level)
{
    const struct sim_cache_config *config = sim_cache_config(cache);
    struct sim_cache_stats stats = sim_cache_stats(cache);

    printf("L%-4u %7" PRIu32 " %5" PRIu32 " %5" PRIu32 " %10" PRIu64 " %-6s %12" PRIu64
           " %12" PRIu64 " %8.3f%% %11" PRIu64,
           level, config->sets, config->ways, config->line_size, capacity(config),
           policy_names[config->replacement], stats.accesses, stats.misses, 100 * miss_rate(&stats),
           stats.write_backs);
    if (config->classify)
        printf(" %11" PRIu64 " %11" PRIu64 " %11" PRIu64, stats.compulsory, stats.capacity,
               stats.conflict);
}

void sweep_print_table(const struct sweep *sweep)
{
    bool timed = false;

    for (size_t i = 0; i < sweep->design_count; i++)
        timed |= sweep->designs[i].cycles > 0;
    printf("%-5s %7s %5s %5s %10s %-6s %12s %12s %9s %11s", "level", "sets", "ways", "line",
           "bytes", "policy", "accesses", "misses", "miss rate", "write-backs");
    if (sim_cache_config(sweep->designs[0].cache)->classify)
        printf(" %11s %11s %11s", "compulsory", "capacity", "conflict");
    puts(timed ? "        cycles" : "");
    for (size_t i = 0; i < sweep->design_count; i++) {
        const sim_cache *cache = sweep->designs[i].cache;

        for (unsigned level = 1; cache; cache = sim_cache_config(cache)->next, level++) {
            print_row(cache, level);
            if (timed && level == 1)
                printf(" %13" PRIu64, sweep->designs[i].cycles);
            putchar('\n');
        }
    }
    if (sweep->skipped)
        printf("Left out: %" PRIu64 " %s; see --stream.\n", sweep->skipped,
               sweep->stream == STREAM_DATA ? "instruction fetches" : "data accesses");
}

static void print_count(const char *name, uint64_t count)
{
    printf(", \"%s\": %" PRIu64, name, count);
}

static void print_level_members(const sim_cache *cache)
{
    const struct sim_cache_config *config = sim_cache_config(cache);
    struct sim_cache_stats stats = sim_cache_stats(cache);

    printf("\"sets\": %" PRIu32, config->sets);
    print_count("ways", config->ways);
    print_count("line", config->line_size);
    print_count("bytes", capacity(config));
    printf(", \"policy\": \"%s\"", policy_names[config->replacement]);
    print_count("accesses", stats.accesses);
    print_count("hits", stats.accesses - stats.misses);
    print_count("misses", stats.misses);
    printf(", \"miss_rate\": %.9g", miss_rate(&stats));
    print_count("reads", stats.reads);
    print_count("read_misses", stats.read_misses);
    print_count("writes", stats.writes);
    print_count("write_misses", stats.write_misses);
    print_count("fetches", stats.fetches);
    print_count("fetch_misses", stats.fetch_misses);
    print_count("fills", stats.fills);
    print_count("write_backs", stats.write_backs);
    print_count("write_throughs", stats.write_throughs);
    if (config->classify) {
        print_count("compulsory", stats.compulsory);
        print_count("capacity", stats.capacity);
        print_count("conflict", stats.conflict);
    }
    if (config->next) {
        printf(", \"next\": {");
        print_level_members(config->next);
        putchar('}');
    }
}

static void print_design_members(const struct design *design)
{
    print_level_members(design->cache);
    print_count("cycles", design->cycles);
}

void sweep_print_json(const struct sweep *sweep)
{
    if (sweep->parser.format == TRACE_UNKNOWN)
        printf("{\"format\": null");
    else
        printf("{\"format\": \"%s\"", trace_format_names[sweep->parser.format]);
    printf(", \"stream\": \"%s\"", stream_names[sweep->stream]);
    print_count("skipped", sweep->skipped);
    printf(", \"split_accesses\": %s", sweep->split_accesses ? "true" : "false");
    if (!sweep->has_lists) {
        printf(", ");
        print_design_members(&sweep->designs[0]);
        puts("}");
        return;
    }
    printf(", \"results\": [");
    for (size_t i = 0; i < sweep->design_count; i++) {
        printf("%s\n  {", i ? "," : "");
        print_design_members(&sweep->designs[i]);
        putchar('}');
    }
    puts("\n]}");
}
