/*
 * The recorder is the child of a go-between, which is cloned without an exit signal and ends as
 * soon as the recorder is up. So the platform sees neither of them in wait() or SIGCHLD, and none
 * of its fork handlers run.
 */
#include "launch.h"

#include <dlfcn.h>
#include <errno.h>
#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/wait.h>

#define LIBRARY_PATH "LD_LIBRARY_PATH="
#define LIBRARY_PATH_HINT "TLMTRACE_LIBRARY_PATH="

enum {
    NAP_NS = 1000000,
    /* Counted in naps, so that the time for which a job is suspended does not count. */
    PATIENCE_NAPS = 30000,
    STACK_SIZE = 64 * 1024,
    LINGER_NAPS = 1000,
};

struct launch {
    _Alignas(16) char go_between_stack[STACK_SIZE], recorder_stack[STACK_SIZE];
    struct shared *shared;
    bool adopts_orphans;
    uint32_t has_settled;
    char program[PATH_MAX + sizeof RECORDER_NAME], segment[16];
    char *library_path, *library_path_hint; /* entries for the environment, or NULL */
    size_t variable_count;
    char *environment[]; /* with room for one more variable */
};

/* Holds the stack of a go-between that stays, where a leak checker can see it. */
struct launch *launch_still_in_use;

bool recorder_prepare(struct recorder *recorder)
{
    recorder->segment = shmget(IPC_PRIVATE, sizeof(struct shared), IPC_CREAT | 0600);
    if (recorder->segment < 0)
        return false;
    struct shared *shared = shmat(recorder->segment, NULL, 0);
    int error = errno;
    /* Linux keeps a removed segment, and lets the recorder attach it, until its last user goes. */
    shmctl(recorder->segment, IPC_RMID, NULL);
    errno = error;
    if (shared == (void *)-1)
        return false;
    shared->version = SHARED_VERSION;
    recorder->shared = shared;
    return true;
}

static bool find_beside_tracer(const char *name, char *path, size_t size)
{
#ifdef TLMTRACE_STATIC
    const char *tracer = "/proc/self/exe";
#else
    Dl_info library;
    const char *tracer = dladdr(find_beside_tracer, &library) ? library.dli_fname : "";
#endif
    /* The platform's allocator may not be ready yet, and a thread's stack may be small. */
    static char real[PATH_MAX];
    if (!realpath(tracer, real))
        return false;
    snprintf(path, size, "%.*s/%s", (int)(strrchr(real, '/') - real), real, name);
    return access(path, X_OK) == 0;
}

/* A build folder may be long gone, and its path someone else's. */
static bool is_ours(const char *path)
{
    struct stat status;
    return stat(path, &status) == 0 && (status.st_uid == 0 || status.st_uid == geteuid());
}

void launch_find_program(const char *name, char *path, size_t size)
{
    if (find_beside_tracer(name, path, size))
        return;
    snprintf(path, size, "%s/%s", RECORDER_BUILD_DIR, name);
    bool is_built = is_ours(path);
    snprintf(path, size, "%s/%s", RECORDER_INSTALL_DIR, name);
    if (is_built && access(path, X_OK) != 0)
        snprintf(path, size, "%s/%s", RECORDER_BUILD_DIR, name);
}

static void find_recorder(struct launch *launch)
{
    const char *path = secure_getenv("TLMTRACE_RECORDER");
    if (path && *path)
        snprintf(launch->program, sizeof launch->program, "%s", path);
    else
        launch_find_program(RECORDER_NAME, launch->program, sizeof launch->program);
}

static void report_failure(const struct launch *launch, const char *cause)
{
    struct shared *shared = launch->shared;
    if (SHARED_LOAD(shared->state) != RECORDER_STARTING)
        return;
    snprintf(shared->message, sizeof shared->message,
             "cannot start the recorder %.*s: %s; running untraced", PATH_MAX, launch->program,
             cause);
    SHARED_STORE(shared->state, RECORDER_DONE);
}

