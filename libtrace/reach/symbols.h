/* Finds, in one object, the symbols that the hooks have registered with DEFINE_REAL. */
#ifndef LIBTRACE_REACH_SYMBOLS_H
#define LIBTRACE_REACH_SYMBOLS_H

#include "elf_file.h"
#include "hooks/interpose.h"

enum {
    SYMBOLS_MAX = 256,
};

struct definition {
    const struct real_symbol *wanted;
    void *hook;        /* NULL for a symbol that is only called or read */
    uintptr_t address; /* 0 if the object does not define it */
    size_t size;
    bool is_data, is_local;
    bool is_folded; /* the linker has given its code to a different function too */
};

struct definitions {
    struct definition entries[SYMBOLS_MAX]; /* sorted by name */
    size_t count;

    /* What else the symbol table says. */
    bool has_local_functions, has_static_hooks, has_kernel_source, has_lto_source, has_thin_lto;
};

/* Lists what the hooks want of this kernel, with nothing found yet. */
void symbols_list(struct definitions *found, const struct kernel_traits *kernel);

/*
 * Fills that list from .symtab, else from a debug file, else from the dynamic symbols. `file` need
 * not be open.
 */
void symbols_find(struct definitions *found, const struct kernel_traits *kernel,
                  const struct object *object, const struct elf_file *file);

/* The entry for a name, or NULL if it is not on the list. */
struct definition *symbols_entry(struct definitions *found, const char *name);

/* Whether the names are the same but for the kind of constructor or destructor, or a suffix. */
bool symbols_are_twins(const char *first, const char *second);

#endif
