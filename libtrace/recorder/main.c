/*
 * The recorder: reads one platform's ring until the platform ends, and writes the trace.
 * libtrace.so starts it in a session of its own, with every signal blocked.
 */
#include "claim.h"
#include "core/clock.h"
#include "database.h"
#include "lockfile.h"
#include "memory.h"
#include "provenance.h"
#include "replay/replay.h"
#include "replay/timeline.h"
#include "rows.h"
#include "selection.h"

#include <dirent.h>
#include <fcntl.h>
#include <signal.h>
#include <string.h>

enum {
    CHUNK_WORDS = 1 << 15,
    /* No record adds more to the file for each of its words: a name is stored twice, with totals.
     */
    BYTES_PER_WORD_MAX = 128,
    SQLITE_VERSION_MIN = 3024000, /* for ON CONFLICT DO UPDATE */
    ROOM_MIN = 4096,
    IDLE_NS = 5000000,
    IDLE_SAVE_PERIOD_NS = 20000000,
    COMMIT_PERIOD_NS = 500000000,
    TIDY_PERIOD_US = 200000,
    TIDY_TRIES = 10000,
};

static struct shared *shared;
static int segment, file;

static uint64_t platform_tick(void)
{
    return clock_ticks(shared->has_counter) - SHARED_LOAD(shared->clock_offset);
}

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
    set_state(RECORDER_RECORDING);

    if (database_create(shared->path, file, shared->options.max_size, shared->options.traces)) {
        rows_start();
        provenance_save(shared, command);
        selection_start(&shared->options);
        replay_start(shared);
        replay_save(0);
        database_commit();
    }
    free(command);
    if (database_failure()) {
        SAY("cannot write %s: %s; running untraced", shared->path, database_error_text());
        claim_remove_side_files(shared->path);
        unlink(shared->path);
        return false;
    }
    return chdir("/") == 0; /* so as not to keep a file system mounted */
}

static uint64_t later(uint64_t a, uint64_t b)
{
    return a > b ? a : b;
}

/*
 * Saving in idle moments leaves little for the platform to wait for at its exit. With many
 * processes it takes a while, and must not take most of the recorder's time.
 */
static void save_if_due(bool has_caught_up)
{
    static uint64_t commit_due_ns, idle_save_due_ns;
    static bool was_blocked;
    uint64_t start_ns = clock_monotonic_ns();
    if (!commit_due_ns)
        commit_due_ns = start_ns + COMMIT_PERIOD_NS;
    bool commits = start_ns >= commit_due_ns;
    if (commits || (has_caught_up && start_ns >= idle_save_due_ns)) {
        replay_save(has_caught_up ? platform_tick() : 0);
        uint64_t end_ns = clock_monotonic_ns(), spent_ns = end_ns - start_ns;
        idle_save_due_ns = end_ns + later(IDLE_SAVE_PERIOD_NS, 20 * spent_ns);
        if (commits)
            commit_due_ns = end_ns + later(COMMIT_PERIOD_NS, 4 * spent_ns);
    }
    if (commits || (!was_blocked && database_needs_commit()))
        was_blocked = !database_commit();
}

/* How many words can be read without passing a limit. Zero sets `limit`. */
static uint64_t words_that_fit(const char **limit)
{
    int64_t room = database_room(limit) - replay_unsaved_size();
    if (room < (int64_t)CHUNK_WORDS * BYTES_PER_WORD_MAX &&
        room < 8 * replay_unsaved_size() + ROOM_MIN) {
        replay_save(0); /* to replace the estimate with the truth */
        room = database_room(limit);
    }
    uint64_t words = room < ROOM_MIN ? 0 : (uint64_t)room / BYTES_PER_WORD_MAX;
    return words < CHUNK_WORDS ? words : CHUNK_WORDS;
}

