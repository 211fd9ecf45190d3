/*
 * interrupted_load ACTION FIRST SECOND: a thread loads FIRST. While the tracer examines that, the
 * same thread loads SECOND (ACTION is "nest"), or another forks a child that does ("fork").
 */
#include <dlfcn.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
    PATIENCE_S = 20,
};

static const char *second;
static bool nests, is_armed;
static sem_t is_examining;

static void load_second(void)
{
    alarm(PATIENCE_S);
    puts(dlopen(second, RTLD_NOW) ? "loaded" : dlerror());
    fflush(stdout);
}

/* The tracer calls this to change a read-only slot. The loader has a copy of its own. */
int mprotect(void *start, size_t size, int rights)
{
    if (is_armed) {
        is_armed = false;
        sem_post(&is_examining);
        if (nests)
            load_second();
        else
            usleep(200000);
    }
    return (int)syscall(SYS_mprotect, start, size, rights);
}

static void *load_first(void *path)
{
    is_armed = true;
    return dlopen(path, RTLD_NOW);
}

int main(int count, char **words)
{
    if (count != 4)
        return 2;
    nests = strcmp(words[1], "nest") == 0;
    second = words[3];
    alarm(2 * PATIENCE_S);
    sem_init(&is_examining, 0, 0);
    pthread_t loader;
    pthread_create(&loader, NULL, load_first, words[2]);
    sem_wait(&is_examining);
    if (!nests && fork() == 0) {
        load_second();
        _exit(0);
    }
    wait(NULL);
    return pthread_join(loader, NULL);
}
