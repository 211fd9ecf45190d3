/* Explains a SIGSEGV that a model caused, then lets the fault take its usual course. */
#include "internal.h"

#include <pthread.h>
#include <signal.h>
#include <string.h>
#include <unistd.h>

enum {
    HANDLER_STACK_SIZE = 128 * 1024,
    NULL_PAGE_SIZE = 4096,
};

static struct sigaction earlier_action;
static bool watching;
static pthread_t simulating_thread;

static void say(const char *text)
{
    if (write(STDERR_FILENO, text, strlen(text)) < 0)
        return;
}

static const sim_process *faulting_process(void)
{
    return pthread_equal(pthread_self(), simulating_thread) ? kernel_state.current : NULL;
}

static bool explain_overflow(const void *address)
{
    const sim_process *thread = faulting_process();
    if (!thread || !kernel_stack_guard_holds(&thread->stack, address))
        return false;
    say("libsim: error: stack overflow in thread ");
    say(thread->name);
    say("; give it more with sim_process_set_stack_size()\n");
    return true;
}

static void explain_access(const void *address)
{
    const sim_process *process = faulting_process();
    bool is_stale = kernel_arena_is_retired(address);
    bool in_update = kernel_state.updating && pthread_equal(pthread_self(), simulating_thread);
    if (!process && !in_update && !is_stale)
        return;
    say("libsim: error: ");
    if (process || in_update) {
        say(process ? process->name : "a channel's update");
        say(", at ");
        say(sim_time_format(kernel_state.head.now).text);
        say(": ");
    }
    say(is_stale ? "a handle or module memory was used after sim_reset() had freed it\n"
        : (uintptr_t)address < NULL_PAGE_SIZE ? "invalid memory access, through a NULL pointer\n"
                                              : "invalid memory access\n");
}

/* For a fault that nobody else handles. */
static void on_fatal_fault(int number, siginfo_t *info, void *context)
{
    (void)context;
    bool was_sent = info->si_code <= 0;
    if (!was_sent && !explain_overflow(info->si_addr))
        explain_access(info->si_addr);
    /* A real fault repeats on return, and leaves a true core dump. A sent signal does not. */
    signal(number, SIG_DFL);
    if (was_sent)
        raise(number);
}

/* The program's own handler may repair a fault, so only an overflow is worth a message. */
static void on_handled_fault(int number, siginfo_t *info, void *context)
{
    if (info->si_code > 0)
        explain_overflow(info->si_addr);
    if (earlier_action.sa_flags & SA_SIGINFO)
        earlier_action.sa_sigaction(number, info, context);
    else
        earlier_action.sa_handler(number);
}

static void handle_with(void (*handler)(int, siginfo_t *, void *))
{
    struct sigaction action = {.sa_sigaction = handler, .sa_flags = SA_SIGINFO | SA_ONSTACK};
    sigaction(SIGSEGV, &action, NULL);
}

static struct sigaction present_action(void)
{
    struct sigaction present = {0};
    sigaction(SIGSEGV, NULL, &present);
    return present;
}

void kernel_faults_watch(void)
{
    static char handler_stack[HANDLER_STACK_SIZE];
    simulating_thread = pthread_self();
    if (watching)
        return;
    watching = true;
    stack_t stack;
    if (sigaltstack(NULL, &stack) == 0 && (stack.ss_flags & SS_DISABLE))
        sigaltstack(&(stack_t){.ss_sp = handler_stack, .ss_size = sizeof handler_stack}, NULL);

    struct sigaction present = present_action();
    if (present.sa_handler == SIG_DFL || present.sa_handler == SIG_IGN) {
        handle_with(on_fatal_fault);
    } else if (present.sa_sigaction != on_fatal_fault && present.sa_sigaction != on_handled_fault) {
        earlier_action = present;
        handle_with(on_handled_fault);
    }
}

/* A program with a handler gets it back. One without keeps libsim's, for its stale handles. */
void kernel_faults_reset(void)
{
    struct sigaction present = present_action();
    if (present.sa_sigaction == on_handled_fault)
        sigaction(SIGSEGV, &earlier_action, NULL);
    else if (present.sa_handler == SIG_DFL)
        handle_with(on_fatal_fault);
    watching = false;
}
