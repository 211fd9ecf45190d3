#include "position.h"
#include "cli.h"
#include "symbols.h"
#include "thread.h"

#include <poll.h>
#include <signal.h>
#include <sim/kernel.h>
#include <stdatomic.h>

enum {
    PATIENCE_MS = 1000
};

static struct {
    const struct board *board;
    struct host_thread thread;
    sigset_t signals;
    atomic_int caught;
    atomic_bool is_reported;
} watch;

struct state_text position_state(const struct board *board, unsigned hart)
{
    static const char letters[] = {
        [SIM_RISCV_USER] = 'U', [SIM_RISCV_SUPERVISOR] = 'S', [SIM_RISCV_MACHINE] = 'M'};
    struct state_text state;
    snprintf(state.text, sizeof state.text, "%c mode%s",
             letters[sim_riscv_mode(board->harts[hart])],
             board->traps[hart].fate != ALIVE            ? ", crashed"
             : sim_riscv_is_sleeping(board->harts[hart]) ? ", asleep"
                                                         : "");
    return state;
}

void position_print(const struct board *board)
{
    for (unsigned id = 0; id < board->options->cpus; id++) {
        const struct sim_riscv_trap *fault = traps_unfinished_fault(board, id);
        cli_note("hart %u is at %s, %s%s%s", id,
                 symbols_locate(sim_riscv_pc(board->harts[id])).text,
                 position_state(board, id).text, fault ? ", after " : "",
                 fault ? traps_describe(fault).text : "");
    }
}

static void report_once(void)
{
    if (atomic_exchange(&watch.is_reported, true))
        return;
    cli_note("%s at %s", watch.caught == SIGINT ? "interrupted" : "terminated",
             sim_time_format(sim_now()).text);
    position_print(watch.board);
}

/* The signal then does what it would have done, so a shell and a tracer see the true cause. */
static void report_and_die(void *data)
{
    (void)data;
    fflush(stdout);
    report_once();
    pthread_sigmask(SIG_UNBLOCK, &watch.signals, NULL);
    raise(watch.caught);
}

/*
 * The simulation reports between two delta cycles, where every pc is exact. If a long quantum, a
 * debugger or blocked output keeps it from getting there, this thread reports what it can see.
 */
static void *wait_for_signal(void *data)
{
    int number;
    (void)data;
    if (sigwait(&watch.signals, &number) != 0)
        return NULL;
    watch.caught = number;
    sim_post(report_and_die, NULL);
    poll(NULL, 0, PATIENCE_MS);
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, NULL);
    /* timeout(1) sends its signal twice. Drop the second, and let a third end a blocked report. */
    while (sigtimedwait(&watch.signals, NULL, &(struct timespec){0}) > 0)
        continue;
    pthread_sigmask(SIG_UNBLOCK, &watch.signals, NULL);
    report_once();
    raise(number);
    return NULL;
}

void position_watch_signals(const struct board *board)
{
    static const int numbers[] = {SIGINT, SIGTERM};
    watch.board = board;
    sigemptyset(&watch.signals);
    for (size_t i = 0; i < sizeof numbers / sizeof *numbers; i++) {
        struct sigaction action;
        /* What nohup or a shell ignores stays ignored. */
        if (sigaction(numbers[i], NULL, &action) == 0 && action.sa_handler != SIG_IGN)
            sigaddset(&watch.signals, numbers[i]);
    }
    pthread_sigmask(SIG_BLOCK, &watch.signals, NULL);
    host_thread_start(&watch.thread, wait_for_signal, "watch for signals");
}

void position_unwatch_signals(void)
{
    host_thread_stop(&watch.thread);
    if (watch.caught)
        report_and_die(NULL);
    pthread_sigmask(SIG_UNBLOCK, &watch.signals, NULL);
}
