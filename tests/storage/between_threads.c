/* between_threads LIBRARY FUNCTION ARGUMENT...: simulates between the starts of two threads. */
#include <dlfcn.h>
#include <pthread.h>
#include <stdio.h>

static void *do_nothing(void *data)
{
    return data;
}

int main(int count, char **words)
{
    if (count < 3)
        return 2;
    pthread_t before, after;
    pthread_create(&before, NULL, do_nothing, NULL);
    int (*simulate)(int, char **) = dlsym(dlopen(words[1], RTLD_NOW), words[2]);
    int status = simulate(count - 2, words + 2);
    pthread_create(&after, NULL, do_nothing, NULL);
    pthread_join(before, NULL);
    pthread_join(after, NULL);
    puts("joined");
    return status;
}
