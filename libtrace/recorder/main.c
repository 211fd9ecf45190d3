/*
 * The recorder: reads one platform's ring until the platform ends, and writes the trace.
 * libtrace.so starts it in a session of its own, with every signal blocked.
 */
#include "claim.h"
#include "database.h"
#include "lockfile.h"
#include "memory.h"
#include "provenance.h"
#include "recording.h"
#include "replay/timeline.h"
#include "sampling/samples.h"

#include <dirent.h>
#include <fcntl.h>
#include <signal.h>
#include <string.h>

enum {
    SQLITE_VERSION_MIN = 3024000, /* for ON CONFLICT DO UPDATE */
    TIDY_PERIOD_US = 200000,
    TIDY_TRIES = 10000,
};

#define MARK_TRUNCATED(reason)                                                                     \
    "UPDATE meta SET value = CASE key WHEN 'status' THEN 'truncated' ELSE '" reason "' END "       \
    "WHERE key IN ('status', 'end_reason')"

static struct shared *shared;
static int segment, file;

static void set_state(enum recorder_state state)
{
    bool ends_go_between = shared->state == RECORDER_STARTING && shared->is_under_valgrind;
    pid_t go_between = getppid();
    SHARED_STORE(shared->state, state);
    if (ends_go_between && go_between == getsid(0))
        kill(go_between, SIGKILL);
    shared_wake(&shared->state);
}

#define SAY(...) snprintf(shared->message, sizeof shared->message, __VA_ARGS__)

/* An inherited pipe would keep whoever reads the platform's output waiting. */
static void drop_descriptors(void)
{
    int nothing = open("/dev/null", O_RDWR);
    for (int standard = 0; standard <= STDERR_FILENO; standard++) {
        if (dup2(nothing, standard) < 0)
            close(standard);
    }
#ifdef SYS_close_range
    if (syscall(SYS_close_range, STDERR_FILENO + 1, ~0u, 0) == 0)
        return;
#endif
    DIR *folder = opendir("/proc/self/fd");
    for (struct dirent *entry; folder && (entry = readdir(folder));) {
        int number = (int)strtol(entry->d_name, NULL, 10);
        if (number > STDERR_FILENO && number != dirfd(folder))
            close(number);
    }
    if (folder)
        closedir(folder);
}

/* Has Linux mark the shared `life` when this process ends, however it does. */
static void show_life(void)
{
    static struct robust_list entry;
    static struct robust_list_head list = {.list = {&entry}};
    entry.next = &list.list;
    list.futex_offset = (long)((uintptr_t)&shared->life - (uintptr_t)&entry);
    SHARED_STORE(shared->life, (uint32_t)getpid());
    syscall(SYS_set_robust_list, &list, sizeof list);
}

/* The platform waits for no more than the choice of a file. The ring holds what comes meanwhile. */
static bool start(void)
{
    timeline_prepare(shared);
    show_life();
    if ((file = claim_new(shared)) < 0)
        return false;
    char *command = provenance_command(shared->pid);
    provenance_announce(shared->path);
    samples_prepare(shared);
    set_state(RECORDER_RECORDING);

    bool has_started = recording_start(shared, segment, file, command);
    free(command);
    if (!has_started) {
        SAY("cannot write %s: %s; running untraced", shared->path, database_error_text());
        claim_remove_side_files(shared->path);
        unlink(shared->path);
        return false;
    }
    return chdir("/") == 0; /* so as not to keep a file system mounted */
}

/* The platform is told to go on before either loop waits for another user of the trace. */
static void finish(void)
{
    for (int tries = 0; tries < TIDY_TRIES && !database_commit(); tries++) {
        set_state(RECORDER_DONE);
        usleep(TIDY_PERIOD_US);
    }
    if (database_failure()) {
        recording_note_failure();
        database_commit();
    }
    const char *unwritten = database_is_locked_out() ? MARK_TRUNCATED("write_error") : "";
    bool is_one_file = database_close();
    claim_release(file);
    lockfile_drop();
    set_state(RECORDER_DONE);

    for (int tries = 0; !is_one_file && tries < TIDY_TRIES; tries++) {
        usleep(TIDY_PERIOD_US);
        if (!claim_is_at(file, shared->path))
            break;
        if (claim_again(file, shared->path)) {
            is_one_file = database_mend(shared->path, unwritten);
            claim_release(file);
        }
    }
}

static void salvage(void)
{
    file = open(shared->path, O_RDWR);
    if (file < 0 || !claim_again(file, shared->path))
        return;
    database_mend(shared->path, MARK_TRUNCATED("recorder_lost"));
    lockfile_clear(shared->path);
}

int main(int count, char **words)
{
    const char *argument = count == 2 ? words[1] : "";
    if (strcmp(argument, "--version") == 0)
        return puts(RECORDER_NAME " " TLMTRACE_VERSION) < 0;
    char *rest;
    segment = (int)strtol(argument, &rest, 10);
    if (!*argument || *rest || (shared = shmat(segment, NULL, 0)) == (void *)-1) {
        bool wants_help = strcmp(argument, "--help") == 0;
        fputs("libtrace.so starts this program by itself. To record a trace:\n"
              "  tlmtrace run -- ./platform\n",
              wants_help ? stdout : stderr);
        return wants_help ? 0 : 2;
    }

    /* The platform then tries again with its own library path. */
    if (sqlite3_libversion_number() < SQLITE_VERSION_MIN)
        return 1;

    drop_descriptors();
    if (shared->version != SHARED_VERSION) {
        SAY("the recorder %.*s is from another release than libtrace; running untraced", PATH_MAX,
            words[0]);
        SHARED_STORE(shared->state, RECORDER_DONE); /* before set_state() reads other fields */
    } else if (shared->is_salvage) {
        salvage();
    } else if (start()) {
        recording_run();
        finish();
    }
    lockfile_drop();
    set_state(RECORDER_DONE);
    return 0;
}
