/* Linux's system calls for RISC-V, served with the host's files and the simulation's clock. */
#include "guest_process.h"
#include "random.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <limits.h>
#include <sim/message.h>
#include <stdio.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/sysmacros.h>
#include <unistd.h>

enum {
    EXIT = 93,
    EXIT_GROUP = 94,
    KILL = 129,
    TGKILL = 131,
    ARGUMENTS = 6,
    PSEUDO_TERMINAL_MAJOR = 136,
    PORTABLE_FLAGS = O_ACCMODE | O_CREAT | O_EXCL | O_TRUNC | O_APPEND | O_NONBLOCK,
    TARGET_O_DIRECTORY = 0200000,
    TARGET_O_NOFOLLOW = 0400000,
    NANOSECONDS = 1000000000,
    CLOCK_TICKS = 100, /* in a second, for times() */
};

/* struct stat of <asm-generic/stat.h> */
struct target_stat {
    uint64_t device, inode;
    uint32_t mode, links, user, group;
    uint64_t special_device, padding;
    int64_t size;
    int32_t block_size, more_padding;
    int64_t blocks, times[3][2], unused;
};

/* Returns the result, or an error number negated. The hosts and RISC-V number errors alike. */
typedef int64_t system_call(struct guest_process *process, const uint64_t *arguments);

static void *memory(struct guest_process *process, uint64_t address, uint64_t size)
{
    return process->host_pointer(process->owner, address, size);
}

static int64_t give(struct guest_process *process, uint64_t address, const void *data, size_t size)
{
    void *to = memory(process, address, size);

    if (to)
        memcpy(to, data, size);
    return to ? 0 : -EFAULT;
}

/* A path that cannot be read becomes "", which names no file. */
static const char *path_at(struct guest_process *process, uint64_t address)
{
    for (size_t size = 1; size <= PATH_MAX; size++) {
        const char *path = memory(process, address, size);

        if (!path || !path[size - 1])
            return path ? path : "";
    }
    return "";
}

static int64_t checked(int64_t result)
{
    return result < 0 ? -errno : result;
}

static bool is_standard_stream(uint64_t descriptor)
{
    return (unsigned)descriptor <= STDERR_FILENO;
}

static int64_t open_file(struct guest_process *process, const uint64_t *a)
{
    int flags = (a[2] & PORTABLE_FLAGS) | (a[2] & TARGET_O_DIRECTORY ? O_DIRECTORY : 0) |
                (a[2] & TARGET_O_NOFOLLOW ? O_NOFOLLOW : 0);

    return checked(openat(a[0], path_at(process, a[1]), flags | O_CLOEXEC, (mode_t)a[3]));
}

/* The simulator goes on using its standard streams. */
static int64_t close_file(struct guest_process *process, const uint64_t *a)
{
    (void)process;
    return is_standard_stream(a[0]) ? 0 : checked(close(a[0]));
}

static int64_t duplicate_file(struct guest_process *process, const uint64_t *a)
{
    (void)process;
    return checked(fcntl(a[0], F_DUPFD_CLOEXEC, 0));
}

/* This is as much of fcntl() as fdopen() needs. */
static int64_t control_file(struct guest_process *process, const uint64_t *a)
{
    (void)process;
    if (a[1] != F_GETFL)
        return -EINVAL;

    int flags = fcntl(a[0], F_GETFL);

    return flags < 0 ? -errno : flags & PORTABLE_FLAGS;
}

static int64_t seek_file(struct guest_process *process, const uint64_t *a)
{
    (void)process;
    return checked(lseek(a[0], a[1], a[2]));
}

static int64_t read_file(struct guest_process *process, const uint64_t *a)
{
    void *data = memory(process, a[1], a[2]);

    return data ? checked(read(a[0], data, a[2])) : -EFAULT;
}

static int64_t write_file(struct guest_process *process, const uint64_t *a)
{
    const void *data = memory(process, a[1], a[2]);

    /* What the platform has printed comes first. */
    if (is_standard_stream(a[0]))
        fflush(stdout);
    return data ? checked(write(a[0], data, a[2])) : -EFAULT;
}

static int64_t write_pieces(struct guest_process *process, const uint64_t *a)
{
    int64_t total = 0;

    for (uint64_t i = 0; i < a[2]; i++) {
        const uint64_t *piece = memory(process, a[1] + 16 * i, 16);
        int64_t written =
            piece ? write_file(process, (uint64_t[]){a[0], piece[0], piece[1]}) : -EFAULT;

        if (written < 0)
            return total ? total : written;
        total += written;
        if ((uint64_t)written < piece[1])
            break;
    }
    return total;
}

