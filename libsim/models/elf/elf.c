#include "contents.h"

#include <errno.h>
#include <fcntl.h>
#include <sim/message.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

static uint64_t end_of(const struct sim_elf_symbol *symbol)
{
    uint64_t end;
    return __builtin_add_overflow(symbol->address, symbol->size, &end) ? UINT64_MAX : end;
}

/* At one address the smallest comes last, where sim_elf_symbol_at() meets it first. */
static int compare_symbols(const void *left, const void *right)
{
    const struct sim_elf_symbol *a = left, *b = right;
    if (a->address != b->address)
        return a->address < b->address ? -1 : 1;
    if (a->size != b->size)
        return a->size > b->size ? -1 : 1;
    return strcmp(b->name, a->name);
}

static bool index_symbols(sim_elf *elf, const char *name)
{
    if (!elf->symbol_count)
        return true;
    qsort(elf->symbols, elf->symbol_count, sizeof *elf->symbols, compare_symbols);
    elf->reach = calloc(elf->symbol_count, sizeof *elf->reach);
    if (!elf->reach)
        return sim_error("%s: out of memory", name);
    uint64_t reach = 0;
    for (size_t i = 0; i < elf->symbol_count; i++) {
        uint64_t end = end_of(&elf->symbols[i]);
        elf->reach[i] = reach = end > reach ? end : reach;
    }
    return true;
}

/* Takes over `bytes`, the result of an mmap(). Unread parts of a mapped file cost nothing. */
static sim_elf *open_mapping(const char *name, void *bytes, size_t size)
{
    if (bytes == MAP_FAILED) {
        sim_error("%s: %s", name, size ? strerror(errno) : "empty, not an ELF file");
        return NULL;
    }
    sim_elf *elf = calloc(1, sizeof *elf);
    if (!elf) {
        munmap(bytes, size);
        sim_error("%s: out of memory", name);
        return NULL;
    }
    elf->bytes = bytes;
    elf->size = size;
    if (elf_read_contents(elf, name) && index_symbols(elf, name))
        return elf;
    sim_elf_close(elf);
    return NULL;
}

sim_elf *sim_elf_open(const char *path)
{
    if (!SIM_REQUIRE(path))
        return NULL;
    sim_elf *elf = NULL;
    struct stat status;
    /* Without O_NONBLOCK a named pipe would hang here. */
    int fd = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (fd < 0 || fstat(fd, &status) != 0) {
        sim_error("%s: %s", path, strerror(errno));
    } else if (!S_ISREG(status.st_mode)) {
        sim_error("%s: %s", path,
                  S_ISDIR(status.st_mode) ? strerror(EISDIR) : "not a regular file");
    } else {
        void *bytes = mmap(NULL, status.st_size, PROT_READ | PROT_WRITE, MAP_PRIVATE, fd, 0);
        elf = open_mapping(path, bytes, status.st_size);
    }
    if (fd >= 0)
        close(fd);
    return elf;
}

sim_elf *sim_elf_open_memory(const char *name, const void *bytes, size_t size)
{
    if (size && !SIM_REQUIRE(bytes))
        return NULL;
    void *copy = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (copy != MAP_FAILED)
        memcpy(copy, bytes, size);
    return open_mapping(name, copy, size);
}

void sim_elf_close(sim_elf *elf)
{
    if (!elf)
        return;
    munmap(elf->bytes, elf->size);
    free(elf->segments);
    free(elf->symbols);
    free(elf->reach);
    free(elf);
}

unsigned sim_elf_machine(const sim_elf *elf)
{
    if (!SIM_REQUIRE(elf))
        return 0;
    return elf->machine;
}

unsigned sim_elf_bits(const sim_elf *elf)
{
    if (!SIM_REQUIRE(elf))
        return 0;
    return elf->bits;
}

uint64_t sim_elf_entry(const sim_elf *elf)
{
    if (!SIM_REQUIRE(elf))
        return 0;
    return elf->entry;
}

const struct sim_elf_segment *sim_elf_segment(const sim_elf *elf, size_t index)
{
    if (!SIM_REQUIRE(elf))
        return NULL;
    return index < elf->segment_count ? &elf->segments[index] : NULL;
}

const struct sim_elf_symbol *sim_elf_symbol(const sim_elf *elf, size_t index)
{
    if (!SIM_REQUIRE(elf))
        return NULL;
    return index < elf->symbol_count ? &elf->symbols[index] : NULL;
}

const struct sim_elf_symbol *sim_elf_find_symbol(const sim_elf *elf, const char *name)
{
    if (!SIM_REQUIRE(elf) || !SIM_REQUIRE(name))
        return NULL;
    for (size_t i = 0; i < elf->symbol_count; i++)
        if (strcmp(elf->symbols[i].name, name) == 0)
            return &elf->symbols[i];
    return NULL;
}

const struct sim_elf_symbol *sim_elf_symbol_at(const sim_elf *elf, uint64_t address)
{
    if (!SIM_REQUIRE(elf))
        return NULL;
    size_t after = 0;
    for (size_t high = elf->symbol_count; after < high;) {
        size_t middle = after + (high - after) / 2;
        if (elf->symbols[middle].address <= address)
            after = middle + 1;
        else
            high = middle;
    }
    while (after-- && elf->reach[after] > address)
        if (end_of(&elf->symbols[after]) > address)
            return &elf->symbols[after];
    return NULL;
}
