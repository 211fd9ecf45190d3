/* The program and the libraries in the platform's memory. All of it lasts to the end. */
#ifndef SYMBOLS_BINARIES_H
#define SYMBOLS_BINARIES_H

#include "elf_file.h"

#include "core/shared.h"

struct binary {
    uint64_t start, end, bias;
    const char *path, *name; /* valid UTF-8; `name` is without the folder */
    struct elf_file *file;   /* NULL if it cannot be read */
    bool is_tracer;
    bool is_generated; /* a JIT compiler's memory, whose `name` is in brackets */
    bool is_runtime;   /* the C or C++ library, whose insides are of no use to a model's author */

    /* The rest is filled in when first needed. */
    char *raw_path;
    int descriptor;
    bool is_mapped, has_sought_debug_file, has_sought_keeper, is_unloaded;
    uint64_t keeper_sync; /* see quantum_keeper.h */
    struct elf_file *debug_file;
    struct debug_info *debug_info;
    struct call_frame_info *call_frame_info;
};

/* Grows whenever an address may have come to mean something else. */
extern unsigned binaries_generation;

/* Opens the files that the platform has listed, before a rebuild can replace them. */
void binaries_start(const struct shared *shared);

/* Notices libraries that were loaded or unloaded. Does nothing if it has just done so. */
void binaries_refresh(void);

/* The binary at an address of the platform, or NULL. */
struct binary *binaries_find(uint64_t address);

/* The same, for what may be no address at all: it does not look for new libraries. */
struct binary *binaries_find_known(uint64_t address);

/* The file with the binary's debug information: itself, a separate one, or NULL. */
struct elf_file *binary_debug_file(struct binary *binary);

/* The one of the two files that has most symbols, or NULL. */
struct elf_file *binary_symbol_file(struct binary *binary);

#endif
