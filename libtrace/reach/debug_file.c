/* Finds a stripped file's symbols where GDB does: "Debugging Information in Separate Files". */
#include "elf_file.h"

#include <limits.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    BUILD_ID_SIZE_MAX = 64,
};

struct search {
    struct elf_file *debug;
    struct bytes id;
    const char *link; /* the name in .gnu_debuglink, or NULL */
    uint32_t checksum;
};

/* The CRC-32 of zlib. Debug files are large, so it takes eight bytes at a step. */
static uint32_t checksum_of(struct bytes bytes)
{
    static uint32_t tables[8][256];
    for (uint32_t value = 0; value < 256; value++) {
        uint32_t sum = value;
        for (int bit = 0; bit < 64; bit++) {
            sum = sum >> 1 ^ (sum & 1 ? 0xedb88320 : 0);
            tables[bit / 8][value] = sum;
        }
    }
    uint32_t sum = UINT32_MAX;
    const uint8_t *next = bytes.data, *end = next + bytes.size;
    for (; end - next >= 8; next += 8) {
        sum = tables[7][(uint8_t)sum ^ next[0]] ^ tables[6][(uint8_t)(sum >> 8) ^ next[1]] ^
              tables[5][(uint8_t)(sum >> 16) ^ next[2]] ^ tables[4][sum >> 24 ^ next[3]] ^
              tables[3][next[4]] ^ tables[2][next[5]] ^ tables[1][next[6]] ^ tables[0][next[7]];
    }
    for (; next != end; next++)
        sum = sum >> 8 ^ tables[0][(uint8_t)sum ^ *next];
    return ~sum;
}

/* The symbols of another build would have the tracer patch the wrong bytes. */
static bool matches(const struct search *search)
{
    struct symbol_table table;
    if (!elf_symbol_table(search->debug, &table))
        return false;
    if (search->id.data)
        return bytes_are_equal(search->id, elf_build_id(search->debug));
    return search->link && checksum_of(search->debug->bytes) == search->checksum;
}

__attribute__((format(printf, 2, 3))) static bool try_path(const struct search *search,
                                                           const char *format, ...)
{
    static char path[PATH_MAX];
    va_list arguments;
    va_start(arguments, format);
    int length = vsnprintf(path, sizeof path, format, arguments);
    va_end(arguments);
    if (length >= (int)sizeof path || !elf_open(search->debug, path))
        return false;
    if (matches(search))
        return true;
    elf_close(search->debug);
    return false;
}

/* The section holds a name, padding to four bytes, and the checksum. */
static void read_link(struct search *search, struct bytes section)
{
    if (section.size < 8 || !memchr(section.data, '\0', section.size - 4))
        return;
    search->link = (const char *)section.data;
    memcpy(&search->checksum, section.data + section.size - 4, 4);
}

static bool try_build_id(const struct search *search, const char *root)
{
    char text[2 * BUILD_ID_SIZE_MAX + 1];
    if (search->id.size < 2 || search->id.size > BUILD_ID_SIZE_MAX)
        return false;
    for (size_t index = 0; index < search->id.size; index++)
        snprintf(text + 2 * index, 3, "%02x", search->id.data[index]);
    return try_path(search, "%s/.build-id/%.2s/%s.debug", root, text, text + 2);
}

static bool try_beside(const struct search *search, const char *root, const char *path)
{
    const char *slash = strrchr(path, '/'), *folder = slash ? path : ".", *link = search->link;
    int length = slash ? (int)(slash - path) : 1;
    if (link && (try_path(search, "%.*s/%s", length, folder, link) ||
                 try_path(search, "%.*s/.debug/%s", length, folder, link) ||
                 try_path(search, "%s/%.*s/%s", root, length, folder, link)))
        return true;
    return try_path(search, "%s.debug", path);
}

static bool try_root(const struct search *search, const char *root, const char *real_path,
                     const char *given_path)
{
    return try_build_id(search, root) || (*real_path && try_beside(search, root, real_path)) ||
           (strcmp(real_path, given_path) != 0 && try_beside(search, root, given_path));
}

bool elf_open_debug_file(struct elf_file *debug, const struct elf_file *file,
                         const struct object *object)
{
    static char real_path[PATH_MAX];
    char link[64];
    snprintf(link, sizeof link, "/proc/self/fd/%d", file->descriptor);
    ssize_t length = readlink(link, real_path, sizeof real_path - 1);
    real_path[length > 0 ? length : 0] = '\0';

    struct search search = {debug, .id = object_note(object, "GNU", NT_GNU_BUILD_ID)};
    read_link(&search, elf_section(file, ".gnu_debuglink"));
    const char *root = secure_getenv("TLMTRACE_DEBUG_DIR");
    return (root && *root && try_root(&search, root, real_path, object_label(object))) ||
           try_root(&search, "/usr/lib/debug", real_path, object_label(object));
}
