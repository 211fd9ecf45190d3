#include "symbols.h"
#include "cli.h"

#include <inttypes.h>
#include <sim/guest.h>
#include <stdio.h>
#include <stdlib.h>

struct file {
    sim_elf *elf;
    uint64_t offset;
    struct file *next;
};

/* The latest comes first, so --symbols overrides what was loaded. */
static struct file *files;

void symbols_add(const char *path, sim_elf *elf, uint64_t offset)
{
    struct file *file = malloc(sizeof *file);
    if (!file)
        cli_fail("%s: out of memory", path);
    *file = (struct file){elf, offset, files};
    files = file;
    sim_guest_add_symbols(path, offset);
}

static const struct sim_elf_segment *code_segment_at(const sim_elf *elf, uint64_t address)
{
    const struct sim_elf_segment *segment;
    for (size_t i = 0; (segment = sim_elf_segment(elf, i)); i++)
        if (segment->executable && address - segment->virtual_address < segment->memory_size)
            break;
    return segment;
}

/* Assembly code seldom states sizes, so there the nearest label stands for the function. */
static const struct sim_elf_symbol *function_at(const sim_elf *elf, uint64_t address)
{
    const struct sim_elf_symbol *symbol = sim_elf_symbol_at(elf, address), *label = NULL;
    const struct sim_elf_segment *segment = code_segment_at(elf, address);
    if (symbol || !segment)
        return symbol;
    for (size_t i = 0; (symbol = sim_elf_symbol(elf, i)) && symbol->address <= address; i++)
        if (symbol->address >= segment->virtual_address)
            label = symbol->size ? NULL : symbol;
    return label;
}

struct location_text symbols_locate(uint64_t address)
{
    struct location_text location;
    char *text = location.text;
    int used = snprintf(text, sizeof location.text, "0x%" PRIx64, address);
    for (const struct file *file = files; file; file = file->next) {
        const struct sim_elf_symbol *function = function_at(file->elf, address - file->offset);
        if (!function)
            continue;
        uint64_t within = address - file->offset - function->address;
        used += snprintf(text + used, sizeof location.text - used, " in %.200s", function->name);
        if (within)
            snprintf(text + used, sizeof location.text - used, "+0x%" PRIx64, within);
        break;
    }
    /* A symbol's name must not steer the terminal. */
    for (; *text; text++)
        if ((unsigned char)*text < ' ' || *text == 0x7f)
            *text = '?';
    return location;
}

void symbols_free(void)
{
    while (files) {
        struct file *file = files;
        files = file->next;
        if (!files || files->elf != file->elf)
            sim_elf_close(file->elf);
        free(file);
    }
}
