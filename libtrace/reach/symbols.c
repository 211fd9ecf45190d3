#include "symbols.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define WRAPPER_PREFIX "__wrap_"

enum {
    /* No wanted name is shorter. */
    PREFIX_SIZE = 6,
    FILTER_BITS = 12,
};

/* A piece of a file. */
struct window {
    size_t start, size;
    char text[64 * 1024];
};

extern const struct real_symbol __start_real_symbols[] __attribute__((visibility("hidden")));
extern const struct real_symbol __stop_real_symbols[] __attribute__((visibility("hidden")));

static int compare_with_entry(const void *name, const void *entry)
{
    return strcmp(name, ((const struct definition *)entry)->wanted->name);
}

struct definition *symbols_entry(struct definitions *found, const char *name)
{
    return bsearch(name, found->entries, found->count, sizeof *found->entries, compare_with_entry);
}

/* Sorts by insertion, since qsort() may allocate, and the platform's allocator may not be ready. */
static void insert(struct definitions *found, struct definition entry)
{
    size_t index = found->count++;
    for (; index && compare_with_entry(entry.wanted->name, &found->entries[index - 1]) < 0; index--)
        found->entries[index] = found->entries[index - 1];
    found->entries[index] = entry;
}

void symbols_list(struct definitions *found, const struct kernel_traits *kernel)
{
    /* A hook's name may lead to the executable's own function, so look in libtrace.so itself. */
    struct object tracer_library;
    objects_find(__start_real_symbols, &tracer_library);
    memset(found, 0, sizeof *found);
    for (const struct real_symbol *wanted = __start_real_symbols;
         wanted != __stop_real_symbols && found->count < SYMBOLS_MAX; wanted++) {
        if (kernel_of_symbol(wanted->name) == kernel)
            insert(found, (struct definition){
                              wanted, .hook = object_lookup(&tracer_library, wanted->name)});
    }
}

/* A global symbol wins over a local one, which may be the platform's own function of that name. */
static void define(struct definition *entry, const struct object *object, const Elf64_Sym *symbol)
{
    unsigned type = ELF64_ST_TYPE(symbol->st_info);
    uintptr_t address = object->bias + symbol->st_value;
    if (!entry || (type != STT_FUNC && type != STT_OBJECT) ||
        (entry->address && !entry->is_local) || !object_segment(object, address, symbol->st_size))
        return;
    entry->address = address;
    entry->size = symbol->st_size;
    entry->is_data = type == STT_OBJECT;
    entry->is_local = ELF64_ST_BIND(symbol->st_info) == STB_LOCAL;
}

static uint32_t hash_of_prefix(const char *name)
{
    uint64_t prefix = 0;
    memcpy(&prefix, name, PREFIX_SIZE);
    return prefix * UINT64_C(0x9e3779b97f4a7c15) >> (64 - FILTER_BITS);
}

/*
 * GNU ld gives a nameless file symbol to the output of link-time optimisation. It gives one to its
 * own symbols too, but that is always the last, so only one with a successor counts.
 */
static void note_source(struct definitions *found, const struct kernel_traits *kernel,
                        const char *name, const char *previous)
{
    found->has_kernel_source |= strstr(name, kernel->source) != NULL;
    found->has_lto_source |=
        (previous && !*previous) || strcmp(name, "<artificial>") == 0 || strstr(name, "ld-temp.o");
}

static void note_symbol(struct definitions *found, const struct kernel_traits *kernel,
                        const struct object *object, const Elf64_Sym *symbol, const char *name)
{
    struct definition *entry = symbols_entry(found, name);
    define(entry, object, symbol);
    if (entry)
        return;
    if (strncmp(name, WRAPPER_PREFIX, strlen(WRAPPER_PREFIX)) == 0)
        found->has_static_hooks |= strcmp(name + strlen(WRAPPER_PREFIX), kernel->inner[0]) == 0;
    else if (strncmp(name, kernel->own_prefix, strlen(kernel->own_prefix)) == 0)
        found->has_thin_lto |= strstr(name, ".llvm.") != NULL;
}

/*
 * The start of a name. Names mostly lie in the order of their symbols, and reading them in pieces
 * is several times quicker than a fault for each page of the mapping.
 */
static const char *peek_name(struct window *window, const struct elf_file *file, const char *name)
{
    size_t offset = (const uint8_t *)name - file->bytes.data, ahead = offset - window->start;
    if (ahead + PREFIX_SIZE > window->size && offset >= window->start &&
        (ahead < 2 * sizeof window->text || !window->size)) {
        ssize_t size = pread(file->descriptor, window->text, sizeof window->text, (off_t)offset);
        window->start = offset;
        window->size = size > 0 ? size : 0;
        ahead = 0;
    }
    return offset >= window->start && ahead + PREFIX_SIZE <= window->size ? window->text + ahead
                                                                          : name;
}