static int become_recorder(void *data)
{
    struct launch *launch = data;
    prctl(PR_SET_TSC, PR_TSC_ENABLE); /* the loader needs it */
    if (launch->environment[launch->variable_count] != launch->library_path)
        syscall(SYS_close, STDERR_FILENO); /* the loader's complaint can wait for the last try */
    execve(launch->program, (char *[]){launch->program, launch->segment, NULL},
           launch->environment);
    report_failure(launch, strerror(errno));
    return EXIT_FAILURE;
}

/* An orphan would come back to a platform that is process 1 or a subreaper, so stay its parent. */
static void stay_with(struct launch *launch, pid_t recorder)
{
    prctl(PR_SET_PDEATHSIG, SIGKILL);
#ifdef SYS_close_range
    syscall(SYS_close_range, 0, ~0u, 0);
#endif
    for (int file = 0; file < FD_SETSIZE; file++)
        syscall(SYS_close, file);
    /* The platform goes on from here, and shares errno, so no later call may fail. */
    SHARED_STORE(launch->has_settled, true);
    shared_wake(&launch->has_settled);
    syscall(SYS_wait4, recorder, NULL, 0, NULL);
}

/* Returns the recorder's pid, or 0 if it has ended without an answer. */
static pid_t start_recorder(struct launch *launch)
{
    pid_t recorder = launch_clone(become_recorder, launch->recorder_stack + STACK_SIZE,
                                  CLONE_VM | CLONE_VFORK | SIGCHLD, launch);
    if (recorder < 0)
        report_failure(launch, strerror(errno));
    for (int naps = 0; SHARED_LOAD(launch->shared->state) == RECORDER_STARTING; naps++) {
        if (naps == PATIENCE_NAPS)
            report_failure(launch, "it does not answer");
        else if (syscall(SYS_wait4, recorder, NULL, WNOHANG, NULL) != 0)
            return 0;
        else
            shared_sleep(&launch->shared->state, RECORDER_STARTING, NAP_NS);
    }
    return recorder;
}

/* Shares the platform's memory and thread, so it avoids all that a sanitizer or pthreads wrap. */
static int go_between(void *data)
{
    struct launch *launch = data;
    setsid();
    pid_t recorder = start_recorder(launch);
    /* The platform's library path may bring another SQLite, or the only one that there is. */
    if (!recorder && launch->library_path) {
        launch->environment[launch->variable_count] = launch->library_path;
        recorder = start_recorder(launch);
    }
    if (!recorder)
        report_failure(launch, "it ended at once");
    if (recorder > 0 && launch->adopts_orphans)
        stay_with(launch, recorder);
    /* Valgrind would print its reports for this process too, so the recorder kills it. */
    for (int naps = 0; recorder > 0 && launch->shared->is_under_valgrind && naps < LINGER_NAPS;
         naps++)
        shared_sleep(&launch->has_settled, false, NAP_NS);
    SHARED_STORE(launch->has_settled, true);
    return 0;
}

bool launch_is_under_valgrind(void)
{
    static int answer = -1;
    if (answer < 0) {
        const char *preloads = getenv("LD_PRELOAD");
        answer = preloads && strstr(preloads, "/vgpreload_core");
    }
    return answer;
}

static void start_go_between(struct launch *launch)
{
    int is_subreaper = 0;
    prctl(PR_GET_CHILD_SUBREAPER, &is_subreaper);
    launch->shared->is_under_valgrind = launch_is_under_valgrind();
    launch->adopts_orphans = (is_subreaper || getpid() == 1) && !launch->shared->is_under_valgrind;

    char *stack = launch->go_between_stack + STACK_SIZE;
    int flags = launch->adopts_orphans ? CLONE_VM : CLONE_VM | CLONE_VFORK;
    pid_t child = launch_clone(go_between, stack, flags, launch);
    if (child < 0 && errno == EINVAL) { /* as under QEMU */
        launch->adopts_orphans = false;
        child = launch_clone(go_between, stack, CLONE_VM | CLONE_VFORK | SIGCHLD, launch);
    }
    if (child < 0) {
        launch->adopts_orphans = false;
        report_failure(launch, strerror(errno));
    } else if (!launch->adopts_orphans) {
        waitpid(child, NULL, __WALL);
    } else {
        for (int naps = 0; naps < 2 * PATIENCE_NAPS && !SHARED_LOAD(launch->has_settled); naps++)
            shared_sleep(&launch->has_settled, false, NAP_NS);
    }
    report_failure(launch, "it was killed");
}

