#include "plants.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

enum {
    SCRAMBLE_ROUNDS = 40000,
    RARELY = 100000,
};

/* With these lengths, each run takes a few tenths of a second. */
static const struct plan plans[] = {
    {.cause = "none", .steps = 8000000, .uart_period = RARELY},
    {.cause = "slow_model", .steps = 4000000, .uart_period = 200},
    {.cause = "dmi_unasked", .steps = 3000000, .uart_period = RARELY},
    {.cause = "dmi_refused", .steps = 3000000, .uart_period = RARELY},
    {.cause = "dmi_invalidated", .steps = 3000000, .uart_period = RARELY},
    {.cause = "quantum_breaker", .steps = 4000000, .uart_period = 2, .costs_switches = true},
    {.cause = "small_quantum", .steps = 3000000, .uart_period = RARELY, .costs_switches = true},
    {.cause = "unset_quantum", .steps = 3000000, .uart_period = RARELY, .costs_switches = true},
    {.cause = "hot_function", .steps = 4000000, .uart_period = RARELY},
    {.cause = "blocked", .steps = 500000, .uart_period = RARELY},
    {.cause = "host_wait", .steps = 500000, .uart_period = RARELY},
    {.cause = "waveforms", .steps = 2000000, .uart_period = RARELY},
    {.cause = "polling", .steps = 3000000, .uart_period = RARELY, .costs_switches = true},
    {.cause = "timeouts", .steps = 3000000, .uart_period = RARELY, .costs_switches = true},
    {.cause = "errors", .steps = 100000, .uart_period = 1000},
    {.cause = "spin", .steps = 100000, .uart_period = RARELY},
    {.cause = "delta_loop", .steps = 100000, .uart_period = RARELY},
    {.cause = "notify_loop", .steps = 100000, .uart_period = RARELY},
    {.cause = "end_of_time", .steps = 1000, .uart_period = RARELY},
    {.cause = "lost_response", .steps = 0, .uart_period = RARELY},
    {.cause = "and_list", .steps = 100000, .uart_period = RARELY},
    {.cause = "deadlock", .steps = 1000, .uart_period = RARELY},
};

struct plan plan;
static struct timespec started;

void plan_from_arguments(int argc, char **argv, int switch_factor)
{
    for (size_t i = 0; argc > 1 && i < sizeof plans / sizeof *plans; i++) {
        if (strcmp(argv[1], plans[i].cause) == 0) {
            plan = plans[i];
            plan.steps = (uint64_t)((double)plan.steps * (argc > 2 ? strtod(argv[2], NULL) : 1));
            plan.steps *= plan.costs_switches ? (uint64_t)switch_factor : 1;
            plan.is_fixed = argc > 3;
            return;
        }
    }
    fprintf(stderr, "usage: %s CAUSE [SCALE [fixed]], with a cause of plants.c\n", argv[0]);
    exit(2);
}

bool has_parts_for(const char *cause)
{
    return strcmp(plan.cause, cause) == 0;
}

bool is_planted(const char *cause)
{
    return has_parts_for(cause) && !plan.is_fixed;
}

unsigned quantum_ns(void)
{
    return is_planted("unset_quantum") ? 0 : is_planted("small_quantum") ? CYCLE_NS : QUANTUM_NS;
}

/* A macro, since a profile would show an inlined function as the one that has all the time. */
#define STAGE(name, factor)                                                                        \
    static __attribute__((noinline)) uint32_t name(uint32_t value)                                 \
    {                                                                                              \
        value = (value ^ value >> 15) * (factor);                                                  \
        return (value ^ value >> 13) + 1;                                                          \
    }

STAGE(decode, 0x2c1b3c6dU)
STAGE(calculate, 0x297a2d39U)
STAGE(retire, 0x85ebca6bU)

uint32_t work_on(uint32_t state, uint32_t word)
{
    return retire(calculate(decode(state ^ word)));
}

/* Keeps the compiler from dropping a computation. A volatile's cost would vary from run to run. */
static inline uint32_t opaque(uint32_t value)
{
    __asm__ volatile("" : "+r"(value));
    return value;
}

void ram_read(const uint8_t *bytes, uint8_t *data, unsigned length)
{
    uint32_t syndrome = 0;
    for (unsigned i = 0; i < length; i++) {
        data[i] = bytes[i];
        for (int bit = 0; bit < 8; bit++)
            syndrome = opaque(syndrome * 31 + (bytes[i] >> bit & 1U));
    }
}

__attribute__((noinline)) uint32_t scramble_slowly(uint32_t value)
{
    for (int round = 0; round < SCRAMBLE_ROUNDS; round++)
        value = opaque(value * 3);
    return value;
}

uint32_t scramble(uint32_t value)
{
    static uint32_t factor;
    if (!factor)
        factor = scramble_slowly(1);
    return value * factor;
}

void sleep_briefly(void)
{
    usleep(4000);
}

void start_stopwatch(void)
{
    clock_gettime(CLOCK_MONOTONIC, &started);
}

void print_result(uint32_t state)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    printf("%.6f %u\n",
           (double)(now.tv_sec - started.tv_sec) + (double)(now.tv_nsec - started.tv_nsec) / 1e9,
           (unsigned)state);
}
