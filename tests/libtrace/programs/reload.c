/*
 * reload LIBRARY...: a process loads each in turn, calls its nap(), and unloads it. Prints where
 * each nap() was. With PLUGIN this is such a library, whose frame has that many bytes, and whose
 * function has the name NAME.
 */
#include <dlfcn.h>
#include <pthread.h>
#include <sim/kernel.h>
#include <stdio.h>
#include <stdlib.h>

typedef void wait_function(sim_time);

#ifdef PLUGIN

#ifdef LIST_HEAD
/* An empty circular list points to itself, as the library's handle does. */
void *list_head = &list_head;
#endif

static void NAME(wait_function *wait)
{
    volatile char room[PLUGIN];
    for (int index = 0; index < PLUGIN; index++)
        room[index] = 1;
    wait(1);
    wait(1);
}

void (*nap)(wait_function *) = NAME;

#else

static void *unload(void *library)
{
    dlclose(library);
    return NULL;
}

static void run(void *data)
{
    for (char **path = data; *path; path++) {
        void *library = dlopen(*path, RTLD_NOW);
        void (*nap)(wait_function *) = *(void **)dlsym(library, "nap");
        printf("%p\n", (void *)nap);
        nap(sim_wait_time);
        pthread_t thread;
        if (!getenv("UNLOAD_IN_THREAD"))
            unload(library);
        else if (pthread_create(&thread, NULL, unload, library) || pthread_join(thread, NULL))
            abort();
    }
}

int main(int count, char **words)
{
    (void)count;
    sim_thread_new(NULL, "run", run, words + 1);
    return sim_run(SIM_FOREVER) != SIM_RUN_STARVED;
}

#endif
