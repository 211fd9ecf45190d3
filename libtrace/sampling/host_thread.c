#include "host_thread.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/uio.h>

enum proc_file {
    STAT,
    SCHEDSTAT,
    SYSCALL,
    PROC_FILES,
};

static int files[PROC_FILES] = {-1, -1, -1};
static pid_t platform_pid;

void host_thread_follow(pid_t pid, pid_t thread)
{
    static const char *const names[PROC_FILES] = {"stat", "schedstat", "syscall"};
    /* In a new PID namespace without a /proc of its own, the numbers there are other processes'. */
    char self[16] = "";
    bool is_ours =
        readlink("/proc/self", self, sizeof self - 1) > 0 && strtol(self, NULL, 10) == getpid();
    for (size_t index = 0; index < PROC_FILES; index++) {
        char path[64];
        snprintf(path, sizeof path, "/proc/%d/task/%d/%s", pid, thread, names[index]);
        if (files[index] >= 0)
            close(files[index]);
        files[index] = is_ours ? open(path, O_RDONLY | O_CLOEXEC) : -1;
    }
    platform_pid = pid;
}

static bool read_file(enum proc_file file, char *text, size_t size)
{
    ssize_t length = pread(files[file], text, size - 1, 0);
    text[length > 0 ? length : 0] = '\0';
    return length > 0;
}

static void read_counters(struct thread_reading *reading)
{
    char text[80], *next = text;
    if (!read_file(SCHEDSTAT, text, sizeof text))
        return;
    reading->run_ns = strtoull(next, &next, 10);
    reading->queued_ns = strtoull(next, &next, 10);
    reading->turns = strtoull(next, &next, 10);
}

void host_thread_read(struct thread_reading *reading)
{
    char text[64];
    const char *name_end = read_file(STAT, text, sizeof text) ? strrchr(text, ')') : NULL;
    int letter = name_end && name_end[1] ? name_end[2] : 'R';
    reading->state = letter == 'S' || letter == 'D'   ? THREAD_ASLEEP
                     : letter == 'T' || letter == 't' ? THREAD_STOPPED
                                                      : THREAD_RUNNABLE;
    read_counters(reading);
}

bool host_thread_is_private(void)
{
    char byte;
    struct iovec to = {&byte, 1}, from = {NULL, 1};
    return process_vm_readv(platform_pid, &to, 1, &from, 1, 0) < 0 && errno == EPERM;
}

/* The line ends with the stack pointer and the program counter, or is just "running". */
static bool read_registers(struct registers *registers)
{
    char text[256];
    char *last = read_file(SYSCALL, text, sizeof text) ? strrchr(text, ' ') : NULL;
    char *before_last = last ? memrchr(text, ' ', last - text) : NULL;
    if (before_last)
        *registers = (struct registers){.pc = strtoull(last, NULL, 16),
                                        .sp = strtoull(before_last, NULL, 16)};
    return before_last;
}

bool host_thread_copy_stack(const struct thread_reading *reading, struct stack_sample *sample,
                            uint64_t *words)
{
    struct registers registers;
    if (!read_registers(&registers))
        return false;
    struct iovec to = {words, STACK_COPY_SIZE}, from = {(void *)registers.sp, STACK_COPY_SIZE};
    ssize_t size = process_vm_readv(platform_pid, &to, 1, &from, 1, 0);
    struct thread_reading after = *reading;
    read_counters(&after);
    if (after.turns != reading->turns)
        return false;
    sample->registers = registers;
    sample->size = size > 0 ? size : 0;
    return true;
}
