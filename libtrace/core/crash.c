#include "crash.h"

#include <errno.h>
#include <signal.h>
#include <stdbool.h>
#include <sys/stat.h>
#include <unistd.h>

/* PROC_PID_INIT_INO in Linux: the inode of the host's own PID namespace. */
#define HOST_NAMESPACE 0xeffffffcu

static const int crashes[] = {
    SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT,
#ifdef __aarch64__
    SIGTRAP, /* __builtin_trap(), and abort() in process 1 */
#endif
};

static void (*before_death)(void);
static void (*earlier_handlers[NSIG])(int, siginfo_t *, void *);

/* Linux ignores a signal that is sent to process 1, unless it has a handler. */
static bool is_fatal(const siginfo_t *info)
{
    return info->si_code > 0 || getpid() != 1;
}

static void on_unhandled_crash(int number, siginfo_t *info, void *context)
{
    (void)context;
    if (!is_fatal(info))
        return;
    before_death();
    /* A real fault repeats on return, and leaves a true core dump. A sent signal does not. */
    signal(number, SIG_DFL);
    if (info->si_code <= 0)
        raise(number);
}

static void on_handled_crash(int number, siginfo_t *info, void *context)
{
    earlier_handlers[number](number, info, context);
    struct sigaction present;
    if (is_fatal(info) && sigaction(number, NULL, &present) == 0 && present.sa_handler == SIG_DFL)
        before_death();
}

bool crash_needs_watching(void)
{
    int saved_errno = errno;
    struct stat own;
    bool is_needed = getpid() == 1 || (getppid() == 1 && stat("/proc/self/ns/pid", &own) == 0 &&
                                       own.st_ino != HOST_NAMESPACE);
    errno = saved_errno;
    return is_needed && !before_death;
}

static void watch_signal(int number)
{
    struct sigaction action;
    if (sigaction(number, NULL, &action) != 0 || action.sa_handler == SIG_IGN)
        return;
    if (action.sa_handler == SIG_DFL) {
        action.sa_sigaction = on_unhandled_crash;
        action.sa_flags = SA_SIGINFO | SA_ONSTACK | SA_RESTART;
        sigfillset(&action.sa_mask);
    } else if ((action.sa_flags & (SA_SIGINFO | SA_RESETHAND)) == SA_SIGINFO) {
        earlier_handlers[number] = action.sa_sigaction;
        action.sa_sigaction = on_handled_crash;
    }
    sigaction(number, &action, NULL);
}

void crash_watch(void (*last_act)(void))
{
    int saved_errno = errno;
    before_death = last_act;
    for (size_t index = 0; index < sizeof crashes / sizeof *crashes; index++)
        watch_signal(crashes[index]);
    errno = saved_errno;
}
