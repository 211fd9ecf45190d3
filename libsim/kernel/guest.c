/* A profiler interposes these two. The kernel itself has no use for what they say. */
#include <sim/guest.h>

/* A tracer that patches code needs five bytes of each function for its jump. */
#define LEAVE_ROOM_FOR_A_JUMP() __asm__ volatile("nop; nop; nop; nop; nop")

void sim_guest_add_symbols(const char *path, uint64_t offset)
{
    (void)path, (void)offset;
    LEAVE_ROOM_FOR_A_JUMP();
}

volatile uint64_t *sim_guest_pc(void)
{
    LEAVE_ROOM_FOR_A_JUMP();
    return NULL;
}