static int64_t read_file_at(struct guest_process *process, const uint64_t *a)
{
    void *data = memory(process, a[1], a[2]);

    return data ? checked(pread(a[0], data, a[2], a[3])) : -EFAULT;
}

static int64_t write_file_at(struct guest_process *process, const uint64_t *a)
{
    const void *data = memory(process, a[1], a[2]);

    return data ? checked(pwrite(a[0], data, a[2], a[3])) : -EFAULT;
}

static int64_t truncate_file(struct guest_process *process, const uint64_t *a)
{
    (void)process;
    return checked(ftruncate(a[0], a[1]));
}

static int64_t make_folder(struct guest_process *process, const uint64_t *a)
{
    return checked(mkdirat(a[0], path_at(process, a[1]), a[2]));
}

/* The entries have one layout on every Linux. */
static int64_t read_folder(struct guest_process *process, const uint64_t *a)
{
    void *entries = memory(process, a[1], a[2]);

    return entries ? checked(syscall(SYS_getdents64, a[0], entries, a[2])) : -EFAULT;
}

static int64_t name_working_folder(struct guest_process *process, const uint64_t *a)
{
    char *name = memory(process, a[0], a[1]);

    return name ? checked(syscall(SYS_getcwd, name, a[1])) : -EFAULT;
}

static int64_t remove_file(struct guest_process *process, const uint64_t *a)
{
    return checked(unlinkat(a[0], path_at(process, a[1]), a[2]));
}

static int64_t rename_file(struct guest_process *process, const uint64_t *a)
{
    return a[4] ? -EINVAL
                : checked(renameat(a[0], path_at(process, a[1]), a[2], path_at(process, a[3])));
}

static int64_t check_access(struct guest_process *process, const uint64_t *a)
{
    return checked(faccessat(a[0], path_at(process, a[1]), a[2], 0));
}

/*
 * The library buffers a stream by what it learns here. So that the cycles do not depend on the
 * host, the standard streams are always terminals, and blocks have one size.
 */
static int64_t give_status(struct guest_process *process, int descriptor, const char *path,
                           int flags, uint64_t address)
{
    struct stat host = {.st_mode = S_IFCHR | 0600, .st_rdev = makedev(PSEUDO_TERMINAL_MAJOR, 0)};

    if ((*path || !is_standard_stream(descriptor)) && fstatat(descriptor, path, &host, flags) < 0)
        return -errno;

    struct target_stat status = {.device = host.st_dev,
                                 .inode = host.st_ino,
                                 .mode = host.st_mode,
                                 .links = host.st_nlink,
                                 .user = host.st_uid,
                                 .group = host.st_gid,
                                 .special_device = host.st_rdev,
                                 .size = host.st_size,
                                 .block_size = GUEST_PAGE_SIZE,
                                 .blocks = host.st_blocks,
                                 .times = {{host.st_atime}, {host.st_mtime}, {host.st_ctime}}};

    return give(process, address, &status, sizeof status);
}

static int64_t stat_path(struct guest_process *process, const uint64_t *a)
{
    return give_status(process, a[0], path_at(process, a[1]), a[3], a[2]);
}

static int64_t stat_descriptor(struct guest_process *process, const uint64_t *a)
{
    return give_status(process, a[0], "", AT_EMPTY_PATH, a[1]);
}

/* The heap never shrinks, so what it gains is always zero. */
static int64_t move_break(struct guest_process *process, const uint64_t *a)
{
    if (a[0] > process->program_break && a[0] <= process->break_limit)
        process->program_break = a[0];
    return process->program_break;
}

static int64_t read_clock(struct guest_process *process, const uint64_t *a)
{
    uint64_t now = process->nanoseconds(process->owner);
    uint64_t time[] = {now / NANOSECONDS, now % NANOSECONDS};

    return give(process, a[1], time, sizeof time);
}

/* Benchmarks time themselves with this and the next. All time is the user's, in struct tms. */
static int64_t read_ticks(struct guest_process *process, const uint64_t *a)
{
    int64_t ticks[4] = {process->nanoseconds(process->owner) / (NANOSECONDS / CLOCK_TICKS)};

    return a[0] && give(process, a[0], ticks, sizeof ticks) < 0 ? -EFAULT : ticks[0];
}

/* This is struct rusage, which starts with the user's time. */
static int64_t read_usage(struct guest_process *process, const uint64_t *a)
{
    uint64_t now = (int)a[0] == RUSAGE_CHILDREN ? 0 : process->nanoseconds(process->owner);
    uint64_t words[18] = {now / NANOSECONDS, now % NANOSECONDS / 1000};

    return give(process, a[1], words, sizeof words);
}

