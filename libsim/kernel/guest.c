/* A profiler interposes these two. The kernel itself has no use for what they say. */
#include <sim/guest.h>

void sim_guest_add_symbols(const char *path, uint64_t offset)
{
    (void)path, (void)offset;
}

volatile uint64_t *sim_guest_pc(void)
{
    return NULL;
}
