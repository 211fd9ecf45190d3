#include "geometry.h"

#include "cli.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

uint64_t geometry_value(const char *option, const char *text)
{
    return cli_number(option, text, 1, SIM_CACHE_MAX_LINES);
}

uint64_t geometry_size(const char *option, const char *text)
{
    uint64_t size = cli_size(option, text);

    if (!size || size > (uint64_t)SIM_CACHE_MAX_LINES * SIM_CACHE_MAX_LINE_SIZE)
        cli_misuse("%s: no cache can have a size of \"%s\"", option, text);
    return size;
}

bool geometry_fit_sets(const char *option, uint64_t size, struct sim_cache_config *config)
{
    uint64_t set_size = (uint64_t)config->ways * config->line_size;

    if (size / config->line_size > SIM_CACHE_MAX_LINES)
        cli_misuse("%s: %" PRIu64 " bytes are more than the %u lines that a cache may have", option,
                   size, SIM_CACHE_MAX_LINES);
    config->sets = size / set_size;
    return size % set_size == 0;
}

void geometry_refuse_size(const char *option, uint64_t size, const struct sim_cache_config *config)
{
    cli_misuse("%s: %" PRIu64 " bytes are no whole number of %" PRIu32 "-way sets of %" PRIu32
               "-byte lines",
               option, size, config->ways, config->line_size);
}

void geometry_parse(const char *option, const char *text, struct sim_cache_config *config)
{
    char first[32], ways[32], line[32], extra;

    if (sscanf(text, " %31[^,],%31[^,],%31[^,]%c", first, ways, line, &extra) != 3)
        cli_misuse("%s takes SETS,WAYS,LINE, such as 64,4,32 or size=8K,4,32, not \"%s\"", option,
                   text);
    config->ways = geometry_value(option, ways);
    config->line_size = geometry_value(option, line);

    const char *equals = strchr(first, '=');

    if (!equals || strncasecmp(first, "size", 4) != 0) {
        config->sets = geometry_value(option, first);
        return;
    }

    uint64_t size = geometry_size(option, equals + 1);

    if (!geometry_fit_sets(option, size, config))
        geometry_refuse_size(option, size, config);
}