/* A table can have a million symbols, so a glance at its first letters dismisses most names. */
static void read_table(struct definitions *found, const struct kernel_traits *kernel,
                       const struct object *object, const struct elf_file *file,
                       const struct symbol_table *table)
{
    static struct window window;
    static bool is_possible[1 << FILTER_BITS];
    window.start = window.size = 0;
    is_possible[hash_of_prefix(WRAPPER_PREFIX)] = true;
    for (size_t index = 0; index < found->count; index++)
        is_possible[hash_of_prefix(found->entries[index].wanted->name)] = true;

    const char *source = NULL;
    const Elf64_Sym *end = table->symbols + table->count;
    for (const Elf64_Sym *symbol = table->symbols; symbol != end; symbol++) {
        if (symbol->st_shndx == SHN_UNDEF ||
            symbol->st_name + (size_t)PREFIX_SIZE > table->names_size)
            continue;
        const char *name = table->names + symbol->st_name;
        found->has_local_functions |= symbol->st_info == ELF64_ST_INFO(STB_LOCAL, STT_FUNC);
        if (ELF64_ST_TYPE(symbol->st_info) == STT_FILE) {
            note_source(found, kernel, name, source);
            source = name;
        } else if (is_possible[hash_of_prefix(peek_name(&window, file, name))]) {
            note_symbol(found, kernel, object, symbol, name);
        }
    }
}

static bool is_destructor(const char *name)
{
    size_t length = strlen(name);
    return length > 4 && name[length - 4] == 'D' && strcmp(name + length - 2, "Ev") == 0;
}

bool symbols_are_twins(const char *first, const char *second)
{
    /* Clang also lets a class whose destructor adds nothing use that of its base. */
    if (is_destructor(first) && is_destructor(second))
        return true;
    size_t index = 0;
    for (; first[index] && second[index]; index++) {
        bool is_kind = index && strchr("CD", first[index - 1]) && strchr("125", first[index]) &&
                       strchr("125", second[index]);
        if (first[index] != second[index] && !is_kind)
            return false;
    }
    return strchr(".@", first[index]) && strchr(".@", second[index]);
}

/* A deliberate alias is named after its function, as kernel_own_run would be after sim_run. */
static bool is_alias(const struct kernel_traits *kernel, const char *name, const char *other)
{
    size_t length = strlen(kernel->own_prefix);
    return symbols_are_twins(name, other) ||
           strstr(other, strncmp(name, kernel->own_prefix, length) == 0 ? name + length : name);
}

/* With --icf=all, a hook would also be entered by the callers of some other function. */
static void find_folded(struct definitions *found, const struct kernel_traits *kernel,
                        const struct object *object, const struct symbol_table *table)
{
    bool is_possible[1 << FILTER_BITS] = {0};
    for (size_t index = 0; index < found->count; index++)
        is_possible[found->entries[index].address / 4 % sizeof is_possible] = true;

    for (size_t number = 0; number < table->count; number++) {
        const Elf64_Sym *symbol = &table->symbols[number];
        uintptr_t address = object->bias + symbol->st_value;
        if (!is_possible[address / 4 % sizeof is_possible] || !symbol->st_size ||
            ELF64_ST_TYPE(symbol->st_info) != STT_FUNC || symbol->st_name >= table->names_size)
            continue;
        for (struct definition *entry = found->entries; entry != found->entries + found->count;
             entry++) {
            if (entry->address == address)
                entry->is_folded |=
                    !is_alias(kernel, entry->wanted->name, table->names + symbol->st_name);
        }
    }
}

/* Returns true if the table has the kernel. */
static bool try_file(struct definitions *found, const struct kernel_traits *kernel,
                     const struct object *object, const struct elf_file *file)
{
    struct symbol_table table;
    if (!elf_symbol_table(file, &table))
        return false;
    read_table(found, kernel, object, file, &table);
    find_folded(found, kernel, object, &table);
    return symbols_entry(found, kernel->inner[0])->address;
}

void symbols_find(struct definitions *found, const struct kernel_traits *kernel,
                  const struct object *object, const struct elf_file *file)
{
    struct elf_file debug;
    if (file->bytes.data && !try_file(found, kernel, object, file) &&
        elf_open_debug_file(&debug, file, object)) {
        try_file(found, kernel, object, &debug);
        elf_close(&debug);
    }
    char wrapper[128];
    snprintf(wrapper, sizeof wrapper, WRAPPER_PREFIX "%s", kernel->inner[0]);
    found->has_static_hooks |= object_symbol(object, wrapper) != NULL;
    for (size_t index = 0; index < found->count; index++) {
        const Elf64_Sym *symbol = object_symbol(object, found->entries[index].wanted->name);
        if (symbol)
            define(&found->entries[index], object, symbol);
    }
}
