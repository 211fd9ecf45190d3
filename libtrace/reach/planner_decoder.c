/*
 * Asks tlmtrace-decoder. Like the recorder, it is the child of a go-between that has no exit
 * signal, so the platform sees neither in wait() or SIGCHLD, and none of its fork handlers run.
 * Both clones share the platform's memory, so they avoid all that a sanitizer wraps.
 */
#include "planner.h"

#include "core/launch.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>

enum {
    STACK_SIZE = 32 * 1024,
    /* Counted in naps, so that the time for which a job is suspended does not count. */
    NAP_MS = 100,
    PATIENCE_NAPS = 300,
};

static struct {
    _Alignas(16) char go_between_stack[STACK_SIZE], decoder_stack[STACK_SIZE];
    char program[PATH_MAX + sizeof DECODER_NAME], *library_path, *environment[2];
    struct plan *plan;
    int file, socket, error;
    bool has_answer;
} request;

void planner_prepare(void)
{
    if (!*request.program)
        launch_find_program(DECODER_NAME, request.program, sizeof request.program);
}

static int become_decoder(void *unused)
{
    (void)unused;
    /* Either may have one of the numbers that the other is about to get. */
    long file = syscall(SYS_fcntl, request.file, F_DUPFD_CLOEXEC, 3);
    long socket = syscall(SYS_fcntl, request.socket, F_DUPFD_CLOEXEC, 3);
    syscall(SYS_dup2, file, STDIN_FILENO);
    syscall(SYS_dup2, socket, STDOUT_FILENO);
    syscall(SYS_close, STDERR_FILENO);
    syscall(SYS_prctl, PR_SET_TSC, PR_TSC_ENABLE, 0L, 0L, 0L); /* the loader needs it */
    syscall(SYS_execve, request.program, (char *[]){request.program, NULL}, request.environment);
    request.error = errno;
    return 1;
}

/* Sends or receives the whole plan, as `event` is POLLOUT or POLLIN. */
static bool transfer(int socket, short event)
{
    char *next = (char *)request.plan, *end = next + sizeof *request.plan;
    for (int naps = 0; next != end && naps < PATIENCE_NAPS;) {
        if (syscall(SYS_poll, &(struct pollfd){socket, event, 0}, 1, NAP_MS) <= 0) {
            naps++;
            continue;
        }
        long count = syscall(event == POLLIN ? SYS_recvfrom : SYS_sendto, socket, next, end - next,
                             MSG_DONTWAIT | MSG_NOSIGNAL, NULL, 0L);
        if (count <= 0)
            return false;
        next += count;
    }
    return next == end;
}

static bool converse(void)
{
    int sockets[2] = {-1, -1};
    if (syscall(SYS_socketpair, AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, sockets) != 0) {
        request.error = errno;
        return false;
    }
    request.socket = sockets[1];
    pid_t decoder = launch_clone(become_decoder, request.decoder_stack + STACK_SIZE,
                                 CLONE_VM | CLONE_VFORK | SIGCHLD, NULL);
    if (decoder < 0)
        request.error = errno;
    syscall(SYS_close, sockets[1]);
    bool has_answer = decoder > 0 && transfer(sockets[0], POLLOUT) && transfer(sockets[0], POLLIN);
    syscall(SYS_close, sockets[0]);
    if (decoder > 0 && syscall(SYS_wait4, decoder, NULL, WNOHANG, NULL) == 0) {
        syscall(SYS_kill, decoder, SIGKILL);
        syscall(SYS_wait4, decoder, NULL, 0, NULL);
    }
    return has_answer;
}

/* The platform's library path may bring another Zydis, or the only one that there is. */
static int go_between(void *unused)
{
    (void)unused;
    request.environment[0] = NULL;
    request.has_answer = converse();
    request.environment[0] = request.library_path;
    if (!request.has_answer && request.library_path)
        request.has_answer = converse();
    return 0;
}

/* An emulator cannot clone like that, so the platform is the parent, and takes the signal back. */
static void be_go_between(void)
{
    sigset_t pending, child;
    sigpending(&pending);
    go_between(NULL);
    sigemptyset(&child);
    sigaddset(&child, SIGCHLD);
    if (!sigismember(&pending, SIGCHLD))
        sigtimedwait(&child, NULL, &(struct timespec){0});
}

static void ask(void)
{
    /* No handler of the platform may run in the clones. */
    sigset_t all, before;
    sigfillset(&all);
    sigprocmask(SIG_SETMASK, &all, &before);
    pid_t child = launch_is_under_valgrind()
                      ? -1
                      : launch_clone(go_between, request.go_between_stack + STACK_SIZE,
                                     CLONE_VM | CLONE_VFORK, NULL);
    if (child > 0)
        syscall(SYS_wait4, child, NULL, __WALL, NULL);
    else
        be_go_between();
    sigprocmask(SIG_SETMASK, &before, NULL);
}

const char *planner_answer(struct plan *plan, const struct elf_file *file)
{
    static char problem[sizeof request.program + 128];
    planner_prepare();
    request.plan = plan;
    request.file = file->descriptor;
    request.error = 0;
    request.has_answer = false;
    request.library_path = launch_library_path();
    ask();
    if (request.has_answer)
        return NULL;
    snprintf(problem, sizeof problem, "the decoder %s does not work: %s", request.program,
             request.error ? strerror(request.error) : "it gave no answer");
    return problem;
}
