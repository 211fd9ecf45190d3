/* An ELF file, mapped for reading. Every offset in it is checked, since the loader reads few. */
#ifndef LIBTRACE_REACH_ELF_FILE_H
#define LIBTRACE_REACH_ELF_FILE_H

#include "objects.h"

struct bytes {
    const uint8_t *data; /* NULL for none */
    size_t size;
};

struct elf_file {
    int descriptor;
    struct bytes bytes; /* no data unless it is open */
    const Elf64_Shdr *sections;
    size_t section_count;
};

struct symbol_table {
    const Elf64_Sym *symbols;
    size_t count;
    const char *names; /* ends with a NUL */
    size_t names_size;
};

/* Returns false if `path` is no regular 64-bit ELF file that can be read. */
bool elf_open(struct elf_file *file, const char *path);

/* Opens the file that `object` was loaded from. Returns false if that is gone or has changed. */
bool elf_open_object(struct elf_file *file, const struct object *object);

/* Accepts a file that is not open. */
void elf_close(struct elf_file *file);

/* The contents of the section with this name. */
struct bytes elf_section(const struct elf_file *file, const char *name);

/* Finds .symtab. Returns false if the file has none. */
bool elf_symbol_table(const struct elf_file *file, struct symbol_table *table);

struct bytes elf_build_id(const struct elf_file *file);

/* The descriptor of a loaded object's note. */
struct bytes object_note(const struct object *object, const char *owner, uint32_t type);

bool bytes_are_equal(struct bytes first, struct bytes second);

/*
 * Opens the separate debug file of `file`, which `object` was loaded from. Looks for it where GDB
 * does, by build id and by debug link. Returns false if there is none that matches.
 */
bool elf_open_debug_file(struct elf_file *debug, const struct elf_file *file,
                         const struct object *object);

#endif
