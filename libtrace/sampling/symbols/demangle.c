#include "demangle.h"

#include "sampling/table.h"

#include <string.h>

enum {
    NAME_MAX_BYTES = 1000,
};

#ifdef HAVE_LIBIBERTY

#include <libiberty/demangle.h>

static char *demangle_cxx(const char *symbol)
{
    return cplus_demangle_v3(symbol, DMGL_NO_OPTS);
}

#else

#include <dlfcn.h>

static void cut_parameters(char *name)
{
    char *next = strrchr(name, ')');
    if (!next || strpbrk(next, ":>"))
        return;
    for (int depth = 0; next > name; next--) {
        depth += (*next == ')') - (*next == '(');
        if (depth == 0) {
            *next = '\0';
            return;
        }
    }
}

/* A host with a C++ platform has a C++ library. */
static char *demangle_cxx(const char *symbol)
{
    static char *(*cxa_demangle)(const char *, char *, size_t *, int *);
    static bool has_looked;
    if (!has_looked) {
        void *library = dlopen("libstdc++.so.6", RTLD_LAZY);
        cxa_demangle = library ? dlsym(library, "__cxa_demangle") : NULL;
        has_looked = true;
    }
    char *name = cxa_demangle ? cxa_demangle(symbol, NULL, NULL, NULL) : NULL;
    if (name)
        cut_parameters(name);
    return name;
}

#endif

const char *demangle(const char *symbol)
{
    char *name = checked(strndup(symbol, *symbol ? 1 + strcspn(symbol + 1, ".@") : 0));
    char *readable = strncmp(name, "_Z", 2) == 0 ? demangle_cxx(name) : NULL;
    if (readable) {
        free(name);
        name = readable;
    }
    if (strlen(name) > NAME_MAX_BYTES)
        memcpy(name + NAME_MAX_BYTES - 3, "...", sizeof "...");
    const char *result = intern(name);
    free(name);
    return result;
}
