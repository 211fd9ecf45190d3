#include "debug_file.h"

#include "recorder/memory.h"

#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#define DEBUG_ROOT "/usr/lib/debug"

enum {
    BUILD_ID_OFFSET = 16, /* after the note's header and "GNU" */
    BUILD_ID_MAX = 64,
};

static struct bytes build_id(const struct elf_file *file)
{
    struct bytes note = elf_file_section(file, ".note.gnu.build-id").bytes;
    if (note.size < BUILD_ID_OFFSET + 2 || note.size > BUILD_ID_OFFSET + BUILD_ID_MAX)
        return (struct bytes){0};
    return (struct bytes){note.start + BUILD_ID_OFFSET, note.size - BUILD_ID_OFFSET};
}

/* A file left over from an earlier build would give wrong names. */
static bool is_same_build(const struct elf_file *file, const struct elf_file *candidate)
{
    struct bytes ours = build_id(file), theirs = build_id(candidate);
    return ours.size == theirs.size &&
           (!ours.size || memcmp(ours.start, theirs.start, ours.size) == 0) &&
           elf_file_section(file, ".text").size == elf_file_section(candidate, ".text").size;
}

static bool has_debug_info(const struct elf_file *file)
{
    return elf_file_section(file, ".debug_info").bytes.size ||
           elf_file_section(file, ".zdebug_info").bytes.size;
}

/* Frees `path`. */
static struct elf_file *try_path(const struct elf_file *file, char *path)
{
    int descriptor = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    free(path);
    if (descriptor < 0)
        return NULL;
    struct elf_file *candidate = elf_file_map(descriptor);
    close(descriptor);
    if (!candidate || (is_same_build(file, candidate) &&
                       (has_debug_info(candidate) || elf_file_section(candidate, ".symtab").size)))
        return candidate;
    elf_file_unmap(candidate);
    return NULL;
}

static struct elf_file *find_by_build_id(const struct elf_file *file)
{
    struct bytes id = build_id(file);
    char digits[2 * BUILD_ID_MAX + 1];
    for (size_t index = 0; index < id.size; index++)
        snprintf(digits + 2 * index, 3, "%02x", id.start[index]);
    if (!id.size)
        return NULL;
    return try_path(file, format_text(DEBUG_ROOT "/.build-id/%.2s/%s.debug", digits, digits + 2));
}

static struct elf_file *find_by_link(const struct elf_file *file, const char *path)
{
    struct bytes link = elf_file_section(file, ".gnu_debuglink").bytes;
    char *folder = link.size && memchr(link.start, '\0', link.size) ? realpath(path, NULL) : NULL;
    if (!folder)
        return NULL;
    *strrchr(folder, '/') = '\0';
    struct elf_file *found = try_path(file, format_text("%s/%s", folder, link.start));
    if (!found)
        found = try_path(file, format_text("%s/.debug/%s", folder, link.start));
    if (!found)
        found = try_path(file, format_text(DEBUG_ROOT "%s/%s", folder, link.start));
    free(folder);
    return found;
}

struct elf_file *debug_file_find(struct elf_file *file, const char *path)
{
    if (has_debug_info(file))
        return file;
    struct elf_file *found = find_by_build_id(file);
    return found ? found : find_by_link(file, path);
}
