/* The formats are those of DWARF 5, section 6.4, and of the LSB's chapter "Exception Frames". */
#include "frames.h"

#include <link.h>
#include <string.h>

/* The DWARF numbers of the stack pointer and the frame pointer. */
#if defined __x86_64__
#define SP_REGISTER 7
#define FP_REGISTER 6
#elif defined __aarch64__
#define SP_REGISTER 31
#define FP_REGISTER 29
#else
#define SP_REGISTER (UINT64_MAX - 1) /* no rule is found, so only the nearest frame is known */
#define FP_REGISTER (UINT64_MAX - 1)
#endif

enum {
    ENCODING_TABLE = 0x3b, /* signed four bytes, from the start of .eh_frame_hdr */
    STATES_MAX = 4,
};

enum operation {
    ADVANCE_1 = 0x02,
    ADVANCE_2 = 0x03,
    ADVANCE_4 = 0x04,
    OFFSET_EXTENDED = 0x05,
    RESTORE_EXTENDED = 0x06,
    UNDEFINED = 0x07,
    SAME_VALUE = 0x08,
    REMEMBER_STATE = 0x0a,
    RESTORE_STATE = 0x0b,
    DEFINE_CFA = 0x0c,
    DEFINE_CFA_REGISTER = 0x0d,
    DEFINE_CFA_OFFSET = 0x0e,
    OFFSET_EXTENDED_SIGNED = 0x11,
    NEGATE_RETURN_STATE = 0x2d,
    ARGUMENTS_SIZE = 0x2e,
    /* These three have an operand in their low six bits. */
    ADVANCE = 0x40,
    OFFSET = 0x80,
    RESTORE = 0xc0,
};

/* A row of the table that the instructions describe. An offset of 0 means "not saved". */
struct row {
    uint64_t cfa_register;
    int64_t cfa_offset, pc_offset, fp_offset;
};

struct machine {
    const uint8_t *next;
    uint64_t code_factor, return_register;
    int64_t data_factor;
    uintptr_t location;
    struct row row, initial, saved[STATES_MAX];
    unsigned saved_count;
};

static uint64_t read_fixed(const uint8_t **next, size_t size)
{
    uint64_t value = 0;
    memcpy(&value, *next, size);
    *next += size;
    return value;
}

static uint64_t read_leb128(const uint8_t **next, bool is_signed)
{
    uint64_t value = 0;
    unsigned shift = 0;
    uint8_t byte;
    do {
        byte = *(*next)++;
        value |= (uint64_t)(byte & 0x7f) << (shift & 63);
        shift += 7;
    } while (byte & 0x80);
    return is_signed && byte & 0x40 && shift < 64 ? value | UINT64_MAX << shift : value;
}

static size_t encoded_size(uint8_t encoding)
{
    return (encoding & 7) == 2 ? 2 : (encoding & 7) == 3 ? 4 : 8;
}

static void set_saved(struct machine *machine, uint64_t number, int64_t offset)
{
    if (number == machine->return_register)
        machine->row.pc_offset = offset;
    else if (number == FP_REGISTER)
        machine->row.fp_offset = offset;
}

static void restore(struct machine *machine, uint64_t number)
{
    const struct row *initial = &machine->initial;
    set_saved(machine, number, number == FP_REGISTER ? initial->fp_offset : initial->pc_offset);
}

static void read_offset(struct machine *machine, uint64_t number, bool is_signed)
{
    set_saved(machine, number,
              (int64_t)read_leb128(&machine->next, is_signed) * machine->data_factor);
}

/* Returns false for an instruction that this does not follow, such as an expression. */
static bool execute(struct machine *machine)
{
    const uint8_t **next = &machine->next;
    uint8_t code = *(*next)++, operand = code & 0x3f;
    switch (code & 0xc0 ? code & 0xc0 : code) {
    case ADVANCE:
        machine->location += operand * machine->code_factor;
        return true;
    case ADVANCE_1:
    case ADVANCE_2:
    case ADVANCE_4:
        machine->location += read_fixed(next, 1u << (code - ADVANCE_1)) * machine->code_factor;
        return true;
    case OFFSET:
        read_offset(machine, operand, false);
        return true;
    case OFFSET_EXTENDED:
    case OFFSET_EXTENDED_SIGNED:
        read_offset(machine, read_leb128(next, false), code == OFFSET_EXTENDED_SIGNED);
        return true;
    case RESTORE:
        restore(machine, operand);
        return true;
    case RESTORE_EXTENDED:
        restore(machine, read_leb128(next, false));
        return true;
    case UNDEFINED:
    case SAME_VALUE:
        set_saved(machine, read_leb128(next, false), 0);
        return true;
    case REMEMBER_STATE:
        if (machine->saved_count == STATES_MAX)
            return false;
        machine->saved[machine->saved_count++] = machine->row;
        return true;
    case RESTORE_STATE:
        if (!machine->saved_count)
            return false;
        machine->row = machine->saved[--machine->saved_count];
        return true;
    case DEFINE_CFA:
        machine->row.cfa_register = read_leb128(next, false);
        machine->row.cfa_offset = (int64_t)read_leb128(next, false);
        return true;
    case DEFINE_CFA_REGISTER:
        machine->row.cfa_register = read_leb128(next, false);
        return true;
    case DEFINE_CFA_OFFSET:
        machine->row.cfa_offset = (int64_t)read_leb128(next, false);
        return true;
    case ARGUMENTS_SIZE:
        read_leb128(next, false);
        return true;
    default:
        return code == 0 || code == NEGATE_RETURN_STATE;
    }
}

