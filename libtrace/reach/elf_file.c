#include "elf_file.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

/* `count` items of `size` bytes, or nothing if they are misaligned or not all in the file. */
static struct bytes part(const struct elf_file *file, uint64_t offset, uint64_t count, size_t size,
                         size_t alignment)
{
    if (offset > file->bytes.size || count > (file->bytes.size - offset) / size ||
        offset % alignment)
        return (struct bytes){0};
    return (struct bytes){file->bytes.data + offset, count * size};
}

static struct bytes contents(const struct elf_file *file, size_t index, size_t alignment)
{
    if (index >= file->section_count || file->sections[index].sh_type == SHT_NOBITS)
        return (struct bytes){0};
    return part(file, file->sections[index].sh_offset, file->sections[index].sh_size, 1, alignment);
}

static struct bytes strings(const struct elf_file *file, size_t index)
{
    struct bytes table = contents(file, index, 1);
    return table.size && !table.data[table.size - 1] ? table : (struct bytes){0};
}

static const Elf64_Ehdr *header_of(const struct elf_file *file)
{
    return (const Elf64_Ehdr *)file->bytes.data;
}

static void find_sections(struct elf_file *file)
{
    const Elf64_Ehdr *header = header_of(file);
    struct bytes table = part(file, header->e_shoff, header->e_shnum, sizeof(Elf64_Shdr), 8);
    file->sections = (const Elf64_Shdr *)table.data;
    file->section_count = table.size / sizeof(Elf64_Shdr);
}

bool elf_open(struct elf_file *file, const char *path)
{
    *file = (struct elf_file){.descriptor = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK)};
    if (file->descriptor < 0)
        return false;
    struct stat status;
    void *data = MAP_FAILED;
    if (fstat(file->descriptor, &status) == 0 && S_ISREG(status.st_mode) &&
        status.st_size >= (off_t)sizeof(Elf64_Ehdr))
        data = mmap(NULL, status.st_size, PROT_READ, MAP_PRIVATE, file->descriptor, 0);
    if (data == MAP_FAILED) {
        close(file->descriptor);
        return false;
    }
    file->bytes = (struct bytes){data, status.st_size};
    if (memcmp(data, ELFMAG, SELFMAG) != 0 || header_of(file)->e_ident[EI_CLASS] != ELFCLASS64) {
        elf_close(file);
        return false;
    }
    find_sections(file);
    return true;
}

void elf_close(struct elf_file *file)
{
    if (file->bytes.data) {
        munmap((void *)file->bytes.data, file->bytes.size);
        close(file->descriptor);
    }
    *file = (struct elf_file){0};
}

bool bytes_are_equal(struct bytes first, struct bytes second)
{
    return first.data && second.data && first.size == second.size &&
           memcmp(first.data, second.data, first.size) == 0;
}

static bool is_source_of(const struct elf_file *file, const struct object *object)
{
    const Elf64_Ehdr *header = header_of(file);
    struct bytes loaded = {(const uint8_t *)object->segments,
                           object->segment_count * sizeof(Elf64_Phdr)};
    struct bytes id = object_note(object, "GNU", NT_GNU_BUILD_ID), stored_id = elf_build_id(file);
    return bytes_are_equal(part(file, header->e_phoff, header->e_phnum, sizeof(Elf64_Phdr), 1),
                           loaded) &&
           (!id.data || !stored_id.data || bytes_are_equal(id, stored_id));
}

bool elf_open_object(struct elf_file *file, const struct object *object)
{
    /* /proc may be missing; and after `ld.so PROGRAM` its link leads to the loader. */
    const char *paths[] = {object->path, "/proc/self/exe", (const char *)getauxval(AT_EXECFN),
                           program_invocation_name};
    size_t count = *object->path ? 1 : sizeof paths / sizeof *paths;
    for (size_t index = 0; index < count; index++) {
        if (!paths[index] || !*paths[index] || !elf_open(file, paths[index]))
            continue;
        if (is_source_of(file, object))
            return true;
        elf_close(file);
    }
    return false;
}

struct bytes elf_section(const struct elf_file *file, const char *name)
{
    struct bytes names = strings(file, header_of(file)->e_shstrndx);
    for (size_t index = 0; index < file->section_count; index++) {
        uint32_t offset = file->sections[index].sh_name;
        if (offset < names.size && strcmp((const char *)names.data + offset, name) == 0)
            return contents(file, index, 1);
    }
    return (struct bytes){0};
}

bool elf_symbol_table(const struct elf_file *file, struct symbol_table *table)
{
    for (size_t index = 0; index < file->section_count; index++) {
        if (file->sections[index].sh_type != SHT_SYMTAB)
            continue;
        struct bytes symbols = contents(file, index, 8);
        struct bytes names = strings(file, file->sections[index].sh_link);
        *table =
            (struct symbol_table){(const Elf64_Sym *)symbols.data, symbols.size / sizeof(Elf64_Sym),
                                  (const char *)names.data, names.size};
        return symbols.data && names.data;
    }
    return false;
}

static struct bytes find_note(struct bytes notes, uint64_t alignment, const char *owner,
                              uint32_t type)
{
    size_t mask = alignment == 8 ? 7 : 3, owner_size = strlen(owner) + 1;
    for (size_t offset = 0; offset + sizeof(Elf64_Nhdr) <= notes.size;) {
        const Elf64_Nhdr *note = (const Elf64_Nhdr *)(notes.data + offset);
        size_t descriptor = (offset + sizeof *note + note->n_namesz + mask) & ~mask;
        if (descriptor + note->n_descsz > notes.size)
            break;
        if (note->n_type == type && note->n_namesz == owner_size &&
            memcmp(note + 1, owner, owner_size) == 0)
            return (struct bytes){notes.data + descriptor, note->n_descsz};
        offset = (descriptor + note->n_descsz + mask) & ~mask;
    }
    return (struct bytes){0};
}

struct bytes elf_build_id(const struct elf_file *file)
{
    struct bytes id = {0};
    for (size_t index = 0; index < file->section_count && !id.data; index++) {
        if (file->sections[index].sh_type == SHT_NOTE)
            id = find_note(contents(file, index, 4), file->sections[index].sh_addralign, "GNU",
                           NT_GNU_BUILD_ID);
    }
    return id;
}

struct bytes object_note(const struct object *object, const char *owner, uint32_t type)
{
    struct bytes found = {0};
    for (size_t index = 0; index < object->segment_count && !found.data; index++) {
        const Elf64_Phdr *notes = &object->segments[index];
        uintptr_t address = object->bias + notes->p_vaddr;
        if (notes->p_type == PT_NOTE && address % 4 == 0 &&
            object_segment(object, address, notes->p_filesz))
            found = find_note((struct bytes){(const uint8_t *)address, notes->p_filesz},
                              notes->p_align, owner, type);
    }
    return found;
}
