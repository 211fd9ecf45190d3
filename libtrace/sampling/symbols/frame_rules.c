#include "frame_rules.h"

#include "recorder/memory.h"
#include "units.h"

/* DWARF's numbers for the two registers. */
enum {
#ifdef __aarch64__
    FRAME_POINTER = 29,
    STACK_POINTER = 31,
#else
    FRAME_POINTER = 6,
    STACK_POINTER = 7,
#endif
    PLT_EXPRESSION_LENGTH = 9,
};

struct call_frame_info {
    Dwarf_CFI *for_exceptions;
};

static bool is_relative_to(const Dwarf_Op *operation, unsigned number, int32_t *offset)
{
    bool is_long_form = operation->atom == DW_OP_bregx && operation->number == number;
    *offset = (int32_t)(is_long_form ? operation->number2 : operation->number);
    return is_long_form || operation->atom == DW_OP_breg0 + number;
}

static enum frame_base base_of(Dwarf_Frame *frame, int32_t *offset)
{
    Dwarf_Op *operations;
    size_t count;
    if (dw.frame_cfa(frame, &operations, &count) != 0 || !count)
        return BASE_UNKNOWN;
    if (is_relative_to(operations, STACK_POINTER, offset))
        return count == 1 ? BASE_SP : count == PLT_EXPRESSION_LENGTH ? BASE_PLT : BASE_UNKNOWN;
    if (!is_relative_to(operations, FRAME_POINTER, offset))
        return BASE_UNKNOWN;
    if (count == 2 && operations[1].atom == DW_OP_deref)
        return BASE_SAVED_BELOW_FRAME_POINTER;
    return count == 1 ? BASE_FRAME_POINTER : BASE_UNKNOWN;
}

static struct saved_register where_saved(Dwarf_Frame *frame, int number, bool *is_undefined)
{
    Dwarf_Op storage[3], *operations = NULL;
    size_t count = 0;
    struct saved_register saved = {SAVED_NOWHERE, 0};
    bool is_known = dw.frame_register(frame, number, storage, &operations, &count) == 0;
    *is_undefined = is_known && !count && operations;
    if (!is_known || !count)
        return saved;
    if (operations[0].atom == DW_OP_call_frame_cfa && count == 1)
        saved.base = SAVED_AT_CFA;
    else if (count == 2 && operations[1].atom == DW_OP_plus_uconst)
        saved = (struct saved_register){SAVED_AT_CFA, (int32_t)operations[1].number};
    else if (is_relative_to(&operations[count - 1], FRAME_POINTER, &saved.offset))
        saved.base = SAVED_AT_FRAME_POINTER;
    return saved;
}

static Dwarf_Frame *find_frame(struct binary *binary, uint64_t address)
{
    if (!binary->call_frame_info) {
        binary->call_frame_info = allocate(sizeof *binary->call_frame_info);
        Elf *elf = binary->file ? libdw_open(binary->file) : NULL;
        binary->call_frame_info->for_exceptions = elf ? dw.getcfi_elf(elf) : NULL;
    }
    Dwarf_CFI *tables = binary->call_frame_info->for_exceptions;
    Dwarf_Frame *frame;
    if (tables && dw.cfi_addrframe(tables, address, &frame) == 0)
        return frame;

    /* Code that was built without those tables may have the same among its debug information. */
    struct elf_file *file = binary->is_runtime ? NULL : binary_debug_file(binary);
    Dwarf *dwarf = file && elf_file_section(file, ".debug_frame").size ? units_open(binary) : NULL;
    tables = dwarf ? dw.getcfi(dwarf) : NULL;
    return tables && dw.cfi_addrframe(tables, address, &frame) == 0 ? frame : NULL;
}

struct frame_rule frame_rules_find(struct binary *binary, uint64_t address)
{
    struct frame_rule rule = {.base = BASE_UNKNOWN};
    Dwarf_Frame *frame = find_frame(binary, address);
    if (!frame)
        return rule;
    bool is_undefined;
    rule.base = base_of(frame, &rule.offset);
    rule.frame_pointer = where_saved(frame, FRAME_POINTER, &is_undefined);
    rule.return_address = where_saved(frame, dw.frame_info(frame, NULL, NULL, NULL), &is_undefined);
    if (is_undefined)
        rule.base = BASE_NONE;
    free(frame);
    return rule;
}
