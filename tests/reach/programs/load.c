/*
 * load FLAGS LIBRARY... FUNCTION [-- ARGUMENT...]: opens and closes each library but the last, and
 * calls a function of that one like main(). FLAGS may hold "lazy", "deep", "global", "keep" and
 * "namespace". Fails if it notices a child, unless they hold "emulated": qemu-user cannot hide the
 * recorder.
 */
#include <dlfcn.h>
#include <signal.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>
#include <sys/wait.h>

static volatile sig_atomic_t has_seen_child;

static void see_child(int number)
{
    has_seen_child = number;
}

int main(int count, char **words)
{
    int last = 3;
    while (last + 1 < count && strcmp(words[last + 1], "--") != 0)
        last++;
    int flags = (strstr(words[1], "lazy") ? RTLD_LAZY : RTLD_NOW) |
                (strstr(words[1], "deep") ? RTLD_DEEPBIND : 0) |
                (strstr(words[1], "global") ? RTLD_GLOBAL : 0);
    signal(SIGCHLD, see_child);
    void *library = NULL;
    for (int index = 2; index < last; index++) {
        if (library && !strstr(words[1], "keep"))
            dlclose(library);
        library = strstr(words[1], "namespace") ? dlmopen(LM_ID_NEWLM, words[index], flags)
                                                : dlopen(words[index], flags);
        if (!library) {
            fprintf(stderr, "%s\n", dlerror());
            return 99;
        }
    }
    bool has_child = has_seen_child || waitpid(-1, NULL, WNOHANG | __WALL) >= 0;
    if (dlerror() || (has_child && !strstr(words[1], "emulated")))
        return 98;
    int (*entry)(int, char **) = dlsym(library, words[last]);
    int skipped = last + 1 < count ? last + 1 : last;
    int status = entry(count - skipped, words + skipped);
    /* Another namespace has a C library of its own. */
    ((int (*)(FILE *))dlsym(library, "fflush"))(NULL);
    return strstr(words[1], "keep") ? status : status | dlclose(library);
}
