#include "crash.h"

#include <errno.h>
#include <signal.h>
#include <stdbool.h>
#include <sys/stat.h>
#include <unistd.h>

/* PROC_PID_INIT_INO in Linux: the inode of the host's own PID namespace. */
#define HOST_NAMESPACE 0xeffffffcu

static void (*before_death)(void);

static void on_crash(int number, siginfo_t *info, void *context)
{
    (void)context;
    bool was_sent = info->si_code <= 0;
    if (was_sent && getpid() == 1)
        return; /* Linux ignores those for process 1 */
    int saved_errno = errno;
    before_death();
    /* A real fault repeats on return, and leaves a true core dump. A sent signal does not. */
    sigaction(number, &(struct sigaction){.sa_handler = SIG_DFL}, NULL);
    if (was_sent)
        raise(number);
    errno = saved_errno;
}

static bool namespace_ends_with_platform(void)
{
    struct stat own;
    return getpid() == 1 ||
           (getppid() == 1 && stat("/proc/self/ns/pid", &own) == 0 && own.st_ino != HOST_NAMESPACE);
}

void crash_watch(void (*last_act)(void))
{
    static const int crashes[] = {
        SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT,
#ifdef __aarch64__
        SIGTRAP, /* __builtin_trap(), and abort() in process 1 */
#endif
    };
    int saved_errno = errno;
    before_death = last_act;
    struct sigaction action = {.sa_sigaction = on_crash,
                               .sa_flags = SA_SIGINFO | SA_ONSTACK | SA_RESTART};
    sigfillset(&action.sa_mask);
    size_t count = namespace_ends_with_platform() ? sizeof crashes / sizeof *crashes : 0;
    for (size_t index = 0; index < count; index++) {
        struct sigaction present;
        if (sigaction(crashes[index], NULL, &present) == 0 && present.sa_handler == SIG_DFL)
            sigaction(crashes[index], &action, NULL);
    }
    errno = saved_errno;
}
