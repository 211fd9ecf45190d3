/* The host's clock, and host threads, which report to the simulation with sim_post(). */
#ifndef PLATFORM_THREAD_H
#define PLATFORM_THREAD_H

#include <pthread.h>
#include <stdbool.h>

/* From an arbitrary start. */
double host_seconds(void);

struct host_thread {
    pthread_t id;
    bool is_running;
};

/* Starts `body` with every signal blocked. A failure, to do `purpose`, fails the simulation. */
void host_thread_start(struct host_thread *thread, void *(*body)(void *), const char *purpose);

/* Cancels the thread, if it was started, and waits for its end. */
void host_thread_stop(struct host_thread *thread);

#endif
