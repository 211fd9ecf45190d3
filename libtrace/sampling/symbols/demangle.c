#include "demangle.h"

#include "sampling/table.h"

#include <string.h>

enum {
    NAME_MAX_BYTES = 1000,
};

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

#ifdef HAVE_LIBIBERTY

#include <libiberty/demangle.h>

static char *demangle_cxx(const char *symbol)
{
    return cplus_demangle_v3(symbol, DMGL_NO_OPTS);
}

#else

#include <dlfcn.h>

/* Only a function template has one. It ends at the last space outside any brackets. */
static void cut_result_type(char *name)
{
    const char *start = name;
    int depth = 0;
    for (const char *next = name; *next && strncmp(next, "operator", 8) != 0; next++) {
        depth += (strchr("<({[", *next) != NULL) - (strchr(">)}]", *next) != NULL);
        if (*next == ' ' && depth == 0)
            start = next + 1;
    }
    memmove(name, start, strlen(start) + 1);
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
    bool is_special = symbol[2] == 'T' || symbol[2] == 'G'; /* such as "vtable for Cpu" */
    if (name)
        cut_parameters(name);
    if (name && !is_special)
        cut_result_type(name);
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

const char *demangle_without_parameters(const char *name)
{
    char *copy = checked(strdup(name));
    cut_parameters(copy);
    const char *result = intern(copy);
    free(copy);
    return result;
}
