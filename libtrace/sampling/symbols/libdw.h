/*
 * elfutils' libdw, as dw.NAME(). It is loaded when first needed, because it and its libraries take
 * longer to load than a short trace takes to write. Its libdwfl half, which would ask debuginfod
 * servers, is never used.
 */
#ifndef SYMBOLS_LIBDW_H
#define SYMBOLS_LIBDW_H

#include "elf_file.h"

#include <dwarf.h>
#include <elfutils/libdw.h>

/* clang-format off */
#define LIBDW_FUNCTIONS(X) \
    X(aggregate_size) X(attr) X(attr_integrate) X(begin_elf) X(cfi_addrframe) X(child) X(cu_die) \
    X(cu_info) X(diename) X(filesrc) X(formaddr) X(formref_die) X(formstring) X(formudata) \
    X(frame_cfa) X(frame_info) X(frame_register) X(get_units) X(getcfi) X(getcfi_elf) \
    X(getsrc_die) X(getsrcfiles) X(hasattr) X(haspc) X(lineno) X(linesrc) X(peel_type) X(ranges) \
    X(siblingof) X(tag)
/* clang-format on */

/* NOLINTNEXTLINE(bugprone-macro-parentheses) */
#define LIBDW_POINTER(name) __typeof__(dwarf_##name) *name;

extern struct libdw {
    LIBDW_FUNCTIONS(LIBDW_POINTER)
} dw;

/* libelf's handle on a file, which lasts to the end, or NULL. `dw` works once this has. */
Elf *libdw_open(struct elf_file *file);

#define FOR_EACH_CHILD(name, parent)                                                               \
    for (Dwarf_Die name, *more_##name = dw.child(parent, &(name)) == 0 ? &(name) : NULL;           \
         more_##name; more_##name = dw.siblingof(&(name), &(name)) == 0 ? &(name) : NULL)

/* An entry's attribute as a number, or `otherwise` if it has none. */
Dwarf_Word libdw_number(Dwarf_Die *entry, unsigned attribute, Dwarf_Word otherwise);

/* The entry that an attribute refers to. Returns false if there is none. */
bool libdw_follow(Dwarf_Die *entry, unsigned attribute, Dwarf_Die *target);

#endif
