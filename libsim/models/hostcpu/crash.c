/* Ends a sim_program_call() whose code faults on the host, so that the run can name the task. */
#include "core.h"
#include "program.h"

#include <pthread.h>
#include <signal.h>
#include <stdio.h>

static const int signals[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGTRAP};

enum {
    SIGNAL_COUNT = sizeof signals / sizeof *signals,
};

static struct sigaction earlier_actions[SIGNAL_COUNT];
static bool watching;
static pthread_t simulating_thread;

static void pass_on(int number, siginfo_t *info, void *context)
{
    const struct sigaction *earlier = earlier_actions;

    while (signals[earlier - earlier_actions] != number)
        earlier++;
    if (earlier->sa_handler == SIG_DFL || earlier->sa_handler == SIG_IGN) {
        sigaction(number, earlier, NULL);
        raise(number);
    } else if (earlier->sa_flags & SA_SIGINFO) {
        earlier->sa_sigaction(number, info, context);
    } else {
        earlier->sa_handler(number);
    }
}

static void on_fault(int number, siginfo_t *info, void *context)
{
    bool may_be_task = info->si_code > 0 && pthread_equal(pthread_self(), simulating_thread);
    sim_task *task = may_be_task ? sim_task_current() : NULL;
    sigset_t blocked;

    if (!task || !task->call) {
        pass_on(number, info, context);
        return;
    }
    task->call->signal = number;
    task->call->fault_address = (uintptr_t)info->si_addr;
    sigemptyset(&blocked);
    sigaddset(&blocked, number);
    pthread_sigmask(SIG_UNBLOCK, &blocked, NULL);
    longjmp(task->call->end, CALL_FAULTED);
}

static void stop_watching(void *data)
{
    (void)data;
    for (int i = 0; i < SIGNAL_COUNT; i++) {
        struct sigaction present;

        if (sigaction(signals[i], NULL, &present) == 0 && present.sa_sigaction == on_fault)
            sigaction(signals[i], &earlier_actions[i], NULL);
    }
    watching = false;
}

void hostcpu_watch_for_faults(sim_module *module)
{
    struct sigaction action = {.sa_sigaction = on_fault, .sa_flags = SA_SIGINFO | SA_ONSTACK};

    simulating_thread = pthread_self();
    if (watching || !sim_module_on_reset(module, stop_watching, NULL))
        return;
    watching = true;
    for (int i = 0; i < SIGNAL_COUNT; i++)
        sigaction(signals[i], &action, &earlier_actions[i]);
}

void hostcpu_describe_fault(struct program_call *call)
{
    uintptr_t below_stack = (uintptr_t)call->task->stack_image - call->fault_address;
    const char *cause = NULL;

    if (call->signal == SIGFPE)
        cause = "an integer division by zero, or one that overflows";
    else if (call->signal == SIGILL || call->signal == SIGTRAP)
        cause = "a trap, or code that should be unreachable";
    else if (below_stack <= GUARD_SIZE)
        cause = "the library overflows the task's target stack";
    if (cause)
        snprintf(call->crash, sizeof call->crash, "%s", cause);
    else
        snprintf(call->crash, sizeof call->crash, "an invalid memory access at address 0x%lx",
                 (unsigned long)call->fault_address);
}
