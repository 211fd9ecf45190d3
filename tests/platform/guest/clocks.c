/* Hart 1 compares the time CSR, mtime and its cycles, while hart 0 polls the clocks. */
#include "bare.h"

#define TIMER_PENDING 0x80

static uint64_t least(uint64_t a, uint64_t b)
{
    return (int64_t)a < (int64_t)b ? a : b;
}

static volatile uint64_t seen_by_hart_0;

static uint64_t step_back(void)
{
    uint64_t worst = 0;
    for (int i = 0; i < 5000; i++) {
        uint64_t theirs = seen_by_hart_0, a = CSR(time), b = MTIME, c = CSR(time);
        worst = least(least(worst, a - theirs), least(b - a, c - b));
    }
    return -worst;
}

static uint64_t shortest_delay(void)
{
    uint64_t shortest = INT64_MAX;
    for (int i = 0; i < 20; i++) {
        for (volatile int k = 0; k < i * 997; k++)
            continue;
        uint64_t cycles = CSR(mcycle), start = CSR(time);
        while (CSR(time) - start < 500)
            continue;
        shortest = least(shortest, CSR(mcycle) - cycles);
    }
    return shortest;
}

/* How often the interrupt and the time CSR disagreed on whether a deadline had passed. */
static unsigned disagreements(void)
{
    unsigned count = 0;
    for (int i = 0; i < 20; i++) {
        uint64_t due = (&MTIMECMP)[1] = MTIME + 137 * i + 5;
        while (i % 2 ? CSR(time) < due : !(CSR(mip) & TIMER_PENDING))
            continue;
        count += !(CSR(mip) & TIMER_PENDING) || CSR(time) < due;
    }
    return count;
}

int main(void)
{
    while (CSR(mhartid) != 1) {
        seen_by_hart_0 = CSR(time);
        seen_by_hart_0 = MTIME;
    }
    show("back", step_back());
    show("delay", shortest_delay());
    show("disagreements", disagreements());
    MTIME = UINT64_C(5) << 32;
    show("set", CSR(time) >> 32);
    return 0;
}
