/*
 * A platform that does what its arguments say: STEP[:ARGUMENT]... [-- STEP[:ARGUMENT]...]
 * The first steps run in main(), and the others in a thread named "script". Unless the first
 * include `run`, the simulation runs after them until it starves.
 */
#include "any_kernel.h"

#include <errno.h>
#include <inttypes.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/signalfd.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

static char **thread_steps;
static size_t stack_size;
static bool has_thread, has_run;
static int child_signals = -1;

static void perform_all(char **steps);

static void require(bool condition, const char *what)
{
    if (condition)
        return;
    fprintf(stderr, "script: %s\n", what);
    _exit(99);
}

static uint64_t microseconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * UINT64_C(1000000) + now.tv_nsec / 1000;
}

void burn_milliseconds(uint64_t milliseconds)
{
    for (uint64_t end = microseconds() + 1000 * milliseconds; microseconds() <= end;)
        continue;
}

static void wait_time(uint64_t ticks)
{
    kernel_wait(&(struct kernel_condition){.timeout = ticks});
}

static void wait_event(void *event)
{
    kernel_wait(&(struct kernel_condition){{event}, 1, false, NO_TIMEOUT});
}

static void tick(uint64_t count)
{
    while (count--)
        wait_time(1000);
}

static void tick_for_milliseconds(uint64_t milliseconds)
{
    for (uint64_t end = microseconds() + 1000 * milliseconds; microseconds() < end;)
        tick(1);
}

static void script_thread(void *data)
{
    (void)data;
    perform_all(thread_steps);
}

static void run(uint64_t duration)
{
    if (!has_thread)
        kernel_spawn("script", false, script_thread, NULL, stack_size, NULL);
    has_thread = has_run = true;
    kernel_run(duration ? duration : NO_TIMEOUT);
}

static void beat(void *event)
{
    for (;;) {
        kernel_notify(event, 0);
        wait_time(1000);
    }
}

static void end_at_once(void *is_method)
{
    if (is_method)
        kernel_end_method();
}

static void spawn_short_lived(uint64_t count, bool is_method)
{
    for (uint64_t index = 0; index < count; index++) {
        char name[32];
        snprintf(name, sizeof name, "child%" PRIu64, index);
        kernel_spawn(name, is_method, end_at_once, is_method ? name : NULL, 0, NULL);
        wait_time(1);
    }
}

/* Fills many bins of the histogram of quanta. */
static void wait_ever_longer(void *data)
{
    (void)data;
    for (uint64_t ticks = 1; ticks <= 1000000; ticks *= 2)
        wait_time(ticks);
}

static void spawn_varied(uint64_t count)
{
    for (uint64_t index = 0; index < count; index++) {
        char name[32];
        snprintf(name, sizeof name, "varied%" PRIu64, index);
        kernel_spawn(name, false, wait_ever_longer, NULL, 0, NULL);
    }
}

static void use_unnamed_events(uint64_t count, uint64_t delay)
{
    while (count--) {
        void *event = kernel_event_new(NULL);
        kernel_notify(event, delay);
        wait_event(event);
        kernel_event_free(event);
    }
}

static void keep_errno(uint64_t count)
{
    while (count--) {
        errno = EDOM;
        void *event = kernel_event_new(NULL);
        kernel_notify(event, 0);
        kernel_cancel(event);
        kernel_event_free(event);
        wait_time(1);
        require(errno == EDOM, "errno changed");
    }
}

static void fork_and_wait(bool child_goes_on)
{
    fflush(stdout);
    pid_t child = fork();
    if (child == 0 && !child_goes_on)
        exit(0);
    int status = 0;
    require(child == 0 || (waitpid(child, &status, 0) == child && status == 0), "the child failed");
}

static void watch_child_signals(void)
{
    sigset_t set;
    sigemptyset(&set);
    sigaddset(&set, SIGCHLD);
    sigaddset(&set, SIGUSR1);
    sigprocmask(SIG_BLOCK, &set, NULL);
    child_signals = signalfd(-1, &set, SFD_NONBLOCK);
}

static void require_no_children(void)
{
    require(wait(NULL) < 0 && errno == ECHILD, "there is a child");
    if (child_signals < 0)
        return;
    struct signalfd_siginfo signal;
    kill(getpid(), SIGUSR1);
    require(read(child_signals, &signal, sizeof signal) > 0, "SIGUSR1 went elsewhere");
    require(read(child_signals, &signal, sizeof signal) < 0, "SIGCHLD came");
}

static void close_descriptors(void)
{
    for (int file = 3; file < 1024; file++)
        close(file);
}

static void print_peak_memory(void)
{
    char line[128];
    FILE *status = fopen("/proc/self/status", "r");
    while (fgets(line, sizeof line, status)) {
        if (strncmp(line, "VmHWM:", 6) == 0)
            printf("%ld\n", strtol(line + 6, NULL, 10));
    }
    fclose(status);
}

