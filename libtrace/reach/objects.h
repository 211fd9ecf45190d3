/*
 * The executable and the shared objects of this process, read from memory. Unlike dlopen() and
 * dlsym(), nothing here runs a constructor early or changes what dlerror() says.
 */
#ifndef LIBTRACE_REACH_OBJECTS_H
#define LIBTRACE_REACH_OBJECTS_H

#include <link.h>
#include <stdbool.h>
#include <stdint.h>

struct relocations {
    const Elf64_Rela *entries;
    size_t count;
};

struct object {
    const char *path; /* empty for the executable */
    size_t position;  /* in the order of loading; the executable's is 0 */
    uintptr_t bias;   /* added to the addresses in its file */
    uintptr_t start, end;
    const Elf64_Phdr *segments;
    size_t segment_count;

    const Elf64_Sym *symbols;
    const char *names;
    const uint32_t *gnu_hash, *hash;
    struct relocations relocations[2]; /* but for the leading ones that name no symbol */
    const struct r_debug *debug;       /* the loader's lists; only in the executable */
    const uintptr_t *destructors;
    size_t constructor_count, destructor_count;
    bool is_symbolic;
};

/* A word that the loader fills with a symbol's address. */
struct slot {
    void **place;
    const Elf64_Sym *symbol;
    const char *name;
    bool is_lazy; /* it will be filled at the first call */
};

/* Visits the objects from position `first` on, until `visit` returns true. Says whether it did. */
bool objects_each(size_t first, bool (*visit)(const struct object *, void *), void *data);

/* Visits the objects in the namespaces of dlmopen(). The loader lists those since glibc 2.35. */
void objects_each_foreign(bool (*visit)(const struct object *, void *), void *data);

/* Describes the object that holds `address`. Returns false if none does. */
bool objects_find(const void *address, struct object *object);

/* The first definition in the order of loading, or NULL. Copies of libtrace.so may be left out. */
void *objects_lookup(const char *name, bool skips_tracers);

/* The object's definition of a dynamic symbol, or NULL. */
const Elf64_Sym *object_symbol(const struct object *object, const char *name);

/* The address of that definition, or NULL. */
void *object_lookup(const struct object *object, const char *name);

bool object_is_tracer(const struct object *object);

/* The loaded segment that holds `size` bytes at `address`, or NULL. */
const Elf64_Phdr *object_segment(const struct object *object, uintptr_t address, size_t size);

/* The first program header of this type, or NULL. */
const Elf64_Phdr *object_header(const struct object *object, uint32_t type);

/* Steps through the object's slots. `*cursor` starts at 0. Returns false after the last. */
bool object_next_slot(const struct object *object, size_t *cursor, struct slot *slot);

/* Finds the first slot for a symbol. Returns false if there is none. */
bool object_find_slot(const struct object *object, const char *name, struct slot *slot);

/* The same for a symbol that the object does not define, which is quicker. */
bool object_find_import(const struct object *object, const char *name, struct slot *slot);

/* Changes a slot, even if the loader has made it read-only. Does nothing if that is forbidden. */
void object_fill_slot(const struct object *object, const struct slot *slot, void *value);

/* Searches all that the object has loaded read-only, which can take long. */
bool object_has_text(const struct object *object, const char *text);

/* The path for a message. */
const char *object_label(const struct object *object);

#endif
