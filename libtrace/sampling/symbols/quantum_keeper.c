/*
 * In the Itanium C++ ABI, the second word of a class's type information points to its name. Its
 * virtual table is a zero, a pointer to the type information, and then the virtual functions.
 */
#include "quantum_keeper.h"

#include "recorder/memory.h"

#include <elf.h>
#include <string.h>

enum {
    WORD = sizeof(uint64_t),
    /* From the type information's pointer: two destructors, inc(), set(), need_sync(), sync(). */
    SYNC_INDEX = 6,
};

/* A section's words, as they would be if the file were loaded at its own addresses. */
struct data {
    uint64_t address, *words;
    size_t count;
};

/* Some linkers keep a pointer's value only in its relocation. The caller frees `words`. */
static struct data read_data(const struct elf_file *file, const char *name)
{
    struct section section = elf_file_section(file, name);
    struct data data = {section.address, allocate(section.bytes.size + 1),
                        section.bytes.size / WORD};
    if (data.count)
        memcpy(data.words, section.bytes.start, section.bytes.size);
    struct bytes table = elf_file_section(file, ".rela.dyn").bytes;
    for (size_t offset = 0; offset + sizeof(Elf64_Rela) <= table.size;
         offset += sizeof(Elf64_Rela)) {
        Elf64_Rela relocation;
        memcpy(&relocation, table.start + offset, sizeof relocation);
        uint64_t index = (relocation.r_offset - data.address) / WORD;
        if (index < data.count && !ELF64_R_SYM(relocation.r_info))
            data.words[index] = relocation.r_addend;
    }
    return data;
}

static uint64_t find_sync_in(struct data data, uint64_t name_address)
{
    size_t name_index = 1;
    while (name_index < data.count && data.words[name_index] != name_address)
        name_index++;
    if (name_index >= data.count)
        return 0;
    uint64_t type_info = data.address + (name_index - 1) * WORD;
    for (size_t index = 1; index + SYNC_INDEX < data.count; index++) {
        if (data.words[index] == type_info && !data.words[index - 1])
            return data.words[index + SYNC_INDEX];
    }
    return 0;
}

uint64_t quantum_keeper_find_sync(const struct elf_file *file)
{
    static const char name[] = "N9tlm_utils17tlm_quantumkeeperE";
    /* The second has the tables of code that is not position-independent. */
    static const char *const sections[] = {".data.rel.ro", ".rodata"};
    struct section text = elf_file_section(file, ".rodata");
    if (!file->is_64_bit || !text.bytes.size)
        return 0;
    /* The name may also end a longer one, such as that of a pointer to a keeper. */
    const unsigned char *found = text.bytes.start, *end = found + text.bytes.size;
    for (; (found = memmem(found, end - found, name, sizeof name)); found++) {
        for (size_t index = 0; index < sizeof sections / sizeof *sections; index++) {
            struct data data = read_data(file, sections[index]);
            uint64_t sync = find_sync_in(data, text.address + (found - text.bytes.start));
            free(data.words);
            if (sync)
                return sync;
        }
    }
    return 0;
}