char *launch_library_path(void)
{
    for (char **variable = environ; variable && *variable; variable++) {
        if (strncmp(*variable, LIBRARY_PATH, strlen(LIBRARY_PATH)) == 0)
            return *variable;
    }
    return NULL;
}

/* The recorder gets no preload, and the library path only as a hint for what it loads itself. */
static void copy_environment(struct launch *launch, size_t count)
{
    for (size_t index = 0; index < count; index++) {
        if (strncmp(environ[index], "LD_", 3) != 0)
            launch->environment[launch->variable_count++] = environ[index];
    }
    launch->library_path = launch_library_path();
    if (launch->library_path && asprintf(&launch->library_path_hint, LIBRARY_PATH_HINT "%s",
                                         launch->library_path + strlen(LIBRARY_PATH)) >= 0)
        launch->environment[launch->variable_count] = launch->library_path_hint;
    else
        launch->library_path_hint = NULL;
}

void recorder_launch(struct recorder *recorder)
{
    size_t count = 0;
    while (environ && environ[count])
        count++;
    struct launch *launch = calloc(1, sizeof *launch + (count + 1) * sizeof(char *));
    if (!launch) {
        snprintf(recorder->shared->message, sizeof recorder->shared->message,
                 "out of memory; running untraced");
        recorder->shared->state = RECORDER_DONE;
        return;
    }
    copy_environment(launch, count);
    launch->shared = recorder->shared;
    snprintf(launch->segment, sizeof launch->segment, "%d", recorder->segment);
    find_recorder(launch);

    /* No handler of the platform may run in the clones. The recorder keeps this mask. */
    sigset_t all, before;
    sigfillset(&all);
    sigprocmask(SIG_SETMASK, &all, &before);
    start_go_between(launch);
    sigprocmask(SIG_SETMASK, &before, NULL);
    /* Only now, since an emulator's go-between is a fork. */
    madvise(recorder->shared, sizeof *recorder->shared, MADV_DONTFORK);

    free(launch->library_path_hint);
    if (launch->adopts_orphans)
        launch_still_in_use = launch;
    else
        free(launch);
}

bool recorder_is_alive(const struct recorder *recorder)
{
    /* A platform that has dropped its privileges can no longer ask about the segment. */
    return !(SHARED_LOAD(recorder->shared->life) & FUTEX_OWNER_DIED) &&
           shared_has_peer(recorder->segment, true);
}

bool recorder_await(struct recorder *recorder, uint64_t position)
{
    struct shared *shared = recorder->shared;
    __atomic_fetch_add(&shared->bell, 1, __ATOMIC_RELEASE);
    shared_wake(&shared->bell);

    uint64_t heartbeat = 0;
    for (int naps = 0; naps < PATIENCE_NAPS; naps++) {
        if (SHARED_LOAD(shared->state) == RECORDER_DONE)
            return false;
        if (SHARED_LOAD(shared->tail) >= position)
            return true;
        if (!recorder_is_alive(recorder))
            return false;
        if (SHARED_LOAD(shared->heartbeat) != heartbeat) {
            heartbeat = SHARED_LOAD(shared->heartbeat);
            naps = 0;
        }
        shared_sleep(&shared->state, RECORDER_RECORDING, NAP_NS);
    }
    return false;
}
