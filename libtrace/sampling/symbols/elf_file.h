/*
 * The symbols of an ELF file, of 32 or 64 bits. It needs no library, so that functions have names
 * in every build, and without the time that loading one takes. A damaged file just has fewer.
 */
#ifndef SYMBOLS_ELF_FILE_H
#define SYMBOLS_ELF_FILE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct bytes {
    const unsigned char *start;
    size_t size;
};

struct symbol {
    uint64_t start, end;
    const char *name; /* as in the file */
    unsigned rank;    /* among the names of one address, the lowest is the one to show */
};

struct elf_file {
    struct bytes image;
    bool is_64_bit;
    size_t section_count;
    uint64_t section_table;
    struct symbol *functions; /* sorted, once one has been asked for */
    size_t function_count;
    struct Elf *handle; /* libelf's, once libdw has needed the file */
};

struct section {
    struct bytes bytes; /* empty if the file has no contents for it */
    uint64_t address, size, flags;
    uint32_t name, type, link;
};

/* Maps a file for good, and leaves `descriptor` open. NULL if it is no little-endian ELF file. */
struct elf_file *elf_file_map(int descriptor);

/* The same, for an image that the caller keeps in memory. */
struct elf_file *elf_file_from_memory(struct bytes image);

/*
 * Reads the functions of a file into memory, so that it may be rewritten afterwards, as a guest's
 * often is. Only elf_file_function() works on the result, which is NULL as for elf_file_map().
 */
struct elf_file *elf_file_load_functions(int descriptor);

/* Unmaps and frees what elf_file_map() gave. */
void elf_file_unmap(struct elf_file *file);

/* The section of this name, or one that is all zero. */
struct section elf_file_section(const struct elf_file *file, const char *name);

bool elf_file_has_compressed_section(const struct elf_file *file);

/* Fills in `functions`, unless that has been done. */
void elf_file_sort_functions(struct elf_file *file);

/* The function that covers one of the file's own addresses, or NULL. The file owns it. */
const struct symbol *elf_file_function(struct elf_file *file, uint64_t address);

/* Finds the data object that covers an address, by a scan. Returns false if there is none. */
bool elf_file_variable(const struct elf_file *file, uint64_t address, struct symbol *found);

/* Where the unwinding tables start the function around `address`; that itself if they do not. */
uint64_t elf_file_function_start(const struct elf_file *file, uint64_t address);

/* The addresses that a loadable file of 64 bits takes up. Returns false if it is none. */
bool elf_file_extent(const struct elf_file *file, uint64_t *start, uint64_t *end);

/* The `size` bytes of machine code at an address, or NULL if that is no code of this file. */
const unsigned char *elf_file_code(const struct elf_file *file, uint64_t address, size_t size);

#endif
