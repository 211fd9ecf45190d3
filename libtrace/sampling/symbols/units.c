#include "units.h"

#include "sampling/table.h"

#include <string.h>

enum {
    NESTING_MAX = 64,
};

struct range {
    uint64_t start, end;
    union {
        struct unit *unit;
        Dwarf_Die function;
    };
};

typedef VECTOR(struct range) range_list;

/* How far the search for a unit's functions has gone. */
enum search {
    SEARCH_NONE,
    SEARCH_NAMESPACES,
    SEARCH_EVERYWHERE,
};

struct unit {
    Dwarf_Die top, contents; /* these differ with -gsplit-dwarf */
    enum search search;
    range_list functions;
};

struct debug_info {
    Dwarf *dwarf;
    bool has_units;
    range_list units;
};

static void add_ranges(range_list *list, Dwarf_Die *entry, struct range range)
{
    Dwarf_Addr base, start, end;
    for (ptrdiff_t next = 0; (next = dw.ranges(entry, next, &base, &start, &end)) > 0;) {
        range.start = start, range.end = end;
        /* Linkers move the code that they drop to address 0 or 1. */
        if (start > 1 && start < end)
            VECTOR_PUSH(*list, range);
    }
}

static int by_start(const void *left, const void *right)
{
    const struct range *a = left, *b = right;
    return (a->start > b->start) - (a->start < b->start);
}

static void sort_ranges(range_list *list)
{
    if (list->count)
        qsort(list->items, list->count, sizeof *list->items, by_start);
}

/* Several units may claim an inline function. Of those, this gives the first, as the linker kept.
 */
static const struct range *find_range(const range_list *list, uint64_t address)
{
    size_t low = 0, high = list->count;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (list->items[middle].start <= address)
            low = middle + 1;
        else
            high = middle;
    }
    const struct range *found = NULL;
    for (size_t index = low; index && list->items[index - 1].start == list->items[low - 1].start;
         index--) {
        if (address < list->items[index - 1].end)
            found = &list->items[index - 1];
    }
    return found;
}

Dwarf *units_open(struct binary *binary)
{
    if (!binary->debug_info) {
        binary->debug_info = allocate(sizeof *binary->debug_info);
        struct elf_file *file = binary_debug_file(binary);
        Elf *elf = file ? libdw_open(file) : NULL;
        binary->debug_info->dwarf = elf ? dw.begin_elf(elf, DWARF_C_READ, NULL) : NULL;
    }
    return binary->debug_info->dwarf;
}

/* Clang writes no .debug_aranges, so libdw's own index would miss its units. */
static void list_units(struct debug_info *info)
{
    Dwarf_Die top;
    uint8_t type;
    for (Dwarf_CU *next = NULL;
         dw.get_units(info->dwarf, next, &next, NULL, &type, &top, NULL) == 0;) {
        if (type != DW_UT_compile && type != DW_UT_skeleton)
            continue;
        struct unit *unit = allocate(sizeof *unit);
        unit->top = unit->contents = top;
        size_t count = info->units.count;
        add_ranges(&info->units, &top, (struct range){.unit = unit});
        if (info->units.count == count)
            free(unit);
    }
    sort_ranges(&info->units);
    info->has_units = true;
}

struct unit *units_find(struct binary *binary, uint64_t address)
{
    if (!units_open(binary))
        return NULL;
    if (!binary->debug_info->has_units)
        list_units(binary->debug_info);
    const struct range *range = find_range(&binary->debug_info->units, address);
    return range ? range->unit : NULL;
}

Dwarf_Die *unit_lines(struct unit *unit)
{
    return &unit->top;
}

static void list_functions(struct unit *unit, Dwarf_Die *parent, int depth)
{
    FOR_EACH_CHILD(child, parent)
    {
        int tag = dw.tag(&child);
        if (tag == DW_TAG_subprogram && !dw.hasattr(&child, DW_AT_declaration))
            add_ranges(&unit->functions, &child, (struct range){.function = child});
        if (depth < NESTING_MAX && (tag == DW_TAG_namespace || unit->search == SEARCH_EVERYWHERE))
            list_functions(unit, &child, depth + 1);
    }
}

static void open_split_unit(struct unit *unit)
{
    Dwarf_Die contents;
    uint8_t type;
    if (dw.cu_info(unit->top.cu, NULL, &type, NULL, &contents, NULL, NULL, NULL) == 0 &&
        type == DW_UT_skeleton && contents.cu)
        unit->contents = contents;
}

/* Only lambdas and local classes need the second, slower search. */
bool unit_function(struct unit *unit, uint64_t address, Dwarf_Die *function)
{
    const struct range *range;
    while (!(range = find_range(&unit->functions, address))) {
        if (unit->search == SEARCH_EVERYWHERE)
            return false;
        if (unit->search++ == SEARCH_NONE)
            open_split_unit(unit);
        unit->functions.count = 0;
        list_functions(unit, &unit->contents, 0);
        sort_ranges(&unit->functions);
    }
    *function = range->function;
    return true;
}

/* An entry has no link to its parent, but lies between that and the parent's next sibling. */
static bool step_towards(Dwarf_Die *scope, Dwarf_Die *target)
{
    Dwarf_Die last = {0};
    FOR_EACH_CHILD(child, scope)
    {
        if ((uintptr_t)child.addr > (uintptr_t)target->addr)
            break;
        last = child;
    }
    *scope = last;
    return last.addr;
}

static const char *own_name(Dwarf_Die *entry)
{
    const char *name = dw.diename(entry);
    if (name)
        return name;
    int tag = dw.tag(entry);
    return tag == DW_TAG_namespace       ? "(anonymous namespace)"
           : tag == DW_TAG_lexical_block ? NULL
                                         : "{unnamed}";
}

const char *units_qualified_name(Dwarf_Die *declaration)
{
    char *text = NULL;
    Dwarf_Die scope;
    bool has_scope = dw.cu_die(declaration->cu, &scope, NULL, NULL, NULL, NULL, NULL, NULL);
    for (int depth = 0; has_scope && depth < NESTING_MAX && scope.addr != declaration->addr &&
                        step_towards(&scope, declaration);
         depth++) {
        const char *name = own_name(&scope);
        if (!name)
            continue;
        char *longer = text ? format_text("%s::%s", text, name) : checked(strdup(name));
        free(text);
        text = longer;
    }
    const char *name = intern(text ? text : "{unnamed}");
    free(text);
    return name;
}
