#include "binaries.h"

#include "core/clock.h"
#include "debug_file.h"
#include "prefix.h"
#include "sampling/table.h"

#include <fcntl.h>
#include <inttypes.h>
#include <string.h>
#include <sys/auxv.h>

#define MEMFD_PREFIX "/memfd:"

enum {
    BINARIES_MAX = 2048,
    /* With a mapping for each coroutine's stack, /proc's list can take long to read. */
    SCAN_PAUSE_FACTOR = 200,
    ROUTINE_SCAN_PERIOD_NS = 250000000,
};

unsigned binaries_generation;

static const struct shared *platform;
static VECTOR(struct binary *) binaries;
static size_t files_taken;
static uint64_t last_scan_ns, scan_pause_ns;

static bool is_runtime(const char *name)
{
    static const char *const prefixes[] = {"libc.so",    "libc-2.",    "libm.so",   "libm-2.",
                                           "libpthread", "ld-linux",   "ld-2.",     "libstdc++.",
                                           "libc++.so",  "libc++abi.", "libgcc_s.", "linux-vdso",
                                           "librt.so",   "libdl.so",   "libasan.",  "libtsan."};
    for (size_t index = 0; index < sizeof prefixes / sizeof *prefixes; index++) {
        if (starts_with(name, prefixes[index]))
            return true;
    }
    return false;
}

static void map_file(struct binary *binary)
{
    if (binary->is_mapped)
        return;
    binary->is_mapped = true;
    if (binary->descriptor >= 0) {
        binary->file = elf_file_map(binary->descriptor);
        close(binary->descriptor);
    } else if (starts_with(binary->name, "linux-vdso") && getauxval(AT_SYSINFO_EHDR)) {
        /* Every process of this host has the same one. Its section headers end its last page. */
        size_t page = getpagesize(), size = (binary->end - binary->start + page - 1) / page * page;
        binary->file =
            elf_file_from_memory((struct bytes){(void *)getauxval(AT_SYSINFO_EHDR), size});
    }
}

static int open_file(const char *path)
{
    return *path == '/' ? open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK) : -1;
}

static struct binary *find_known(uint64_t address)
{
    for (size_t index = 0; index < binaries.count; index++) {
        struct binary *binary = binaries.items[index];
        if (address >= binary->start && address < binary->end && !binary->is_unloaded)
            return binary;
    }
    return NULL;
}

/* A library that was unloaded keeps its addresses until another takes them. */
static struct binary *add_binary(struct binary model, const char *path)
{
    for (size_t index = 0; index < binaries.count; index++) {
        struct binary *old = binaries.items[index];
        old->is_unloaded |= old->start < model.end && model.start < old->end;
    }
    struct binary *binary = allocate(sizeof *binary);
    *binary = model;
    binary->raw_path = checked(strdup(path));
    binary->path = intern(path);
    const char *slash = strrchr(binary->path, '/');
    binary->name = slash ? slash + 1 : binary->path;
    binary->is_runtime = is_runtime(binary->name);
    VECTOR_PUSH(binaries, binary);
    binaries_generation++;
    return binary;
}

static void take_listed_files(void)
{
    const struct sampling_shared *list = &platform->sampling;
    for (; files_taken < SHARED_LOAD(list->file_count) && files_taken < FILE_LIST_MAX;
         files_taken++) {
        struct listed_file file = list->files[files_taken];
        const char *path = listed_path(list, &file);
        if (file.kind != FILE_GUEST && path)
            add_binary((struct binary){.start = file.start,
                                       .end = file.end,
                                       .bias = file.bias,
                                       .is_tracer = file.kind == FILE_TRACER,
                                       .descriptor = open_file(path)},
                       path);
    }
}

static bool is_known_as(uint64_t address, const char *path)
{
    const struct binary *known = find_known(address);
    if (!known || strcmp(known->raw_path, path) == 0)
        return known;
    char *real_path = realpath(known->raw_path, NULL);
    bool is_same = real_path && strcmp(real_path, path) == 0;
    free(real_path);
    return is_same;
}

