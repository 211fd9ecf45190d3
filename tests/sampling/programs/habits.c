/* Platforms that would notice a careless sampler. Each aborts, with the cause, if it does. */
#include "platform.h"

#include <errno.h>
#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#define CHECK(condition)                                                                           \
    do {                                                                                           \
        if (!(condition)) {                                                                        \
            fprintf(stderr, "line %d: %s (%s)\n", __LINE__, #condition, strerror(errno));          \
            abort();                                                                               \
        }                                                                                          \
    } while (0)

static volatile sig_atomic_t signals_caught;

static void compute(void)
{
    compute_us(1000 * amount);
}

static void count_signal(int number)
{
    (void)number;
    signals_caught++;
}

/* None of these calls restarts after a handler, and most of the time is spent inside them. */
static void sleep_briefly(void)
{
    int watcher = epoll_create1(0);
    sigset_t none;
    sigemptyset(&none);
    uint64_t end_ns = now_ns(CLOCK_THREAD_CPUTIME_ID) + 1000000 * amount;
    while (now_ns(CLOCK_THREAD_CPUTIME_ID) < end_ns) {
        struct timespec instant = {0, 1000};
        struct epoll_event event;
        for (int round = 0; round < 100; round++) {
            CHECK(poll(NULL, 0, 0) == 0);
            CHECK(epoll_wait(watcher, &event, 1, 0) == 0);
        }
        CHECK(nanosleep(&instant, NULL) == 0);
        CHECK(ppoll(NULL, 0, &instant, &none) == 0);
    }
}

static void catch_every_signal(void)
{
    for (int number = 1; number < NSIG; number++)
        signal(number, count_signal);
    compute();
    CHECK(signals_caught == 0);
    for (int number = 1; number < NSIG; number++)
        signal(number, SIG_DFL);
    compute();
}

static void block_every_signal(void)
{
    sigset_t all;
    sigfillset(&all);
    sigprocmask(SIG_SETMASK, &all, NULL);
    compute();
    CHECK(sigtimedwait(&all, NULL, &(struct timespec){0}) < 0 && errno == EAGAIN);
}

static void profile_itself(void)
{
    signal(SIGPROF, count_signal);
    signal(SIGVTALRM, count_signal);
    struct itimerval once = {.it_value = {0, 1000}};
    setitimer(ITIMER_PROF, &once, NULL);
    setitimer(ITIMER_VIRTUAL, &once, NULL);
    while (signals_caught < 2)
        compute();
    compute();
    CHECK(signals_caught == 2);
}

static char own_stack[64 * 1024];

static void set_signal_stack(void)
{
    CHECK(sigaltstack(&(stack_t){.ss_sp = own_stack, .ss_size = sizeof own_stack}, NULL) == 0);
}

static void keep_signal_stack(void)
{
    compute();
    stack_t stack;
    CHECK(sigaltstack(NULL, &stack) == 0 && stack.ss_sp == own_stack);
}

static void drop_signal_stack(void)
{
    compute();
    CHECK(sigaltstack(&(stack_t){.ss_flags = SS_DISABLE}, NULL) == 0);
    compute();
}

/* Marks the stack below its own frame, and computes without a call that could write there. */
static __attribute__((noinline, no_sanitize_address)) void watch_stack(void)
{
    volatile char *below = (char *)__builtin_frame_address(0) - 3000;
    for (int index = 0; index < 2000; index++)
        below[index] = 'm';
    for (volatile long step = 0; step < 4000000 * amount; step++)
        continue;
    int intact = 0;
    for (int index = 0; index < 2000; index++)
        intact += below[index] == 'm';
    signals_caught = intact != 2000;
}

static void use_small_stack(void)
{
    watch_stack();
    if (signals_caught)
        _exit(3);
}

static void await_child(pid_t child)
{
    int status;
    CHECK(waitpid(child, &status, 0) == child && status == 0);
}

static void fork_and_exec(void)
{
    for (int round = 0; round < 4; round++) {
        compute_us(250 * amount);
        pid_t child = fork();
        if (child == 0) {
            compute_us(10000);
            if (round % 2)
                execl("/bin/sh", "sh", "-c", "i=0; while [ $i -lt 9999 ]; do i=$((i+1)); done",
                      NULL);
            _exit(round % 2);
        }
        await_child(child);
    }
}

static void *sleep_for_ever(void *unused)
{
    for (;;)
        pause();
    return unused;
}

static void cancel_a_thread(void)
{
    pthread_t thread;
    void *result;
    CHECK(pthread_create(&thread, NULL, sleep_for_ever, NULL) == 0);
    usleep(10000);
    CHECK(pthread_cancel(thread) == 0 && pthread_join(thread, &result) == 0);
    CHECK(result == PTHREAD_CANCELED);
}

static void compute_and_cancel(void)
{
    compute();
    cancel_a_thread();
    compute();
}

const struct scenario habits[] = {
    {"brief_sleeps", .cpu = sleep_briefly},
    {"all_handlers", .cpu = catch_every_signal},
    {"all_blocked", .cpu = block_every_signal},
    {"own_timers", .cpu = profile_itself},
    {"own_signal_stack", .cpu = keep_signal_stack, .before = set_signal_stack},
    {"no_signal_stack", .cpu = drop_signal_stack},
    {"small_stack", .cpu = use_small_stack, .stack_size = 16 * 1024},
    {"children", .cpu = fork_and_exec},
    {"first_cancel", .cpu = compute_and_cancel},
    {"later_cancel", .cpu = compute_and_cancel, .before = cancel_a_thread},
    {0},
};
