/*
 * Platforms whose use of time is known: `sampled_KERNEL SCENARIO AMOUNT`. The amount is mostly in
 * milliseconds of processor time. What a platform measures of itself, it prints as "NAME SECONDS".
 */
#include "platform.h"

#include <dlfcn.h>
#include <pthread.h>
#include <random.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#define INLINED static inline __attribute__((always_inline))
#define FRAMED static __attribute__((noinline))

/* Keeps the call before it from being a tail call, which would leave no frame. */
#define KEEP_FRAME() __asm__ volatile("")

long amount;
static uint64_t dice = 1, start_ns;

uint64_t now_ns(int clock)
{
    struct timespec now;
    clock_gettime(clock, &now);
    return now.tv_sec * UINT64_C(1000000000) + now.tv_nsec;
}

/*
 * Reading the processor-time clock lets Linux switch threads. On a busy host, a thread that keeps
 * reading it can miss every tick, and so every signal. So it is read only when the end may be due.
 */
static bool is_before(uint64_t end_ns, uint64_t *next_look_ns)
{
    uint64_t real_ns = now_ns(CLOCK_MONOTONIC);
    if (real_ns < *next_look_ns)
        return true;
    uint64_t used_ns = now_ns(CLOCK_THREAD_CPUTIME_ID);
    *next_look_ns = used_ns < end_ns ? real_ns + (end_ns - used_ns) : 0;
    return used_ns < end_ns;
}

static bool has_time_left(void)
{
    static uint64_t next_look_ns;
    if (!start_ns)
        start_ns = now_ns(CLOCK_THREAD_CPUTIME_ID);
    return is_before(start_ns + (uint64_t)amount * 1000000, &next_look_ns);
}

/* Each step waits for the last, so every copy of this loop is equally fast. */
INLINED void churn(uint64_t steps)
{
    for (uint64_t value = 3; steps; steps--) {
        value = value * value * value + 1;
        __asm__ volatile("" : "+r"(value));
    }
}

void compute_us(uint64_t microseconds)
{
    uint64_t end_ns = now_ns(CLOCK_THREAD_CPUTIME_ID) + 1000 * microseconds;
    for (uint64_t next_look_ns = 0; is_before(end_ns, &next_look_ns);)
        churn(20000);
}

INLINED void inlined_decode(void)
{
    churn(2000);
}

FRAMED void execute(void)
{
    inlined_decode();
}

FRAMED void read_ram(void)
{
    churn(3000);
}

FRAMED void read_flash(void)
{
    churn(5000);
}

/* The processor takes 20% of the time, the RAM 30% and the flash 50%. */
INLINED void run_quantum(void)
{
    for (int round = 0; round < 20; round++) {
        execute();
        kernel_access(RAM);
        kernel_access(FLASH);
    }
    kernel_wait();
}

FRAMED void split(void)
{
    while (has_time_left())
        run_quantum();
}

/* The same work however long it takes, to be timed. */
static void run_rounds(void)
{
    for (long round = 0; round < amount; round++)
        run_quantum();
}

static uint64_t slept_ns;

FRAMED void nap(void)
{
    uint64_t before_ns = now_ns(CLOCK_MONOTONIC);
    usleep(6000); /* the nap */
    slept_ns += now_ns(CLOCK_MONOTONIC) - before_ns;
}

static void compute_and_call_flash(void)
{
    while (has_time_left()) {
        compute_us(3000);
        kernel_access(FLASH);
    }
    printf("slept %f\n", (double)slept_ns / 1e9);
}

static bool is_over;

static void compute_in_steps(void)
{
    for (; has_time_left(); kernel_wait())
        compute_us(2000);
    is_over = true;
}

static void limit_rate(void)
{
    for (; !is_over; kernel_wait())
        nap();
    printf("slept %f\n", (double)slept_ns / 1e9);
}

/* It computes a ninth of what the helper does, in activations of a few microseconds. */
static void take_small_turns(void)
{
    while (has_time_left()) {
        for (int turn = 0; turn < 100; turn++) {
            churn(2000);
            kernel_wait();
        }
    }
    is_over = true;
    printf("computed %f\n", (double)(now_ns(CLOCK_THREAD_CPUTIME_ID) - start_ns) / 1e9);
}