/* `start` is where the first byte of the file is mapped. */
static void add_mapped_file(uint64_t start, const char *path)
{
    int descriptor = open_file(path);
    struct elf_file *file = descriptor < 0 ? NULL : elf_file_map(descriptor);
    uint64_t low, high;
    if (descriptor >= 0)
        close(descriptor);
    if (file && elf_file_extent(file, &low, &high))
        add_binary((struct binary){.start = start,
                                   .end = start + (high - low),
                                   .bias = start - low,
                                   .file = file,
                                   .is_mapped = true},
                   path);
    else if (file)
        elf_file_unmap(file);
}

/* `path` is "/memfd:NAME (deleted)". */
static void add_generated_code(uint64_t start, uint64_t end, const char *path)
{
    struct binary *binary = add_binary(
        (struct binary){.start = start, .end = end, .is_generated = true, .is_mapped = true}, path);
    const char *name = path + strlen(MEMFD_PREFIX);
    char *text = format_text("[%.*s]", (int)strcspn(name, " "), name);
    binary->name = intern(text);
    free(text);
}

/* A loaded file has a mapping of its start, then one of code. A guest's image has no second. */
static void scan_mappings(FILE *maps)
{
    char *line = NULL, first_path[PATH_MAX] = "";
    uint64_t first_start = 0;
    for (size_t size = 0; getline(&line, &size, maps) > 0 && binaries.count < BINARIES_MAX;) {
        char *path = strchr(line, '/'), *rest;
        uint64_t start = strtoull(line, &rest, 16);
        const char *access = strchr(rest, ' ');
        if (!path || !access)
            continue;
        path[strcspn(path, "\n")] = '\0';
        if (access[3] == 'x' && starts_with(path, MEMFD_PREFIX) && !is_known_as(start, path))
            add_generated_code(start, strtoull(rest + 1, NULL, 16), path);
        if (strstr(path, " (deleted)"))
            continue;
        if (strtoull(access + sizeof " rwxp", NULL, 16) == 0) {
            first_start = start;
            snprintf(first_path, sizeof first_path, "%s", path);
        }
        if (access[3] == 'x' && strcmp(path, first_path) == 0 && !is_known_as(start, path))
            add_mapped_file(first_start, path);
    }
    free(line);
}

static void scan_after(uint64_t pause_ns)
{
    take_listed_files();
    uint64_t start_ns = clock_monotonic_ns();
    if (start_ns - last_scan_ns < pause_ns || start_ns - last_scan_ns < scan_pause_ns)
        return;
    char path[32];
    snprintf(path, sizeof path, "/proc/%" PRId32 "/maps", platform->pid);
    FILE *maps = fopen(path, "re");
    if (maps) {
        scan_mappings(maps);
        fclose(maps);
    }
    last_scan_ns = clock_monotonic_ns();
    static unsigned scans;
    scan_pause_ns = ++scans < 8 ? 0 : (last_scan_ns - start_ns) * SCAN_PAUSE_FACTOR;
}

void binaries_start(const struct shared *shared)
{
    platform = shared;
    last_scan_ns = clock_monotonic_ns();
    take_listed_files();
}

void binaries_refresh(void)
{
    scan_after(ROUTINE_SCAN_PERIOD_NS);
}

struct binary *binaries_find(uint64_t address)
{
    take_listed_files();
    if (!find_known(address))
        scan_after(0);
    return binaries_find_known(address);
}

struct binary *binaries_find_known(uint64_t address)
{
    struct binary *binary = find_known(address);
    if (binary)
        map_file(binary);
    return binary;
}

struct elf_file *binary_debug_file(struct binary *binary)
{
    if (!binary->has_sought_debug_file && binary->file)
        binary->debug_file = debug_file_find(binary->file, binary->raw_path);
    binary->has_sought_debug_file = true;
    return binary->debug_file;
}

struct elf_file *binary_symbol_file(struct binary *binary)
{
    if (!binary->file || elf_file_section(binary->file, ".symtab").size)
        return binary->file;
    struct elf_file *debug_file = binary_debug_file(binary);
    return debug_file && elf_file_section(debug_file, ".symtab").size ? debug_file : binary->file;
}
