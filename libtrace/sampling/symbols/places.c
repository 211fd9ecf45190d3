/* Inlined functions, files, lines and tail calls. */
#include "debug_info.h"

#include "demangle.h"
#include "sampling/table.h"
#include "units.h"

#include <string.h>

enum {
    ORIGINS_MAX = 8,
    BLOCK_DEPTH_MAX = 256,
};

static const char *text_of(Dwarf_Die *entry, unsigned attribute)
{
    Dwarf_Attribute value;
    return dw.formstring(dw.attr_integrate(entry, attribute, &value));
}

static const char *function_name(Dwarf_Die function)
{
    struct name_row {
        struct row row;
        const char *name;
    };
    static struct table names = {.row_size = sizeof(struct name_row)};
    Dwarf_Die declaration = function, next;
    for (int steps = 0;
         steps < ORIGINS_MAX && (libdw_follow(&declaration, DW_AT_abstract_origin, &next) ||
                                 libdw_follow(&declaration, DW_AT_specification, &next));
         steps++)
        declaration = next;
    struct name_row *row = table_get(&names, (uintptr_t)declaration.addr, 0);
    if (row->name)
        return row->name;
    const char *symbol = text_of(&function, DW_AT_linkage_name);
    if (!symbol)
        symbol = text_of(&function, DW_AT_MIPS_linkage_name);
    return row->name = symbol ? demangle(symbol) : units_qualified_name(&declaration);
}

static const char *full_path(struct unit *unit, const char *path)
{
    const char *folder = text_of(unit_lines(unit), DW_AT_comp_dir);
    if (!path || *path == '/' || !folder || *folder != '/')
        return intern(path);
    char *joined = format_text("%s/%s", folder, path);
    char *real_path = realpath(joined, NULL);
    const char *result = intern(real_path ? real_path : joined);
    free(real_path);
    free(joined);
    return result;
}

static void set_line(struct place *place, struct unit *unit, uint64_t address)
{
    Dwarf_Line *line = dw.getsrc_die(unit_lines(unit), address);
    int number;
    if (line && dw.lineno(line, &number) == 0 && number > 0) {
        place->file = full_path(unit, dw.linesrc(line, NULL, NULL));
        place->line = number;
    }
}

static void set_line_of_call(struct place *place, struct unit *unit, Dwarf_Die *inlined)
{
    Dwarf_Files *files;
    size_t count, index = libdw_number(inlined, DW_AT_call_file, SIZE_MAX);
    if (dw.getsrcfiles(unit_lines(unit), &files, &count) == 0 && index < count) {
        place->file = full_path(unit, dw.filesrc(files, index, NULL, NULL));
        place->line = libdw_number(inlined, DW_AT_call_line, 0);
    }
}

/* Moves on to the block or inlined call within `scope` that holds the address. */
static bool narrow(Dwarf_Die *scope, uint64_t address)
{
    FOR_EACH_CHILD(child, scope)
    {
        int tag = dw.tag(&child);
        if ((tag == DW_TAG_inlined_subroutine || tag == DW_TAG_lexical_block ||
             tag == DW_TAG_try_block || tag == DW_TAG_catch_block) &&
            dw.haspc(&child, address) == 1) {
            *scope = child;
            return true;
        }
    }
    return false;
}

size_t debug_info_places(struct binary *binary, uint64_t address, bool with_lines,
                         struct place *places, size_t limit)
{
    struct unit *unit = units_find(binary, address);
    if (!unit)
        return 0;
    Dwarf_Die scope;
    bool has_function = unit_function(unit, address, &scope);
    size_t count = 1;
    places[0] = (struct place){.function = has_function ? function_name(scope) : NULL};
    for (int depth = 0;
         has_function && depth < BLOCK_DEPTH_MAX && count < limit && narrow(&scope, address);
         depth++) {
        if (dw.tag(&scope) != DW_TAG_inlined_subroutine)
            continue;
        if (with_lines)
            set_line_of_call(&places[count - 1], unit, &scope);
        places[count++] = (struct place){.function = function_name(scope)};
    }
    if (with_lines)
        set_line(&places[count - 1], unit, address);

    for (size_t outer = 0, inner = count - 1; outer < inner; outer++, inner--) {
        struct place spare = places[outer];
        places[outer] = places[inner];
        places[inner] = spare;
    }
    return count;
}

struct tail_calls {
    uint64_t address[2]; /* of the last one to anything else, and to a wait */
    size_t count[2];
};

static uint64_t address_of(Dwarf_Die *entry, unsigned attribute)
{
    Dwarf_Attribute value;
    Dwarf_Addr address;
    return dw.formaddr(dw.attr(entry, attribute, &value), &address) == 0 ? address : 0;
}

static bool calls_a_wait(Dwarf_Die *call)
{
    Dwarf_Die callee;
    if (!libdw_follow(call, DW_AT_call_origin, &callee) &&
        !libdw_follow(call, DW_AT_abstract_origin, &callee))
        return false;
    const char *name = text_of(&callee, DW_AT_name);
    return name && (strstr(name, "wait") || strstr(name, "next_trigger"));
}

/* DWARF 5 has standard names for what GNU added to version 4. */
static void find_tail_calls(Dwarf_Die *scope, struct tail_calls *calls, int depth)
{
    FOR_EACH_CHILD(child, scope)
    {
        if (dw.hasattr(&child, DW_AT_call_tail_call) || dw.hasattr(&child, DW_AT_GNU_tail_call)) {
            uint64_t start = address_of(&child, DW_AT_call_pc);
            uint64_t end =
                address_of(&child, DW_AT_call_return_pc) | address_of(&child, DW_AT_low_pc);
            bool is_wait = calls_a_wait(&child);
            calls->address[is_wait] = start || !end ? start : end - 1;
            calls->count[is_wait]++;
        } else if (dw.tag(&child) != DW_TAG_subprogram && depth < BLOCK_DEPTH_MAX) {
            find_tail_calls(&child, calls, depth + 1);
        }
    }
}

uint64_t debug_info_tail_call(struct binary *binary, uint64_t entry)
{
    struct unit *unit = units_find(binary, entry);
    Dwarf_Die function;
    struct tail_calls calls = {0};
    if (unit && unit_function(unit, entry, &function))
        find_tail_calls(&function, &calls, 0);
    bool has_wait = calls.count[true];
    return calls.count[has_wait] == 1 ? calls.address[has_wait] : 0;
}
