/* Without libdw, functions still have names, but there are no lines, members or callers. */
#include "debug_info.h"
#include "frame_rules.h"

size_t debug_info_places(struct binary *binary, uint64_t address, bool with_lines,
                         struct place *places, size_t limit)
{
    (void)binary, (void)address, (void)with_lines, (void)places, (void)limit;
    return 0;
}

uint64_t debug_info_tail_call(struct binary *binary, uint64_t entry)
{
    (void)binary, (void)entry;
    return 0;
}

const char *debug_info_member(struct binary *binary, uint64_t vtable, uint64_t offset)
{
    (void)binary, (void)vtable, (void)offset;
    return NULL;
}

struct frame_rule frame_rules_find(struct binary *binary, uint64_t address)
{
    (void)binary, (void)address;
    return (struct frame_rule){.base = BASE_UNKNOWN};
}
