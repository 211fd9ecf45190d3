#include "claim.h"

#include "lockfile.h"
#include "memory.h"

#include <errno.h>
#include <fcntl.h>
#include <sqlite3.h>
#include <string.h>
#include <sys/stat.h>

enum {
    LOCKED_BYTE = 0x7fff0000, /* clear of those that SQLite locks */
    APPLICATION_ID_OFFSET = 68,
    NAMES_TO_TRY = 100000,
};

enum outcome {
    CLAIMED,
    IN_USE,
    MAYBE_IN_USE,
    FROM_ANOTHER_HOST,
    NOT_A_TRACE,
    BACKUP_NOT_A_TRACE,
    FAILED, /* see errno */
};

static const char *const side_files[] = {"-wal", "-journal", "-shm"};

/* A file system without locks counts as granting them. */
static bool set_lock(int file, short type)
{
    struct flock lock = {.l_type = type, .l_whence = SEEK_SET, .l_start = LOCKED_BYTE, .l_len = 1};
    return fcntl(file, F_OFD_SETLK, &lock) == 0 || (errno != EAGAIN && errno != EACCES);
}

bool claim_is_at(int file, const char *path)
{
    struct stat ours, named;
    return fstat(file, &ours) == 0 && stat(path, &named) == 0 && ours.st_dev == named.st_dev &&
           ours.st_ino == named.st_ino;
}

void claim_release(int file)
{
    set_lock(file, F_UNLCK);
}

bool claim_again(int file, const char *path)
{
    if (set_lock(file, F_WRLCK) && claim_is_at(file, path))
        return true;
    claim_release(file);
    return false;
}

static bool is_trace(int file)
{
    static const char magic[] = "SQLite format 3";
    char header[APPLICATION_ID_OFFSET + 4];
    return pread(file, header, sizeof header, 0) == sizeof header &&
           memcmp(header, magic, sizeof magic) == 0 &&
           memcmp(header + APPLICATION_ID_OFFSET, "tlmt", 4) == 0;
}

void claim_remove_side_files(const char *path)
{
    for (size_t index = 0; index < sizeof side_files / sizeof *side_files; index++) {
        char *side_file = format_text("%s%s", path, side_files[index]);
        unlink(side_file);
        free(side_file);
    }
}

static bool may_replace(const char *path)
{
    int file = open(path, O_RDWR | O_NONBLOCK);
    if (file < 0)
        return errno == ENOENT;
    bool is_finished_trace = is_trace(file) && set_lock(file, F_WRLCK);
    close(file);
    return is_finished_trace;
}

/* A log beside a trace holds part of it, and goes first: the name is free once the trace moves. */
static bool move_trace(const char *from, const char *to)
{
    claim_remove_side_files(to);
    for (size_t index = 0; index < sizeof side_files / sizeof *side_files; index++) {
        char *source = format_text("%s%s", from, side_files[index]);
        char *target = format_text("%s%s", to, side_files[index]);
        rename(source, target);
        free(source);
        free(target);
    }
    return rename(from, to) == 0;
}

static enum outcome keep_as_old(const char *path)
{
    char *old = format_text("%s.old", path);
    enum outcome outcome = !may_replace(old)       ? BACKUP_NOT_A_TRACE
                           : move_trace(path, old) ? CLAIMED
                                                   : FAILED;
    free(old);
    return outcome;
}

/* The recorder of a finished trace holds the lock for a moment when it tidies up after a reader. */
static bool lock_patiently(int file, const char *path)
{
    for (int tries = 0; tries < 3; tries++) {
        if (claim_again(file, path))
            return true;
        usleep(10000);
    }
    return false;
}

/* Reads without locks, as the trace is over. One that cannot be read counts as another host's. */
static bool is_from_this_host(const char *path)
{
    char host[HOST_NAME_MAX + 1] = "";
    gethostname(host, sizeof host - 1);
    sqlite3 *trace = NULL;
    sqlite3_stmt *query = NULL;
    bool is_ours = sqlite3_open_v2(path, &trace, SQLITE_OPEN_READONLY, "unix-none") == SQLITE_OK &&
                   sqlite3_prepare_v2(trace, "SELECT 1 FROM meta WHERE key = 'host' AND value = ?",
                                      -1, &query, NULL) == SQLITE_OK &&
                   sqlite3_bind_text(query, 1, host, -1, SQLITE_STATIC) == SQLITE_OK &&
                   sqlite3_step(query) == SQLITE_ROW;
    sqlite3_finalize(query);
    sqlite3_close(trace);
    return is_ours;
}

