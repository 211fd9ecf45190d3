/* What the targets of both kernels' models do within a transport call. */
#include "any_kernel.h"

#include <pthread.h>
#include <random.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

static struct account {
    char model[32];
    uint64_t ns;
} accounts[16];

static uint64_t processor_ns(void)
{
    struct timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return now.tv_sec * UINT64_C(1000000000) + now.tv_nsec;
}

void work_for(const char *model, uint64_t microseconds)
{
    if (!microseconds)
        return;
    /* On a busy host most samples fall on Linux's ticks, which a fixed period would beat against.
     */
    static uint64_t dice;
    uint64_t length_ns = 500 * microseconds + random_below(&dice, 1000 * microseconds);
    uint64_t start = processor_ns(), now;
    while ((now = processor_ns()) < start + length_ns) {
        for (volatile int count = 0; count < 2000; count++)
            continue;
    }
    struct account *account = accounts;
    while (*account->model && strcmp(account->model, model) != 0)
        account++;
    snprintf(account->model, sizeof account->model, "%s", model);
    account->ns += now - start;
}

void print_work(void)
{
    for (const struct account *account = accounts; *account->model; account++)
        printf("%s %.9f\n", account->model, (double)account->ns / 1e9);
}

static void *exit_with_7(void *unused)
{
    (void)unused;
    exit(7);
}

void surprise_on_tenth_call(void)
{
    static int calls;
    const char *surprise = ++calls == 10 ? getenv("SURPRISE") : NULL;
    pthread_t thread;
    int status;
    if (!surprise)
        return;
    if (strcmp(surprise, "fork") == 0) {
        if (fork() && (wait(&status) < 0 || status))
            abort();
    } else if (strcmp(surprise, "exit") == 0) {
        pthread_create(&thread, NULL, exit_with_7, NULL);
        pthread_join(thread, NULL);
    } else {
        puts("paused");
        fflush(stdout);
        getchar();
    }
}