static bool execute_until(struct machine *machine, const uint8_t *end, uintptr_t pc)
{
    while (machine->next < end && machine->location < pc) {
        if (!execute(machine))
            return false;
    }
    return true;
}

/* Runs a common information entry. Returns the size of an address in its frame entries, or 0. */
static size_t read_common_entry(struct machine *machine, const uint8_t *entry)
{
    const uint8_t *end = entry + 4 + read_fixed(&(const uint8_t *){entry}, 4);
    uint8_t version = entry[8], encoding = 0;
    const char *augmentation = (const char *)entry + 9;
    if (*augmentation != 'z' || strchr(augmentation, 'S'))
        return 0;
    const uint8_t *next = entry + 9 + strlen(augmentation) + 1;
    machine->code_factor = read_leb128(&next, false);
    machine->data_factor = (int64_t)read_leb128(&next, true);
    machine->return_register = version == 1 ? *next++ : read_leb128(&next, false);
    uint64_t augmentation_size = read_leb128(&next, false);
    machine->next = next + augmentation_size;
    for (const char *letter = augmentation + 1; *letter; letter++) {
        if (*letter == 'R')
            encoding = *next;
        if (*letter == 'P')
            next += encoded_size(*next);
        next += strchr("RPL", *letter) != NULL;
    }
    if (!execute_until(machine, end, UINTPTR_MAX))
        return 0;
    machine->initial = machine->row;
    return encoded_size(encoding);
}

static bool read_frame_entry(const uint8_t *entry, uintptr_t function, uintptr_t pc,
                             struct row *row)
{
    const uint8_t *next = entry;
    uint64_t length = read_fixed(&next, 4), common_offset = read_fixed(&next, 4);
    struct machine machine = {0};
    size_t size = length < UINT32_MAX ? read_common_entry(&machine, entry + 4 - common_offset) : 0;
    next += size;
    if (!size || pc - function > read_fixed(&next, size))
        return false;
    uint64_t augmentation_size = read_leb128(&next, false);
    machine.next = next + augmentation_size;
    machine.location = function;
    bool is_understood = execute_until(&machine, entry + 4 + length, pc);
    *row = machine.row;
    return is_understood;
}

struct search {
    uintptr_t pc;
    const uint8_t *header;
};

static int find_header(struct dl_phdr_info *object, size_t size, void *data)
{
    (void)size;
    struct search *search = data;
    const uint8_t *header = NULL;
    bool holds_pc = false;
    for (int index = 0; index < object->dlpi_phnum; index++) {
        const ElfW(Phdr) *segment = &object->dlpi_phdr[index];
        uintptr_t start = object->dlpi_addr + segment->p_vaddr;
        holds_pc |= segment->p_type == PT_LOAD && search->pc - 1 - start < segment->p_memsz;
        if (segment->p_type == PT_GNU_EH_FRAME)
            header = (const uint8_t *)start;
    }
    if (holds_pc)
        search->header = header;
    return holds_pc;
}

/* The entry of the last function that starts before `pc`, from the sorted table in the header. */
static const uint8_t *find_frame_entry(uintptr_t pc, uintptr_t *function)
{
    struct search search = {.pc = pc};
    dl_iterate_phdr(find_header, &search);
    const uint8_t *header = search.header;
    if (!header || header[0] != 1 || encoded_size(header[2]) != 4 || header[3] != ENCODING_TABLE)
        return NULL;
    const uint8_t *next = header + 4 + encoded_size(header[1]);
    size_t low = 0, high = read_fixed(&next, 4);
    const int32_t(*table)[2] = (const void *)next;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if ((uintptr_t)header + (uintptr_t)(intptr_t)table[middle][0] < pc)
            low = middle + 1;
        else
            high = middle;
    }
    if (!low)
        return NULL;
    *function = (uintptr_t)header + (uintptr_t)(intptr_t)table[low - 1][0];
    return header + table[low - 1][1];
}

bool frame_find_rule(uintptr_t pc, struct frame_rule *rule, uintptr_t *function)
{
    const uint8_t *entry = find_frame_entry(pc, function);
    struct row row;
    if (!entry || !read_frame_entry(entry, *function, pc, &row) || !row.pc_offset ||
        (row.cfa_register != SP_REGISTER && row.cfa_register != FP_REGISTER))
        return false;
    *rule = (struct frame_rule){(int32_t)row.cfa_offset, (int32_t)row.pc_offset,
                                (int32_t)row.fp_offset, row.cfa_register == FP_REGISTER};
    return true;
}
