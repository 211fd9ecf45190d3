#include "contents.h"

#include <gelf.h>
#include <inttypes.h>
#include <sim/message.h>
#include <stdlib.h>
#include <string.h>

struct reader {
    sim_elf *elf;
    const char *name;
    Elf *file;
};

static bool damaged(const struct reader *reader)
{
    return sim_error("%s: damaged ELF file: %s", reader->name, elf_errmsg(-1));
}

static bool truncated(const char *name, const char *part, size_t size)
{
    return sim_error("%s: truncated ELF file: %s past its %zu bytes", name, part, size);
}

static bool holds(const struct reader *reader, uint64_t offset, uint64_t size, const char *part)
{
    size_t total = reader->elf->size;
    return (offset <= total && size <= total - offset) || truncated(reader->name, part, total);
}

static bool read_header(const struct reader *reader, GElf_Ehdr *header)
{
    if (!gelf_getehdr(reader->file, header))
        return damaged(reader);
    if (header->e_ident[EI_DATA] != ELFDATA2LSB)
        return sim_error("%s: big-endian ELF files are not supported", reader->name);
    if (header->e_type == ET_REL)
        return sim_error("%s: an object file, not an executable; link it first", reader->name);
    if (header->e_type != ET_EXEC && header->e_type != ET_DYN)
        return sim_error("%s: an ELF file, but not an executable", reader->name);
    reader->elf->machine = header->e_machine;
    reader->elf->bits = header->e_ident[EI_CLASS] == ELFCLASS64 ? 64 : 32;
    reader->elf->entry = header->e_entry;
    /* libelf would take a table that is cut off for a shorter one. */
    return holds(reader, header->e_phoff, (uint64_t)header->e_phnum * header->e_phentsize,
                 "the program headers end") &&
           holds(reader, header->e_shoff, (uint64_t)header->e_shnum * header->e_shentsize,
                 "the section headers end");
}

static bool add_segment(const struct reader *reader, const GElf_Phdr *header)
{
    sim_elf *elf = reader->elf;
    uint64_t offset = header->p_filesz ? header->p_offset : 0;
    if (!holds(reader, offset, header->p_filesz, "a segment ends"))
        return false;
    if (header->p_filesz > header->p_memsz ||
        header->p_paddr + (header->p_memsz - 1) < header->p_paddr)
        return sim_error("%s: damaged ELF file: the segment at 0x%" PRIx64
                         " has an impossible size",
                         reader->name, header->p_paddr);
    elf->segments[elf->segment_count++] = (struct sim_elf_segment){
        .address = header->p_paddr,
        .virtual_address = header->p_vaddr,
        .data = elf->bytes + offset,
        .file_size = header->p_filesz,
        .memory_size = header->p_memsz,
        .executable = header->p_flags & PF_X,
        .writable = header->p_flags & PF_W,
    };
    return true;
}

static bool read_segments(const struct reader *reader, size_t count)
{
    sim_elf *elf = reader->elf;
    elf->segments = calloc(count + 1, sizeof *elf->segments);
    if (!elf->segments)
        return sim_error("%s: out of memory", reader->name);
    for (size_t i = 0; i < count; i++) {
        GElf_Phdr header;
        if (!gelf_getphdr(reader->file, (int)i, &header))
            return damaged(reader);
        if (header.p_type == PT_LOAD && header.p_memsz && !add_segment(reader, &header))
            return false;
    }
    return elf->segment_count || sim_error("%s: the ELF file has nothing to load", reader->name);
}

static Elf_Scn *find_section(Elf *file, GElf_Word type, GElf_Shdr *header)
{
    for (Elf_Scn *section = NULL; (section = elf_nextscn(file, section));)
        if (gelf_getshdr(section, header) && header->sh_type == type)
            return section;
    return NULL;
}

static void add_symbol(sim_elf *elf, const GElf_Sym *symbol, const char *name)
{
    enum sim_elf_symbol_kind kind;
    switch (GELF_ST_TYPE(symbol->st_info)) {
    case STT_FUNC:
    case STT_GNU_IFUNC:
        kind = SIM_ELF_FUNCTION;
        break;
    case STT_OBJECT:
        kind = SIM_ELF_OBJECT;
        break;
    case STT_NOTYPE:
        kind = SIM_ELF_LABEL;
        break;
    default:
        return;
    }
    /* Names such as "$x" only tell a disassembler where code starts. */
    if (symbol->st_shndx != SHN_UNDEF && name[0] && name[0] != '$')
        elf->symbols[elf->symbol_count++] =
            (struct sim_elf_symbol){name, symbol->st_value, symbol->st_size, kind};
}

static bool read_symbols(const struct reader *reader)
{
    sim_elf *elf = reader->elf;
    GElf_Shdr table, strings;
    Elf_Scn *section = find_section(reader->file, SHT_SYMTAB, &table);
    if (!section && !(section = find_section(reader->file, SHT_DYNSYM, &table)))
        return true;
    Elf_Data *data = elf_getdata(section, NULL);
    if (!data || !gelf_getshdr(elf_getscn(reader->file, table.sh_link), &strings))
        return damaged(reader);
    if (!holds(reader, strings.sh_offset, strings.sh_size, "the symbols' names end"))
        return false;
    /* Names point into our own bytes, since libelf's go away with its handle. */
    const char *names = elf->bytes + strings.sh_offset;
    if (strings.sh_size && names[strings.sh_size - 1])
        return sim_error("%s: damaged ELF file: a symbol's name has no end", reader->name);

    size_t count = data->d_size / gelf_fsize(reader->file, ELF_T_SYM, 1, EV_CURRENT);
    elf->symbols = calloc(count + 1, sizeof *elf->symbols);
    if (!elf->symbols)
        return sim_error("%s: out of memory", reader->name);
    for (size_t i = 0; i < count; i++) {
        GElf_Sym symbol;
        if (!gelf_getsym(data, (int)i, &symbol))
            return damaged(reader);
        if (symbol.st_name < strings.sh_size)
            add_symbol(elf, &symbol, names + symbol.st_name);
    }
    return true;
}

bool elf_read_contents(sim_elf *elf, const char *name)
{
    if (elf->size < SELFMAG || memcmp(elf->bytes, ELFMAG, SELFMAG) != 0)
        return sim_error("%s: not an ELF file", name);
    if (elf->size < sizeof(Elf64_Ehdr))
        return truncated(name, "the header ends", elf->size);
    elf_version(EV_CURRENT);
    struct reader reader = {elf, name, elf_memory(elf->bytes, elf->size)};
    if (!reader.file)
        return damaged(&reader);
    GElf_Ehdr header;
    bool ok = read_header(&reader, &header) && read_segments(&reader, header.e_phnum) &&
              read_symbols(&reader);
    elf_end(reader.file);
    return ok;
}
