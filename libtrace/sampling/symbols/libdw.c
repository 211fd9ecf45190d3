#include "libdw.h"

#include "recorder/memory.h"

#include <dlfcn.h>
#include <string.h>
#include <sys/mman.h>

struct libdw dw;

static __typeof__(elf_memory) *open_image;

enum {
    DEPENDENCIES_MAX = 16,
};

static void *open_library(const char *name, int *tries_left);

/* The loader's complaint starts with the name of the library that it misses. */
static void *open_with_dependencies(const char *path, int *tries_left)
{
    void *library;
    while (!(library = dlopen(path, RTLD_LAZY))) {
        const char *error = dlerror();
        char *missing = format_text("%.*s", (int)strcspn(error, ":"), error);
        bool is_found =
            !strchr(missing, '/') && (*tries_left)-- > 0 && open_library(missing, tries_left);
        free(missing);
        if (!is_found)
            break;
    }
    return library;
}

/* The recorder runs without the platform's LD_LIBRARY_PATH, which may be the only way to libdw. */
static void *open_library(const char *name, int *tries_left)
{
    void *library = dlopen(name, RTLD_LAZY);
    const char *folders = getenv("TLMTRACE_LIBRARY_PATH");
    while (!library && folders && *folders) {
        int length = (int)strcspn(folders, ":");
        char *path = format_text("%.*s/%s", length, folders, name);
        if (*folders == '/')
            library = open_with_dependencies(path, tries_left);
        free(path);
        folders += length + (folders[length] == ':');
    }
    return library;
}

static bool load(void)
{
    void *library = open_library("libdw.so.1", &(int){DEPENDENCIES_MAX});
    __typeof__(elf_version) *agree_on_version = library ? dlsym(library, "elf_version") : NULL;
    if (!agree_on_version || agree_on_version(EV_CURRENT) == EV_NONE)
        return false;
    bool is_whole = (open_image = dlsym(library, "elf_memory"));
#define RESOLVE(name) is_whole &= (dw.name = dlsym(library, "dwarf_" #name)) != NULL;
    LIBDW_FUNCTIONS(RESOLVE)
    return is_whole;
}

Elf *libdw_open(struct elf_file *file)
{
    static bool has_tried, is_loaded;
    if (!has_tried)
        is_loaded = load();
    has_tried = true;
    if (!is_loaded || file->handle)
        return file->handle;
    /* libelf rewrites the header of a section that it decompresses. The mapping is private. */
    if (elf_file_has_compressed_section(file) &&
        mprotect((void *)file->image.start, file->image.size, PROT_READ | PROT_WRITE) != 0)
        return NULL;
    return file->handle = open_image((char *)file->image.start, file->image.size);
}

Dwarf_Word libdw_number(Dwarf_Die *entry, unsigned attribute, Dwarf_Word otherwise)
{
    Dwarf_Attribute value;
    Dwarf_Word number;
    return dw.formudata(dw.attr(entry, attribute, &value), &number) == 0 ? number : otherwise;
}

bool libdw_follow(Dwarf_Die *entry, unsigned attribute, Dwarf_Die *target)
{
    Dwarf_Attribute value;
    return dw.formref_die(dw.attr(entry, attribute, &value), target);
}
