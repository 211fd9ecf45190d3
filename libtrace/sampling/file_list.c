#include "file_list.h"

#include "core/shared.h"

#include <link.h>
#include <stdlib.h>
#include <string.h>
#include <sys/auxv.h>

enum {
    GUEST_FILES_MAX = 64,
};

static struct {
    char *path;
    uint64_t bias;
} guests[GUEST_FILES_MAX];

static size_t guest_count, paths_used;
static unsigned long long libraries_loaded;

static void add_file(struct sampling_shared *list, struct listed_file file, const char *path)
{
    size_t size = strlen(path) + 1;
    if (list->file_count >= FILE_LIST_MAX || size > FILE_PATHS_SIZE - paths_used)
        return;
    file.path = paths_used;
    memcpy(list->paths + paths_used, path, size);
    paths_used += size;
    list->files[list->file_count] = file;
    SHARED_STORE(list->file_count, list->file_count + 1);
}

static struct listed_file locate(const struct dl_phdr_info *object)
{
    struct listed_file file = {.bias = object->dlpi_addr, .start = UINT64_MAX, .kind = FILE_HOST};
    for (size_t index = 0; index < object->dlpi_phnum; index++) {
        const ElfW(Phdr) *segment = &object->dlpi_phdr[index];
        uint64_t start = file.bias + segment->p_vaddr, end = start + segment->p_memsz;
        if (segment->p_type == PT_LOAD) {
            file.start = start < file.start ? start : file.start;
            file.end = end > file.end ? end : file.end;
        }
    }
    if ((uintptr_t)locate >= file.start && (uintptr_t)locate < file.end)
        file.kind = FILE_TRACER;
    return file;
}

static bool is_listed(const struct sampling_shared *list, const struct listed_file *file)
{
    for (size_t index = 0; index < list->file_count && index < FILE_LIST_MAX; index++) {
        if (list->files[index].start == file->start && list->files[index].end == file->end)
            return true;
    }
    return false;
}

/* If the loader was run as a command, /proc names that, and the loader has no base of its own. */
static const char *program_path(void)
{
    return getauxval(AT_BASE) ? "/proc/self/exe" : (const char *)getauxval(AT_EXECFN);
}

static int add_object(struct dl_phdr_info *object, size_t size, void *list)
{
    (void)size;
    struct listed_file file = locate(object);
    const char *name = *object->dlpi_name ? object->dlpi_name : program_path();
    if (!name || is_listed(list, &file))
        return 0;
    /* Not on the stack, since this may run on a process's small one. */
    static char path[PATH_MAX];
    ssize_t length;
    if (strcmp(name, "/proc/self/exe") == 0 && (length = readlink(name, path, PATH_MAX - 1)) > 0) {
        path[length] = '\0';
        name = path;
    } else if (*name != '/' && strchr(name, '/') && getcwd(path, PATH_MAX) &&
               strlen(path) + strlen(name) + 2 <= PATH_MAX) {
        size_t folder_length = strlen(path);
        path[folder_length] = '/';
        memcpy(path + folder_length + 1, name, strlen(name) + 1);
        name = path;
    }
    add_file(list, file, name);
    return 0;
}

static int count_loads(struct dl_phdr_info *object, size_t size, void *count)
{
    (void)size;
    *(unsigned long long *)count = object->dlpi_adds;
    return 1;
}

void file_list_add_libraries(struct sampling_shared *list)
{
    unsigned long long before = libraries_loaded;
    dl_iterate_phdr(count_loads, &libraries_loaded);
    if (libraries_loaded != before || !list->file_count)
        dl_iterate_phdr(add_object, list);
}

static void list_guest(struct sampling_shared *list, size_t index)
{
    add_file(list, (struct listed_file){.bias = guests[index].bias, .kind = FILE_GUEST},
             guests[index].path);
}

void file_list_begin(struct sampling_shared *list)
{
#ifdef TLMTRACE_STATIC
    list->tracer_is_static = true;
#endif
    paths_used = 0;
    file_list_add_libraries(list);
    for (size_t index = 0; index < guest_count; index++)
        list_guest(list, index);
}

void file_list_add_guest(struct sampling_shared *list, const char *path, uint64_t bias)
{
    char *full_path = path && guest_count < GUEST_FILES_MAX ? realpath(path, NULL) : NULL;
    if (!full_path)
        return;
    for (size_t index = 0; index < guest_count; index++) {
        if (guests[index].bias == bias && strcmp(guests[index].path, full_path) == 0) {
            free(full_path);
            return;
        }
    }
    guests[guest_count].path = full_path;
    guests[guest_count++].bias = bias;
    if (list)
        list_guest(list, guest_count - 1);
}
