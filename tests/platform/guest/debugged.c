/* A subject for GDB. With -DHARTS=2 the harts race, so any change in their turns shows. */
#include "bare.h"

#ifndef HARTS
#define HARTS 1
#endif
#ifndef ROUNDS
#define ROUNDS 5
#endif

volatile uint64_t total, order, flag, finished;
volatile double ratio;
int code = 3;

__attribute__((noipa)) uint64_t square(uint64_t x)
{
    return x * x;
}

__attribute__((noipa)) double halve(double x)
{
    return x / 2;
}

__attribute__((noipa)) void checkpoint(uint64_t hart)
{
    order = order * 31 + hart + CSR(time);
}

int main(void)
{
    uint64_t hart = CSR(mhartid);
    __asm__ volatile("csrs mstatus, %0; csrw mscratch, %0" : : "r"(0x2000));
    for (uint64_t i = 1; i <= ROUNDS; i++) {
        total += square(i);
        for (int k = 0; k < 3000 * (HARTS - 1); k++)
            order = order * 3 + hart;
        checkpoint(hart);
    }
    ratio = halve(total);
    __atomic_fetch_add(&finished, 1, __ATOMIC_SEQ_CST);
    while (hart || finished < HARTS)
        continue;
    show("order", order);
    show("cycles", CSR(mcycle));
    return code + flag;
}