/* Returns NULL when all that the platform wrote is read, or else why the trace is cut short. */
static const char *follow_platform(uint64_t *death_tick)
{
    for (uint64_t tail = 0;; SHARED_STORE(shared->heartbeat, shared->heartbeat + 1)) {
        uint32_t bell = SHARED_LOAD(shared->bell);
        if (!*death_tick &&
            (SHARED_LOAD(shared->closing) == CLOSING_CRASHED || !shared_has_peer(segment, false)))
            *death_tick = platform_tick();
        bool has_ended = *death_tick || SHARED_LOAD(shared->closing);
        /* A simulation can run on while another thread is in exit(). */
        uint64_t head =
            SHARED_LOAD(shared->closing) ? shared->last_head : SHARED_LOAD(shared->head);

        if (tail < head) {
            const char *limit;
            uint64_t words = words_that_fit(&limit);
            if (!words)
                return database_failure() ? database_failure() : limit;
            if (!replay_records(shared->ring, &tail, head - tail < words ? head : tail + words))
                return "tracer_error";
            SHARED_STORE(shared->tail, tail);
        }
        if (database_failure())
            return database_failure();
        if (tail >= head && has_ended)
            return shared->closing == CLOSING_GAVE_UP ? "tracer_error" : NULL;
        save_if_due(tail >= head);
        if (tail >= head)
            shared_sleep(&shared->bell, bell, IDLE_NS);
    }
}

static void set_outcome(const char *status, const char *reason)
{
    database_set_meta("status", TEXT(status));
    database_set_meta("end_reason", TEXT(reason));
}

static void explain_truncation(const char *reason)
{
    const char *cause = database_failure()                  ? database_error_text()
                        : strcmp(reason, "size_limit") == 0 ? "it has reached TLMTRACE_MAX_SIZE"
                        : strcmp(reason, "disk_full") == 0  ? "there is no room left for it"
                        : strcmp(reason, "write_error") == 0
                            ? "a reader has kept it locked for too long"
                            : "the platform has overwritten the tracer's memory";
    SAY("%s is truncated, as %s%s", shared->path, database_failure() ? "writing failed: " : "",
        cause);
}

static void record(void)
{
    uint64_t tick = 0;
    const char *truncation = follow_platform(&tick);
    bool is_orderly = !truncation && SHARED_LOAD(shared->closing) == CLOSING_ORDERLY;
    tick = truncation ? 0 : is_orderly ? shared->last_sample.real : tick;
    replay_finish(tick, is_orderly ? &shared->last_sample : NULL);
    replay_save(tick);
    if (truncation) {
        set_outcome("truncated", truncation);
        explain_truncation(truncation);
    } else if (!is_orderly) {
        set_outcome("interrupted", "died");
    } else {
        set_outcome("complete", timeline_end_reason());
        if (!selection.filter_has_matched)
            SAY("TLMTRACE_FILTER matches no name; a module needs a wildcard, as in top.cpu.*");
    }
}

/* Neither of the two waits for a reader holds up the platform. */
static void finish(void)
{
    for (int tries = 0; tries < TIDY_TRIES && !database_commit(); tries++) {
        set_state(RECORDER_DONE);
        usleep(TIDY_PERIOD_US);
    }
    const char *failure = database_failure();
    if (failure) {
        explain_truncation(failure);
        database_recover();
        set_outcome("truncated", failure);
        database_commit();
    }
    bool is_one_file = database_close();
    claim_release(file);
    lockfile_drop();
    set_state(RECORDER_DONE);

    for (int tries = 0; !is_one_file && tries < TIDY_TRIES; tries++) {
        usleep(TIDY_PERIOD_US);
        if (!claim_is_at(file, shared->path))
            break;
        if (claim_again(file, shared->path)) {
            is_one_file = database_mend(shared->path, "");
            claim_release(file);
        }
    }
}

static void salvage(void)
{
    file = open(shared->path, O_RDWR);
    if (file < 0 || !claim_again(file, shared->path))
        return;
    database_mend(shared->path,
                  "UPDATE meta SET value = CASE key WHEN 'status' THEN 'truncated' ELSE "
                  "'recorder_lost' END WHERE key IN ('status', 'end_reason')");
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
        record();
        finish();
    }
    lockfile_drop();
    set_state(RECORDER_DONE);
    return 0;
}