/* qsort() asks how much memory there is. This is struct sysinfo. */
static int64_t describe_system(struct guest_process *process, const uint64_t *a)
{
    uint64_t words[14] = {[4] = GUEST_HEAP_SIZE, [5] = GUEST_HEAP_SIZE, [13] = 1};

    return give(process, a[0], words, sizeof words);
}

/* The bytes are the same in every run. */
static int64_t give_random(struct guest_process *process, const uint64_t *a)
{
    uint8_t *bytes = memory(process, a[0], a[1]);

    for (uint64_t i = 0; bytes && i < a[1]; i++)
        bytes[i] = random_next(&process->random);
    return bytes ? (int64_t)a[1] : -EFAULT;
}

/* A call without a function always gives `result`. malloc() uses brk when mmap fails. */
static const struct {
    const char *name;
    system_call *serve;
    int result;
} system_calls[GUEST_SYSTEM_CALLS] = {
    [17] = {"getcwd", .serve = name_working_folder},
    [23] = {"dup", .serve = duplicate_file},
    [25] = {"fcntl", .serve = control_file},
    [29] = {"ioctl", .result = -ENOTTY},
    [34] = {"mkdirat", .serve = make_folder},
    [35] = {"unlinkat", .serve = remove_file},
    [46] = {"ftruncate", .serve = truncate_file},
    [48] = {"faccessat", .serve = check_access},
    [56] = {"openat", .serve = open_file},
    [57] = {"close", .serve = close_file},
    [61] = {"getdents64", .serve = read_folder},
    [62] = {"lseek", .serve = seek_file},
    [63] = {"read", .serve = read_file},
    [64] = {"write", .serve = write_file},
    [66] = {"writev", .serve = write_pieces},
    [67] = {"pread64", .serve = read_file_at},
    [68] = {"pwrite64", .serve = write_file_at},
    [79] = {"newfstatat", .serve = stat_path},
    [80] = {"fstat", .serve = stat_descriptor},
    [98] = {"futex", .result = 0},
    [113] = {"clock_gettime", .serve = read_clock},
    [115] = {"clock_nanosleep", .result = 0},
    [134] = {"rt_sigaction", .result = 0},
    [135] = {"rt_sigprocmask", .result = 0},
    [153] = {"times", .serve = read_ticks},
    [165] = {"getrusage", .serve = read_usage},
    [172] = {"getpid", .result = 1},
    [178] = {"gettid", .result = 1},
    [179] = {"sysinfo", .serve = describe_system},
    [214] = {"brk", .serve = move_break},
    [222] = {"mmap", .result = -ENOMEM},
    [276] = {"renameat2", .serve = rename_file},
    [278] = {"getrandom", .serve = give_random},
    [GUEST_SYSTEM_CALLS - 1] = {"unsupported", .result = -ENOSYS},
};

enum guest_stop guest_system_call(struct guest_process *process, sim_riscv *hart)
{
    uint64_t number = sim_riscv_register(hart, GUEST_A7), arguments[ARGUMENTS];

    if (number == EXIT || number == EXIT_GROUP)
        return GUEST_EXITED;
    if (number >= KILL && number <= TGKILL)
        return GUEST_ABORTED;
    if (number >= GUEST_SYSTEM_CALLS || !system_calls[number].name) {
        if (!process->system_calls[GUEST_SYSTEM_CALLS - 1])
            sim_warn("the program's system call %" PRIu64 " is not supported, and gets ENOSYS",
                     number);
        number = GUEST_SYSTEM_CALLS - 1;
    }
    for (unsigned i = 0; i < ARGUMENTS; i++)
        arguments[i] = sim_riscv_register(hart, GUEST_A0 + i);
    process->system_calls[number]++;
    sim_riscv_set_register(hart, GUEST_A0,
                           system_calls[number].serve
                               ? system_calls[number].serve(process, arguments)
                               : system_calls[number].result);
    return GUEST_RUNNING;
}

bool guest_system_call_made(const struct guest_process *process, size_t index,
                            struct sim_program_untimed *untimed)
{
    for (size_t number = 0; number < GUEST_SYSTEM_CALLS; number++) {
        if (process->system_calls[number] && index-- == 0) {
            *untimed = (struct sim_program_untimed){system_calls[number].name,
                                                    process->system_calls[number], true};
            return true;
        }
    }
    return false;
}
