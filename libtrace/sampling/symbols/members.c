/*
 * Names the members of C++ objects. DWARF has no index of types, so a class is found through its
 * virtual destructor: that has a symbol, and the type of its `this` is the class.
 */
#include "debug_info.h"

#include "demangle.h"
#include "sampling/table.h"
#include "units.h"

#include <inttypes.h>
#include <string.h>

#define VTABLE_PREFIX "vtable for "

enum {
    NESTING_MAX = 32,
    PATH_SIZE = 512,
};

/* A part of the object, with the wanted member somewhere inside. */
struct part {
    Dwarf_Die type;
    uint64_t offset; /* of the wanted member within it */
    uint64_t room;   /* its size, or somewhat more */
    char path[PATH_SIZE];
};

struct class_row {
    struct row row; /* the binary, and the interned name */
    uint64_t destructor;
};

static bool follow_type(Dwarf_Die *entry, Dwarf_Die *type)
{
    Dwarf_Attribute value;
    Dwarf_Die named;
    return dw.formref_die(dw.attr_integrate(entry, DW_AT_type, &value), &named) &&
           dw.peel_type(&named, type) == 0;
}

static bool is_destructor(const char *symbol)
{
    size_t length = strlen(symbol);
    return length > 4 && strcmp(symbol + length - 4, "D0Ev") == 0 && strncmp(symbol, "_ZT", 3) != 0;
}

static void list_destructors(struct table *classes, struct binary *binary)
{
    struct elf_file *file = binary_symbol_file(binary);
    elf_file_sort_functions(file);
    for (size_t index = 0; index < file->function_count; index++) {
        const struct symbol *symbol = &file->functions[index];
        const char *name = is_destructor(symbol->name) ? demangle(symbol->name) : "";
        const char *tilde = strrchr(name, '~');
        if (!tilde || tilde - name < 3)
            continue;
        char *class_name = checked(strndup(name, tilde - name - 2));
        struct class_row *row =
            table_get(classes, (uintptr_t)binary, (uintptr_t)intern(class_name));
        row->destructor = symbol->start;
        free(class_name);
    }
}

static bool find_class(struct binary *binary, const char *name, Dwarf_Die *class)
{
    static struct table classes = {.row_size = sizeof(struct class_row)};
    if (!table_find(&classes, (uintptr_t)binary, 0)) {
        table_get(&classes, (uintptr_t)binary, 0);
        list_destructors(&classes, binary);
    }
    const struct class_row *row = table_find(&classes, (uintptr_t)binary, (uintptr_t)intern(name));
    struct unit *unit = row ? units_find(binary, row->destructor) : NULL;
    Dwarf_Die destructor, pointer;
    if (!unit || !unit_function(unit, row->destructor, &destructor))
        return false;
    FOR_EACH_CHILD(child, &destructor)
    {
        if (dw.tag(&child) == DW_TAG_formal_parameter)
            return follow_type(&child, &pointer) && follow_type(&pointer, class);
    }
    return false;
}

#define APPEND(part, ...)                                                                          \
    snprintf((part)->path + strlen((part)->path), PATH_SIZE - strlen((part)->path), __VA_ARGS__)

static uint64_t length_of(Dwarf_Die *dimension)
{
    return libdw_number(dimension, DW_AT_count,
                        libdw_number(dimension, DW_AT_upper_bound, UINT64_MAX) + 1);
}

static bool enter_element(struct part *part)
{
    uint64_t count = 1;
    FOR_EACH_CHILD(dimension, &part->type)
    count *= length_of(&dimension);
    Dwarf_Die element;
    Dwarf_Word size;
    if (!count || !follow_type(&part->type, &element))
        return false;
    /* Clang may leave out a library's class, and so its size. */
    if (dw.aggregate_size(&element, &size) != 0)
        size = part->room / count / sizeof(void *) * sizeof(void *);
    if (!size || part->offset / size >= count)
        return false;
    uint64_t index = part->offset / size;
    FOR_EACH_CHILD(dimension, &part->type)
    {
        uint64_t length = length_of(&dimension);
        if (!length || !(count /= length))
            return false;
        APPEND(part, "[%" PRIu64 "]", index / count);
        index %= count;
    }
    part->type = element, part->offset %= size, part->room = size;
    return true;
}