/* Two hosts' pids can be equal, so a name with the pid in it never replaces another host's. */
static enum outcome claim_path(const char *path, bool has_pid, int *file)
{
    struct stat status;
    if (stat(path, &status) == 0 && !S_ISREG(status.st_mode)) {
        errno = S_ISDIR(status.st_mode) ? EISDIR : ESPIPE;
        return FAILED;
    }
    enum lockfile_result lock = lockfile_take(path);
    if (lock != LOCKFILE_TAKEN)
        return lock == LOCKFILE_HELD ? IN_USE : MAYBE_IN_USE;
    for (;;) {
        if ((*file = open(path, O_RDWR | O_CREAT, 0666)) < 0)
            return FAILED;
        enum outcome outcome = IN_USE;
        if (lock_patiently(*file, path)) {
            if (fstat(*file, &status) == 0 && status.st_size == 0)
                return CLAIMED;
            outcome = !is_trace(*file)                      ? NOT_A_TRACE
                      : has_pid && !is_from_this_host(path) ? FROM_ANOTHER_HOST
                                                            : keep_as_old(path);
        }
        int error = errno;
        close(*file);
        errno = error;
        if (outcome != CLAIMED)
            return outcome;
    }
}

/* "trace.db" becomes "trace.PID.db", then "trace.PID-2.db". */
static int claim_variant(struct shared *shared, const char *wanted)
{
    const char *name = strrchr(wanted, '/') + 1, *extension = strrchr(name, '.');
    if (!extension || extension == name)
        extension = name + strlen(name);
    for (int number = 1; number <= NAMES_TO_TRY; number++) {
        char suffix[16] = "";
        if (number > 1)
            snprintf(suffix, sizeof suffix, "-%d", number);
        if (snprintf(shared->path, sizeof shared->path, "%.*s.%d%s%s", (int)(extension - wanted),
                     wanted, shared->pid, suffix, extension) >= PATH_MAX) {
            errno = ENAMETOOLONG;
            break;
        }
        if (access(shared->path, F_OK) == 0 || lockfile_take(shared->path) != LOCKFILE_TAKEN)
            continue;
        int file = open(shared->path, O_RDWR | O_CREAT | O_EXCL, 0666);
        if (file >= 0 && set_lock(file, F_WRLCK))
            return file;
        if (file >= 0)
            close(file);
        else if (errno != EEXIST)
            break;
    }
    return -1;
}

static void explain_variant(struct shared *shared, const char *wanted, enum outcome outcome)
{
    static const char *const causes[] = {
        [IN_USE] = " is in use by another run",
        [MAYBE_IN_USE] = " is in use by another run, unless its -lock file was left by a crash",
        [FROM_ANOTHER_HOST] = " is the trace of another host's process",
        [NOT_A_TRACE] = " is not a trace",
        [BACKUP_NOT_A_TRACE] = ".old is not a finished trace",
    };
    snprintf(shared->notice, sizeof shared->notice, "%s%s; writing %s instead", wanted,
             causes[outcome], shared->path);
}

int claim_new(struct shared *shared)
{
    /* SQLite puts its side files beside the target of a link. */
    char wanted[PATH_MAX];
    if (!realpath(shared->path, wanted))
        memcpy(wanted, shared->path, sizeof wanted);
    memcpy(shared->path, wanted, sizeof wanted);

    int file = -1;
    bool is_predecessors = shared->is_sequel && access(wanted, F_OK) == 0;
    enum outcome outcome =
        is_predecessors ? IN_USE : claim_path(wanted, shared->options.path_has_pid, &file);
    if (outcome == FAILED)
        file = -1;
    else if (outcome != CLAIMED)
        file = claim_variant(shared, wanted);

    if (file < 0) {
        snprintf(shared->message, sizeof shared->message, "cannot write %s: %s; running untraced",
                 wanted, errno == ESPIPE ? "Not a regular file" : strerror(errno));
        return -1;
    }
    if (outcome != CLAIMED && !is_predecessors)
        explain_variant(shared, wanted, outcome);
    claim_remove_side_files(shared->path);
    return file;
}
