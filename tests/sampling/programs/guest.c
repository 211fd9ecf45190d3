/*
 * A processor model whose guest is in two functions, for a quarter and three quarters of the time:
 *
 *     guest ELF OFFSET FIRST_PC SECOND_PC MILLISECONDS
 *
 * A second process, which has no guest, computes as well. At the end the model stores to its word
 * in a forked child, and after the trace.
 */
#include <sim/guest.h>
#include <sim/kernel.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

static uint64_t pcs[2];
static long rounds;
static volatile uint64_t *word;

static void compute_us(long microseconds)
{
    for (clock_t end = clock() + microseconds; clock() < end;)
        continue;
}

static void run_guest(void *unused)
{
    (void)unused;
    for (long round = 0; round < rounds; round++) {
        word = sim_guest_pc();
        *word = pcs[round >= rounds / 4];
        compute_us(1000);
        sim_wait_time(1);
    }
    pid_t child = fork();
    *word = 0;
    if (child == 0)
        _exit(0);
    int status;
    if (waitpid(child, &status, 0) != child || status != 0)
        abort();
}

static void run_device(void *unused)
{
    (void)unused;
    for (long round = 0; round < rounds; round++) {
        compute_us(200);
        sim_wait_time(1);
    }
}

int main(int count, char **words)
{
    if (count != 6)
        return 2;
    sim_guest_add_symbols("no such file", 0);
    sim_guest_add_symbols("/dev/null", 0);
    sim_guest_add_symbols(words[1], strtoull(words[2], NULL, 0));
    pcs[0] = strtoull(words[3], NULL, 0);
    pcs[1] = strtoull(words[4], NULL, 0);
    rounds = strtol(words[5], NULL, 0);
    sim_thread_new(NULL, "core", run_guest, NULL);
    sim_thread_new(NULL, "device", run_device, NULL);
    sim_run(SIM_FOREVER);
    sim_reset();
    *word = 0;
    return 0;
}