/* Enters the member or base class that starts last, at or before the offset. */
static bool enter_member(struct part *part)
{
    Dwarf_Die best = {0};
    uint64_t start = 0, end = libdw_number(&part->type, DW_AT_byte_size, part->room);
    FOR_EACH_CHILD(child, &part->type)
    {
        int tag = dw.tag(&child);
        if (tag != DW_TAG_member && tag != DW_TAG_inheritance)
            continue;
        uint64_t location = libdw_number(&child, DW_AT_data_member_location, UINT64_MAX);
        /* An empty base class shares its place with what follows it. */
        Dwarf_Die type;
        if (tag == DW_TAG_inheritance && follow_type(&child, &type) &&
            libdw_number(&type, DW_AT_byte_size, 0) == 1)
            continue;
        if (location > part->offset)
            end = location < end ? location : end;
        else if (location >= start)
            best = child, start = location;
    }
    if (!best.addr || part->offset >= end || !follow_type(&best, &part->type))
        return false;
    /* The standard library's members, as in std::array, are not the user's names. */
    const char *name = dw.tag(&best) == DW_TAG_member ? dw.diename(&best) : NULL;
    if (name && strncmp(name, "_M_", 3) != 0 && strncmp(name, "__", 2) != 0)
        APPEND(part, "%s%s", *part->path ? "." : "", name);
    part->offset -= start, part->room = end - start;
    return true;
}

static bool has_arrived(struct part *part)
{
    const char *name = dw.diename(&part->type);
    int tag = dw.tag(&part->type);
    if (tag != DW_TAG_class_type && tag != DW_TAG_structure_type && tag != DW_TAG_array_type)
        return !part->offset;
    return !part->offset && name && strcmp(name, "sc_event") == 0;
}

static const char *name_member(struct binary *binary, struct part *part)
{
    for (int depth = 0; depth < NESTING_MAX && !has_arrived(part); depth++) {
        /* A class with a virtual table is described only in the unit that has that table. */
        if (dw.hasattr(&part->type, DW_AT_declaration))
            find_class(binary, units_qualified_name(&part->type), &part->type);
        if (!(dw.tag(&part->type) == DW_TAG_array_type ? enter_element(part) : enter_member(part)))
            break;
    }
    return !part->offset && *part->path ? intern(part->path) : NULL;
}

static const char *class_of_vtable(struct binary *binary, uint64_t vtable)
{
    struct vtable_row {
        struct row row;
        const char *class_name;
    };
    static struct table vtables = {.row_size = sizeof(struct vtable_row)};
    struct vtable_row *row = table_find(&vtables, (uintptr_t)binary, vtable);
    if (row)
        return row->class_name;
    row = table_get(&vtables, (uintptr_t)binary, vtable);
    struct symbol symbol;
    if (elf_file_variable(binary_symbol_file(binary), vtable, &symbol)) {
        const char *name = demangle(symbol.name);
        if (strncmp(name, VTABLE_PREFIX, strlen(VTABLE_PREFIX)) == 0)
            row->class_name = name + strlen(VTABLE_PREFIX);
    }
    return row->class_name;
}

const char *debug_info_member(struct binary *binary, uint64_t vtable, uint64_t offset)
{
    const char *class_name = binary_debug_file(binary) ? class_of_vtable(binary, vtable) : NULL;
    struct part part = {.offset = offset};
    if (!class_name || !find_class(binary, class_name, &part.type))
        return NULL;
    return name_member(binary, &part);
}
