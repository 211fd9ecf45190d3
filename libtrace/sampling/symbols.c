#include "symbols.h"

size_t symbols_places(uint64_t address, struct place *places, size_t limit)
{
    (void)address, (void)limit;
    *places = (struct place){.function = "?", .object = "?"};
    return 1;
}

const char *symbols_member(uint64_t vtable, uint64_t offset)
{
    (void)vtable, (void)offset;
    return NULL;
}