static void take_large_turns(void)
{
    for (; !is_over; kernel_wait())
        churn(18000);
}

static void tick(void)
{
    while (has_time_left())
        for (int turn = 0; turn < 1000; turn++)
            kernel_wait();
}

static void await_host_threads(void)
{
    for (long round = 0; round < amount / 6; round++)
        kernel_await_host_thread(nap);
    printf("slept %f\n", (double)slept_ns / 1e9);
}

static void change_signals(void)
{
    for (; has_time_left(); kernel_wait())
        kernel_change_signals();
}

FRAMED void spin_for_ever(void)
{
    for (;;)
        churn(1000);
}

FRAMED void read_input(void)
{
    char byte;
    if (read(STDIN_FILENO, &byte, 1) < 0) /* the read */
        abort();
}

/* Its array gives it a frame pointer, which /proc does not tell of a sleeping thread. */
FRAMED void hang_in_flash(void)
{
    volatile char *array = __builtin_alloca(64 + amount);
    array[0] = 0;
    kernel_wait();
    puts("hanging");
    fflush(stdout);
    kernel_access(FLASH);
    KEEP_FRAME();
}

FRAMED void step(void)
{
    while (has_time_left())
        for (int round = 0; round < 50; round++)
            execute();
}

static void call_plugin(void)
{
    kernel_wait();
    void *plugin = dlopen("./libplugin.so", RTLD_NOW);
    void (*work)(long) = plugin ? (void (*)(long))dlsym(plugin, "plugin_work") : NULL;
    if (!work)
        abort();
    while (has_time_left())
        work(100000);
    _exit(0);
}

static void descend(unsigned depth);

#define BRANCH(name)                                                                               \
    FRAMED void name(unsigned depth)                                                               \
    {                                                                                              \
        descend(depth);                                                                            \
        __asm__ volatile("" : : "r"(#name));                                                       \
    }
BRANCH(left)
BRANCH(right)

static void descend(unsigned depth)
{
    if (!depth)
        churn(20000);
    else
        (random_below(&dice, 2) ? left : right)(depth - 1);
    KEEP_FRAME();
}

/* No two stacks are alike, and some are deeper than a sample holds. */
static void wander(void)
{
    while (has_time_left())
        descend(random_below(&dice, 8) ? 100 : 2000);
}

static const struct scenario scenarios[] = {
    {"split", .cpu = split, .ram = read_ram, .flash = read_flash},
    {"rounds", .cpu = run_rounds, .ram = read_ram, .flash = read_flash},
    {"split_elsewhere", .cpu = split, .ram = read_ram, .flash = read_flash},
    {"sleepy_flash", .cpu = compute_and_call_flash, .flash = nap},
    {"paced", .cpu = compute_in_steps, .helper = limit_rate},
    {"turns", .cpu = take_small_turns, .helper = take_large_turns},
    {"ticks", .cpu = tick},
    {"host_wait", .cpu = await_host_threads},
    {"waveforms", .cpu = change_signals, .dumps_waveform = true},
    {"spin", .cpu = hang_in_flash, .flash = spin_for_ever},
    {"sleep", .cpu = hang_in_flash, .flash = read_input},
    {"method", .method = step},
    {"plugin", .cpu = call_plugin},
    {"wander", .cpu = wander},
    {0},
};

static const struct scenario *find(const struct scenario *list, const char *name)
{
    while (list->name && strcmp(list->name, name) != 0)
        list++;
    return list->name ? list : NULL;
}

static void *run(void *unused)
{
    kernel_run();
    return unused;
}

int scenario_main(int count, char **words)
{
    const struct scenario *scenario = count == 3 ? find(scenarios, words[1]) : NULL;
    if (!scenario && (count != 3 || !(scenario = find(habits, words[1]))))
        return 2;
    amount = strtol(words[2], NULL, 10);
    if (scenario->before)
        scenario->before();
    kernel_build(scenario);
    pthread_t thread;
    if (!strstr(scenario->name, "elsewhere"))
        kernel_run();
    else if (pthread_create(&thread, NULL, run, NULL) != 0 || pthread_join(thread, NULL) != 0)
        return 1;
    return 0;
}
