/* What is easy to get wrong when one program is compiled for two machines. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

char text[8][201], odd_one[3], copy[201];
int größe = 7;

/* memcpy() takes another way for each alignment. */
long copy_rows(long size)
{
    for (int i = 0; i < 80; i++)
        memcpy(copy, text[i % 8], size);
    return odd_one[0] + größe;
}

long odd(long n);

__attribute__((noinline)) long even(long n)
{
    return n ? odd(n - 1) : 1;
}

__attribute__((noinline)) long odd(long n)
{
    return n ? even(n - 1) : 0;
}

long depth(long n)
{
    volatile char room[100] = {0};

    return n ? depth(n - 1) / 2 + room[n % 100] : 0;
}

signed char negate(int n)
{
    return -n;
}

int leave(int status)
{
    exit(status);
}

void set_size(int size)
{
    größe = size;
}

long widen(unsigned char small, int medium, _Bool flag)
{
    return small + 1000L * medium + 1000000L * flag;
}

double halve(double x)
{
    return x / 2;
}

long churn(long seed)
{
    unsigned char *blocks[16] = {0};
    long damaged = 0;

    for (long i = 0; i < 3000; i++) {
        long slot = (i * 7 + seed) % 16, size = 1 + i * 13 % 90;

        damaged += blocks[slot] && *blocks[slot] != seed + slot;
        if (i % 3) {
            free(blocks[slot]);
            blocks[slot] = NULL;
        }
        blocks[slot] = realloc(blocks[slot], size);
        memset(blocks[slot], seed + slot, size);
    }
    return damaged;
}

int main(void)
{
    char *word = strdup("host");

    word = realloc(word, 100);
    printf("%s %.2f %d\n", word, halve(größe), (int)strlen(word));
    free(word);
    return 3;
}

/* Returns the sum of its tickets. No two tasks in a queue may get the same one. */
long take_tickets(long count, int queue)
{
    static long counters[2];
    long *next = &counters[queue], sum = 0;

    while (count--) {
        long ticket = __atomic_load_n(next, __ATOMIC_RELAXED);

        while (!__atomic_compare_exchange_n(next, &ticket, ticket + 1, 0, __ATOMIC_RELAXED,
                                            __ATOMIC_RELAXED))
            ;
        sum += ticket;
    }
    return sum;
}
