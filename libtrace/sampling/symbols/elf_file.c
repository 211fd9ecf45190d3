#include "elf_file.h"

#include "recorder/memory.h"

#include <elf.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>

static struct bytes slice(struct bytes whole, uint64_t offset, uint64_t size)
{
    bool fits = offset <= whole.size && size <= whole.size - offset;
    return fits ? (struct bytes){whole.start + offset, size} : (struct bytes){0};
}

/* Copies, since a file may misalign anything. What lies outside reads as zero. */
#define READ(type, whole, offset)                                                                  \
    ({                                                                                             \
        type value = {0};                                                                          \
        struct bytes part = slice(whole, offset, sizeof value);                                    \
        if (part.start)                                                                            \
            memcpy(&value, part.start, sizeof value);                                              \
        value;                                                                                     \
    })

/* Reads a structure in the file's own width, and gives an expression of that `entry`. */
#define DECODE(file, name, whole, base, index, ...)                                                \
    ((file)->is_64_bit ? DECODE_AS(Elf64_##name, whole, base, index, __VA_ARGS__)                  \
                       : DECODE_AS(Elf32_##name, whole, base, index, __VA_ARGS__))
#define DECODE_AS(type, whole, base, index, ...)                                                   \
    ({                                                                                             \
        type entry = READ(type, whole, (base) + (index) * sizeof(type));                           \
        __VA_ARGS__;                                                                               \
    })

static const char *text_at(struct bytes table, uint64_t offset)
{
    bool is_sound = offset < table.size && table.start[table.size - 1] == '\0';
    return is_sound ? (const char *)table.start + offset : "";
}

static struct section section_at(const struct elf_file *file, size_t index)
{
    if (index >= file->section_count)
        return (struct section){0};
    return DECODE(file, Shdr, file->image, file->section_table, index,
                  (struct section){slice(file->image, entry.sh_offset,
                                         entry.sh_type == SHT_NOBITS ? 0 : entry.sh_size),
                                   entry.sh_addr, entry.sh_size, entry.sh_flags, entry.sh_name,
                                   entry.sh_type, entry.sh_link});
}

struct elf_file *elf_file_from_memory(struct bytes image)
{
    if (image.size < EI_NIDENT || memcmp(image.start, ELFMAG, SELFMAG) != 0 ||
        image.start[EI_DATA] != ELFDATA2LSB)
        return NULL;
    struct elf_file *file = allocate(sizeof *file);
    file->image = image;
    file->is_64_bit = image.start[EI_CLASS] == ELFCLASS64;
    file->section_table = DECODE(file, Ehdr, image, 0, 0, (uint64_t)entry.e_shoff);
    file->section_count = DECODE(file, Ehdr, image, 0, 0, entry.e_shnum);
    return file;
}

struct elf_file *elf_file_map(int descriptor)
{
    struct stat status;
    if (fstat(descriptor, &status) != 0 || !S_ISREG(status.st_mode))
        return NULL;
    void *start = mmap(NULL, status.st_size, PROT_READ, MAP_PRIVATE, descriptor, 0);
    if (start == MAP_FAILED)
        return NULL;
    struct elf_file *file = elf_file_from_memory((struct bytes){start, status.st_size});
    if (!file)
        munmap(start, status.st_size);
    return file;
}

void elf_file_unmap(struct elf_file *file)
{
    munmap((void *)file->image.start, file->image.size);
    free(file->functions);
    free(file);
}

struct section elf_file_section(const struct elf_file *file, const char *name)
{
    struct section names =
        section_at(file, DECODE(file, Ehdr, file->image, 0, 0, entry.e_shstrndx));
    for (size_t index = 1; index < file->section_count; index++) {
        struct section section = section_at(file, index);
        if (strcmp(text_at(names.bytes, section.name), name) == 0)
            return section;
    }
    return (struct section){0};
}

bool elf_file_has_compressed_section(const struct elf_file *file)
{
    for (size_t index = 1; index < file->section_count; index++) {
        if (section_at(file, index).flags & SHF_COMPRESSED)
            return true;
    }
    return elf_file_section(file, ".zdebug_info").size;
}

struct symbol_table {
    struct bytes entries, names;
    size_t count;
};

static struct symbol_table symbol_table(const struct elf_file *file)
{
    struct section table = elf_file_section(file, ".symtab");
    if (!table.bytes.size)
        table = elf_file_section(file, ".dynsym");
    size_t entry_size = file->is_64_bit ? sizeof(Elf64_Sym) : sizeof(Elf32_Sym);
    return (struct symbol_table){table.bytes, section_at(file, table.link).bytes,
                                 table.bytes.size / entry_size};
}

static Elf64_Sym symbol_at(const struct elf_file *file, const struct symbol_table *table,
                           size_t index)
{
    return DECODE(file, Sym, table->entries, 0, index,
                  (Elf64_Sym){entry.st_name, entry.st_info, entry.st_other, entry.st_shndx,
                              entry.st_value, entry.st_size});
}

/* Returns false for a symbol that names no code. A bare label reaches to its section's end. */
static bool describe_code(const struct elf_file *file, const Elf64_Sym *entry, const char *name,
                          struct symbol *symbol)
{
    unsigned type = ELF64_ST_TYPE(entry->st_info);
    if (entry->st_shndx == SHN_UNDEF || (type != STT_FUNC && type != STT_NOTYPE))
        return false;
    *symbol = (struct symbol){entry->st_value, entry->st_value + entry->st_size, name,
                              ELF64_ST_BIND(entry->st_info) == STB_LOCAL};
    if (type == STT_FUNC && entry->st_size)
        return true;
    struct section section = section_at(file, entry->st_shndx);
    if (!entry->st_size) {
        symbol->end = section.address + section.size;
        symbol->rank += 2;
    }
    /* Assemblers mark code and data with "$x" and "$d", and may keep their own ".L" labels. */
    return section.flags & SHF_EXECINSTR && *name && *name != '$' && *name != '.';
}

/* Aliases are ordered so that the C library's "read" comes before its "__read". */
static int by_address(const void *left, const void *right)
{
    const struct symbol *a = left, *b = right;
    if (a->start != b->start)
        return a->start < b->start ? -1 : 1;
    if (a->rank != b->rank)
        return a->rank < b->rank ? -1 : 1;
    return (int)strspn(a->name, "_") - (int)strspn(b->name, "_");
}

/* Also drops aliases, and the labels inside a function that has a size. */
void elf_file_sort_functions(struct elf_file *file)
{
    if (file->functions)
        return;
    struct symbol_table table = symbol_table(file);
    struct symbol *functions = file->functions = allocate((table.count + 1) * sizeof *functions);
    size_t count = 0;
    for (size_t index = 0; index < table.count; index++) {
        Elf64_Sym entry = symbol_at(file, &table, index);
        count +=
            describe_code(file, &entry, text_at(table.names, entry.st_name), &functions[count]);
    }
    qsort(functions, count, sizeof *functions, by_address);
    for (size_t index = 0; index < count; index++) {
        const struct symbol *next = &functions[index];
        const struct symbol *last = file->function_count ? &functions[file->function_count - 1] : 0;
        if (!last || (next->start != last->start &&
                      !(next->rank >= 2 && last->rank < 2 && next->start < last->end)))
            functions[file->function_count++] = *next;
    }
}

struct elf_file *elf_file_load_functions(int descriptor)
{
    struct elf_file *file = elf_file_map(descriptor);
    if (!file)
        return NULL;
    elf_file_sort_functions(file);
    for (size_t index = 0; index < file->function_count; index++)
        file->functions[index].name = checked(strdup(file->functions[index].name));
    munmap((void *)file->image.start, file->image.size);
    file->image = (struct bytes){0};
    return file;
}

const struct symbol *elf_file_function(struct elf_file *file, uint64_t address)
{
    elf_file_sort_functions(file);
    size_t low = 0, high = file->function_count;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (file->functions[middle].start <= address)
            low = middle + 1;
        else
            high = middle;
    }
    return low && address < file->functions[low - 1].end ? &file->functions[low - 1] : NULL;
}

bool elf_file_variable(const struct elf_file *file, uint64_t address, struct symbol *found)
{
    struct symbol_table table = symbol_table(file);
    for (size_t index = 0; index < table.count; index++) {
        Elf64_Sym entry = symbol_at(file, &table, index);
        if (ELF64_ST_TYPE(entry.st_info) == STT_OBJECT &&
            address - entry.st_value < entry.st_size) {
            *found = (struct symbol){entry.st_value, entry.st_value + entry.st_size,
                                     text_at(table.names, entry.st_name), 0};
            return true;
        }
    }
    return false;
}

/* .eh_frame_hdr has a sorted table of function starts. All linkers write it in one encoding. */
uint64_t elf_file_function_start(const struct elf_file *file, uint64_t address)
{
    static const unsigned char usual_header[] = {1, 0x1b, 0x03, 0x3b};
    const size_t count_offset = 8, table_offset = 12, entry_size = 8;
    struct section table = elf_file_section(file, ".eh_frame_hdr");
    if (table.bytes.size < table_offset || memcmp(table.bytes.start, usual_header, 4) != 0)
        return address;
    uint64_t found = address;
    for (size_t low = 0, high = READ(uint32_t, table.bytes, count_offset); low < high;) {
        size_t middle = (low + high) / 2;
        uint64_t start =
            table.address + READ(int32_t, table.bytes, table_offset + middle * entry_size);
        if (start <= address) {
            found = start;
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return found;
}

/* Returns false past the last one. */
static bool segment_at(const struct elf_file *file, size_t index, Elf64_Phdr *segment)
{
    Elf64_Ehdr header = READ(Elf64_Ehdr, file->image, 0);
    *segment = READ(Elf64_Phdr, file->image, header.e_phoff + index * sizeof *segment);
    return file->is_64_bit && index < header.e_phnum;
}

bool elf_file_extent(const struct elf_file *file, uint64_t *start, uint64_t *end)
{
    *start = UINT64_MAX, *end = 0;
    Elf64_Phdr segment;
    for (size_t index = 0; segment_at(file, index, &segment); index++) {
        if (segment.p_type != PT_LOAD)
            continue;
        if (*start == UINT64_MAX)
            *start = segment.p_vaddr - segment.p_offset;
        *end = segment.p_vaddr + segment.p_memsz;
    }
    return *start < *end;
}

const unsigned char *elf_file_code(const struct elf_file *file, uint64_t address, size_t size)
{
    Elf64_Phdr segment;
    for (size_t index = 0; segment_at(file, index, &segment); index++) {
        uint64_t offset = address - segment.p_vaddr;
        if (segment.p_type == PT_LOAD && segment.p_flags & PF_X && offset < segment.p_filesz)
            return slice(slice(file->image, segment.p_offset, segment.p_filesz), offset, size)
                .start;
    }
    return NULL;
}
