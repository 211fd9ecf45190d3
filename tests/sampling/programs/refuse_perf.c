/* A preload that makes perf_event_open() fail, and passes on every other call of syscall(). */
#include <dlfcn.h>
#include <errno.h>
#include <stdarg.h>
#include <sys/syscall.h>
#include <unistd.h>

static long (*real_syscall)(long, ...);

__attribute__((constructor)) static void find_real_syscall(void)
{
    real_syscall = (long (*)(long, ...))dlsym(RTLD_NEXT, "syscall");
}

long syscall(long number, ...) /* NOLINT(readability-inconsistent-declaration-parameter-name) */
{
    if (number == SYS_perf_event_open) {
        errno = EACCES;
        return -1;
    }
    long words[6];
    va_list arguments;
    va_start(arguments, number);
    for (int index = 0; index < 6; index++)
        words[index] = va_arg(arguments, long);
    va_end(arguments);
    if (!real_syscall)
        find_real_syscall();
    return real_syscall(number, words[0], words[1], words[2], words[3], words[4], words[5]);
}
