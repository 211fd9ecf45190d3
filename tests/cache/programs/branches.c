/* Choices that RISC-V makes with a branch, and that nearly always go one way. */
#include <stdint.h>

int levels[512];
volatile long sink;

static void fill_levels(void)
{
    for (int i = 0; i < 512; i++)
        levels[i] = i * 11 % 97;
}

long clamp(long low, long high)
{
    long total = 0;

    for (long i = 0; i < 20000; i++) {
        total += i % 4;
        total = total < low ? low : total;
        total = total > high ? high : total;
    }
    return total;
}

/* Two selects share one branch. */
long highest(int floor)
{
    long sum = 0;

    fill_levels();
    for (int round = 0; round < 40; round++) {
        int best = floor + round, place = -1;

        for (int i = 0; i < 512; i++) {
            place = levels[i] > best ? i : place;
            best = levels[i] > best ? levels[i] : best;
        }
        sum += best + place;
    }
    return sum;
}

long drain(unsigned long step)
{
    unsigned long left = 50000, sum = 0;

    for (int i = 0; i < 20000; i++) {
        left = left > step ? left - step : 0;
        sum += left;
    }
    return (long)sum;
}

double limit(double ceiling)
{
    double sum = 0;

    fill_levels();
    for (int i = 0; i < 20000; i++) {
        double level = levels[i % 512];

        sum += level > ceiling ? ceiling : level;
    }
    return sum;
}

long windows(int low, int high)
{
    fill_levels();
    for (int i = 0; i < 20000; i++) {
        int level = levels[i % 512];

        if ((level > low) & (level < high) & (i != low))
            sink = i;
        if ((level < low) | (i == high))
            sink = level;
    }
    return sink;
}