static void *exit_soon(void *data)
{
    (void)data;
    usleep(50000);
    exit(0);
}

static void pause_for_test(void)
{
    puts("paused");
    fflush(stdout);
    getchar();
}

/* NOLINTBEGIN(bugprone-branch-clone) */
static bool perform_on_kernel(const char *step, const char *text, uint64_t number)
{
    if (!strcmp(step, "run"))
        run(number);
    else if (!strcmp(step, "model"))
        require(has_run = kernel_run_model(text), "no such model");
    else if (!strcmp(step, "random"))
        random_model_build(number);
    else if (!strcmp(step, "resolution"))
        kernel_set_resolution(number);
    else if (!strcmp(step, "quantum"))
        kernel_set_quantum(number);
    else if (!strcmp(step, "stack"))
        stack_size = number;
    else if (!strcmp(step, "beat"))
        kernel_spawn(text, false, beat, kernel_event_new("pulse"), 0, NULL);
    else if (!strcmp(step, "notify"))
        kernel_notify(kernel_event_new("early"), number);
    else if (!strcmp(step, "tick"))
        tick(number);
    else if (!strcmp(step, "spin"))
        tick_for_milliseconds(number);
    else if (!strcmp(step, "wait"))
        wait_time(number);
    else if (!strcmp(step, "threads") || !strcmp(step, "methods"))
        spawn_short_lived(number, *step == 'm');
    else if (!strcmp(step, "varied"))
        spawn_varied(number);
    else if (!strcmp(step, "events"))
        use_unnamed_events(number, 1);
    else if (!strcmp(step, "sleep"))
        use_unnamed_events(1, number);
    else if (!strcmp(step, "errno"))
        keep_errno(number);
    else if (!strcmp(step, "async")) {
        void *event = kernel_event_new("from_host");
        kernel_notify_from_host_thread(event);
        wait_event(event);
    } else if (!strcmp(step, "stop"))
        kernel_stop();
    else if (!strcmp(step, "fail"))
        kernel_fail();
    else if (!strcmp(step, "reset")) {
        kernel_reset();
        has_thread = false;
    } else
        return false;
    return true;
}

static void perform_on_host(const char *step, const char *text, uint64_t number)
{
    pthread_t thread;
    if (!strcmp(step, "burn"))
        burn_milliseconds(number);
    else if (!strcmp(step, "now"))
        printf("%" PRIu64 "\n", kernel_now());
    else if (!strcmp(step, "pause"))
        pause_for_test();
    else if (!strcmp(step, "memory"))
        print_peak_memory();
    else if (!strcmp(step, "exit"))
        exit((int)number);
    else if (!strcmp(step, "_exit"))
        _exit((int)number);
    else if (!strcmp(step, "exit_from_host_thread"))
        pthread_create(&thread, NULL, exit_soon, NULL);
    else if (!strcmp(step, "abort"))
        abort();
    else if (!strcmp(step, "segv"))
        *(volatile char *)number = 0;
    else if (!strcmp(step, "exec"))
        execlp("sh", "sh", "-c", text, NULL);
    else if (!strcmp(step, "system"))
        require(system(text) == 0, "the command failed");
    else if (!strcmp(step, "fork") || !strcmp(step, "fork_and_exit"))
        fork_and_wait(!strcmp(step, "fork"));
    else if (!strcmp(step, "chdir"))
        require(chdir(text) == 0, "no such folder");
    else if (!strcmp(step, "close"))
        close_descriptors();
    else if (!strcmp(step, "signalfd"))
        watch_child_signals();
    else if (!strcmp(step, "subreaper"))
        require(prctl(PR_SET_CHILD_SUBREAPER, 1) == 0, "cannot be a subreaper");
    else if (!strcmp(step, "no_children"))
        require_no_children();
    else if (!strcmp(step, "forbid_counter"))
        require(prctl(PR_SET_TSC, PR_TSC_SIGSEGV) == 0, "cannot forbid the counter");
    else
        require(false, step);
}
/* NOLINTEND(bugprone-branch-clone) */

static void perform_all(char **steps)
{
    for (; *steps && strcmp(*steps, "--") != 0; steps++) {
        char step[32];
        size_t length = strcspn(*steps, ":");
        snprintf(step, sizeof step, "%.*s", (int)length, *steps);
        const char *text = *steps + length + ((*steps)[length] == ':');
        if (!perform_on_kernel(step, text, strtoull(text, NULL, 0)))
            perform_on_host(step, text, strtoull(text, NULL, 0));
    }
}

int script_main(int count, char **words)
{
    (void)count;
    for (thread_steps = words + 1; *thread_steps && strcmp(*thread_steps++, "--") != 0;)
        continue;
    perform_all(words + 1);
    if (!has_run)
        run(0);
    return 0;
}
