#include "thread.h"

#include <signal.h>
#include <sim/message.h>
#include <string.h>
#include <time.h>

double host_seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

void host_thread_start(struct host_thread *thread, void *(*body)(void *), const char *purpose)
{
    sigset_t all, before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    int error = pthread_create(&thread->id, NULL, body, NULL);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    thread->is_running = !error;
    if (error)
        sim_fail("cannot %s: %s", purpose, strerror(error));
}

void host_thread_stop(struct host_thread *thread)
{
    if (!thread->is_running)
        return;
    pthread_cancel(thread->id);
    pthread_join(thread->id, NULL);
    thread->is_running = false;
}
