/* Cache geometries as options spell them. These functions exit on a bad one. */
#ifndef TOOLS_CACHE_GEOMETRY_H
#define TOOLS_CACHE_GEOMETRY_H

#include <sim/cache.h>

/* A count of sets, ways or bytes, up to SIM_CACHE_MAX_LINES: "64", "0x40", "4k". */
uint64_t geometry_value(const char *option, const char *text);

/* A cache's size in bytes: "32K", "1.5 MiB". */
uint64_t geometry_size(const char *option, const char *text);

/* Gives `config` the sets that make `size` bytes with its ways and line size, if any number does.
 */
bool geometry_fit_sets(const char *option, uint64_t size, struct sim_cache_config *config);

/* Exits, saying that geometry_fit_sets() found no number. */
_Noreturn void geometry_refuse_size(const char *option, uint64_t size,
                                    const struct sim_cache_config *config);

/* "SETS,WAYS,LINE" or "size=BYTES,WAYS,LINE" into those three fields. */
void geometry_parse(const char *option, const char *text, struct sim_cache_config *config);

#endif
