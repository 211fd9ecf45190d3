#include "objects.h"

#include <errno.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#if defined __x86_64__
#define IS_CALL_SLOT(type) ((type) == R_X86_64_JUMP_SLOT)
#define IS_POINTER_SLOT(type) ((type) == R_X86_64_GLOB_DAT || (type) == R_X86_64_64)
#elif defined __aarch64__
#define IS_CALL_SLOT(type) ((type) == R_AARCH64_JUMP_SLOT)
#define IS_POINTER_SLOT(type) ((type) == R_AARCH64_GLOB_DAT || (type) == R_AARCH64_ABS64)
#else
#define IS_CALL_SLOT(type) ((void)(type), false)
#define IS_POINTER_SLOT(type) ((void)(type), true)
#endif

const Elf64_Phdr *object_header(const struct object *object, uint32_t type)
{
    for (size_t index = 0; index < object->segment_count; index++) {
        if (object->segments[index].p_type == type)
            return &object->segments[index];
    }
    return NULL;
}

const Elf64_Phdr *object_segment(const struct object *object, uintptr_t address, size_t size)
{
    for (size_t index = 0; index < object->segment_count; index++) {
        const Elf64_Phdr *segment = &object->segments[index];
        uintptr_t offset = address - object->bias - segment->p_vaddr;
        if (segment->p_type == PT_LOAD && offset < segment->p_memsz &&
            size <= segment->p_memsz - offset)
            return segment;
    }
    return NULL;
}

/* The loader relocates these addresses in place on most architectures, but not on all. */
static const void *table_at(const struct object *object, uintptr_t address)
{
    return address ? (const void *)(address < object->bias ? address + object->bias : address)
                   : NULL;
}

static void read_dynamic_section(struct object *object, const Elf64_Dyn *entry)
{
    uint64_t values[DT_NUM] = {0}, relative_count = 0;
    for (; entry->d_tag != DT_NULL; entry++) {
        if (entry->d_tag > 0 && entry->d_tag < DT_NUM)
            values[entry->d_tag] = entry->d_un.d_val;
        else if (entry->d_tag == DT_GNU_HASH)
            object->gnu_hash = table_at(object, entry->d_un.d_ptr);
        else if (entry->d_tag == DT_RELACOUNT)
            relative_count = entry->d_un.d_val;
        object->is_symbolic |= entry->d_tag == DT_SYMBOLIC;
    }
    object->is_symbolic |= (values[DT_FLAGS] & DF_SYMBOLIC) != 0;
    object->symbols = table_at(object, values[DT_SYMTAB]);
    object->names = table_at(object, values[DT_STRTAB]);
    object->hash = table_at(object, values[DT_HASH]);
    object->debug = (const struct r_debug *)values[DT_DEBUG];
    object->constructor_count = values[DT_INIT_ARRAYSZ] / sizeof(void *);
    object->destructors = table_at(object, values[DT_FINI_ARRAY]);
    object->destructor_count = values[DT_FINI_ARRAYSZ] / sizeof(void *);
    if (values[DT_PLTREL] == DT_RELA)
        object->relocations[0] = (struct relocations){table_at(object, values[DT_JMPREL]),
                                                      values[DT_PLTRELSZ] / sizeof(Elf64_Rela)};
    const Elf64_Rela *others = table_at(object, values[DT_RELA]);
    size_t count = values[DT_RELASZ] / sizeof *others;
    if (others && relative_count < count)
        object->relocations[1] =
            (struct relocations){others + relative_count, count - relative_count};
}

static struct object describe(const struct dl_phdr_info *info, size_t position)
{
    struct object object = {.path = info->dlpi_name,
                            .position = position,
                            .bias = info->dlpi_addr,
                            .start = UINTPTR_MAX,
                            .segments = info->dlpi_phdr,
                            .segment_count = info->dlpi_phnum};
    for (size_t index = 0; index < object.segment_count; index++) {
        const Elf64_Phdr *segment = &object.segments[index];
        uintptr_t start = object.bias + segment->p_vaddr;
        if (segment->p_type == PT_DYNAMIC)
            read_dynamic_section(&object, (const Elf64_Dyn *)start);
        if (segment->p_type == PT_LOAD) {
            object.start = start < object.start ? start : object.start;
            object.end = start + segment->p_memsz; /* they are in ascending order */
        }
    }
    return object;
}

struct iteration {
    size_t position, first;
    bool (*visit)(const struct object *, void *);
    void *data;
};

static int visit_one(struct dl_phdr_info *info, size_t size, void *data)
{
    (void)size;
    struct iteration *iteration = data;
    size_t position = iteration->position++;
    if (position < iteration->first)
        return false;
    struct object object = describe(info, position);
    return iteration->visit(&object, iteration->data);
}

bool objects_each(size_t first, bool (*visit)(const struct object *, void *), void *data)
{
    return dl_iterate_phdr(visit_one, &(struct iteration){0, first, visit, data});
}

/* As struct r_debug_extended, which older headers lack. */
struct link_space {
    struct r_debug base;
    const struct link_space *next;
};

/* A shared object starts with its ELF header, unless it was linked for an address of its own. */
static bool find_segments(const struct link_map *map, struct dl_phdr_info *info)
{
    const Elf64_Ehdr *header = (const Elf64_Ehdr *)map->l_addr;
    unsigned char is_resident;
    if (!map->l_ld || mincore((void *)header, sizeof *header, &is_resident) != 0 ||
        memcmp(header->e_ident, ELFMAG, SELFMAG) != 0)
        return false;
    *info = (struct dl_phdr_info){.dlpi_addr = map->l_addr,
                                  .dlpi_name = map->l_name,
                                  .dlpi_phdr = (const void *)(map->l_addr + header->e_phoff),
                                  .dlpi_phnum = header->e_phnum};
    return true;
}

/* Runs within dl_iterate_phdr(), whose lock keeps the lists of all namespaces still. */
static bool visit_namespaces(const struct object *executable, void *iteration)
{
    const struct link_space *space = (const struct link_space *)executable->debug;
    while (space && space->base.r_version >= 2 && (space = space->next)) {
        struct dl_phdr_info info;
        for (const struct link_map *map = space->base.r_map; map; map = map->l_next) {
            if (find_segments(map, &info) && visit_one(&info, sizeof info, iteration))
                return true;
        }
    }
    return true;
}

void objects_each_foreign(bool (*visit)(const struct object *, void *), void *data)
{
    objects_each(0, visit_namespaces, &(struct iteration){1, 0, visit, data});
}

/* The address that is sought comes in `start`. */
static bool copy_if_holder(const struct object *object, void *data)
{
    struct object *found = data;
    if (!object_segment(object, found->start, 1))
        return false;
    *found = *object;
    return true;
}

bool objects_find(const void *address, struct object *object)
{
    *object = (struct object){.start = (uintptr_t)address};
    return objects_each(0, copy_if_holder, object);
}

static bool defines(const struct object *object, uint32_t index, const char *name)
{
    const Elf64_Sym *symbol = &object->symbols[index];
    return symbol->st_shndx != SHN_UNDEF && ELF64_ST_BIND(symbol->st_info) != STB_LOCAL &&
           strcmp(object->names + symbol->st_name, name) == 0;
}

static const Elf64_Sym *find_by_gnu_hash(const struct object *object, const char *name)
{
    uint32_t hash = 5381;
    for (const char *letter = name; *letter; letter++)
        hash = hash * 33 + (unsigned char)*letter;
    const uint32_t *table = object->gnu_hash;
    uint32_t bucket_count = table[0], first_symbol = table[1], filter_size = table[2];
    const uint64_t *filter = (const uint64_t *)(table + 4);
    if (!bucket_count || !filter_size || !(filter[hash / 64 % filter_size] >> hash % 64 & 1))
        return NULL;
    const uint32_t *buckets = (const uint32_t *)(filter + filter_size);
    for (uint32_t index = buckets[hash % bucket_count]; index; index++) {
        uint32_t entry = buckets[bucket_count + index - first_symbol];
        if ((entry | 1) == (hash | 1) && defines(object, index, name))
            return &object->symbols[index];
        if (entry & 1)
            break;
    }
    return NULL;
}

static const Elf64_Sym *find_by_hash(const struct object *object, const char *name)
{
    uint32_t hash = 0;
    for (const char *letter = name; *letter; letter++) {
        hash = (hash << 4) + (unsigned char)*letter;
        hash = (hash ^ (hash >> 24 & 0xf0)) & 0x0fffffff;
    }
    uint32_t bucket_count = object->hash[0];
    const uint32_t *buckets = object->hash + 2, *chains = buckets + bucket_count;
    for (uint32_t index = bucket_count ? buckets[hash % bucket_count] : 0; index;
         index = chains[index]) {
        if (defines(object, index, name))
            return &object->symbols[index];
    }
    return NULL;
}

const Elf64_Sym *object_symbol(const struct object *object, const char *name)
{
    if (!object->symbols || !object->names)
        return NULL;
    if (object->gnu_hash)
        return find_by_gnu_hash(object, name);
    return object->hash ? find_by_hash(object, name) : NULL;
}

void *object_lookup(const struct object *object, const char *name)
{
    const Elf64_Sym *symbol = object_symbol(object, name);
    return symbol ? (void *)(object->bias + symbol->st_value) : NULL;
}

bool object_is_tracer(const struct object *object)
{
    return object_symbol(object, "tlmtrace_version");
}

struct lookup {
    const char *name;
    bool skips_tracers;
    void *address;
};

static bool look_in(const struct object *object, void *data)
{
    struct lookup *lookup = data;
    if (!lookup->skips_tracers || !object_is_tracer(object))
        lookup->address = object_lookup(object, lookup->name);
    return lookup->address;
}

void *objects_lookup(const char *name, bool skips_tracers)
{
    struct lookup lookup = {name, skips_tracers, NULL};
    objects_each(0, look_in, &lookup);
    return lookup.address;
}

/* Until its first call, a lazy slot leads back into the object's own linkage table. */
static bool is_unresolved(const struct object *object, const struct slot *slot)
{
    uintptr_t value = (uintptr_t)*slot->place;
    return value >= object->start && value < object->end &&
           (slot->symbol->st_shndx == SHN_UNDEF || value != object->bias + slot->symbol->st_value);
}

/* Considers only the symbols before `limit`. */
static bool next_slot(const struct object *object, uint32_t limit, size_t *cursor,
                      struct slot *slot)
{
    const struct relocations *tables = object->relocations;
    while (*cursor < tables[0].count + tables[1].count) {
        size_t index = (*cursor)++;
        const Elf64_Rela *entry = index < tables[0].count
                                      ? &tables[0].entries[index]
                                      : &tables[1].entries[index - tables[0].count];
        uint32_t type = ELF64_R_TYPE(entry->r_info), symbol = ELF64_R_SYM(entry->r_info);
        if (!symbol || symbol >= limit || entry->r_addend || entry->r_offset % sizeof(void *) ||
            !(IS_CALL_SLOT(type) || IS_POINTER_SLOT(type)))
            continue;
        slot->place = (void **)(object->bias + entry->r_offset);
        slot->symbol = &object->symbols[symbol];
        slot->name = object->names + slot->symbol->st_name;
        slot->is_lazy = IS_CALL_SLOT(type) && is_unresolved(object, slot);
        return true;
    }
    return false;
}

bool object_next_slot(const struct object *object, size_t *cursor, struct slot *slot)
{
    return next_slot(object, UINT32_MAX, cursor, slot);
}

static bool find_slot(const struct object *object, uint32_t limit, const char *name,
                      struct slot *slot)
{
    for (size_t cursor = 0; next_slot(object, limit, &cursor, slot);) {
        if (*slot->name == *name && strcmp(slot->name, name) == 0)
            return true;
    }
    return false;
}

bool object_find_slot(const struct object *object, const char *name, struct slot *slot)
{
    return find_slot(object, UINT32_MAX, name, slot);
}

/*
 * Imports precede the symbols in the hash table, unless an executable at a fixed address takes
 * their address. A table that is empty does not say where it would start.
 */
bool object_find_import(const struct object *object, const char *name, struct slot *slot)
{
    bool is_sorted = object->gnu_hash && object->bias && object->gnu_hash[1] > 1;
    return find_slot(object, is_sorted ? object->gnu_hash[1] : UINT32_MAX, name, slot);
}

void object_fill_slot(const struct object *object, const struct slot *slot, void *value)
{
    const Elf64_Phdr *segment = object_segment(object, (uintptr_t)slot->place, sizeof value);
    if (!segment || !(segment->p_flags & PF_W))
        return;
    /* The loader rounds both ends of the read-only part down. */
    const Elf64_Phdr *relro = object_header(object, PT_GNU_RELRO);
    uintptr_t page_size = sysconf(_SC_PAGESIZE), page = (uintptr_t)slot->place & -page_size;
    bool is_sealed = relro && page >= ((object->bias + relro->p_vaddr) & -page_size) &&
                     page < ((object->bias + relro->p_vaddr + relro->p_memsz) & -page_size);
    if (is_sealed && mprotect((void *)page, page_size, PROT_READ | PROT_WRITE) != 0)
        return;
    __atomic_store_n(slot->place, value, __ATOMIC_RELEASE);
    if (is_sealed)
        mprotect((void *)page, page_size, PROT_READ);
}

bool object_has_text(const struct object *object, const char *text)
{
    for (size_t index = 0; index < object->segment_count; index++) {
        const Elf64_Phdr *segment = &object->segments[index];
        if (segment->p_type == PT_LOAD && (segment->p_flags & (PF_R | PF_W)) == PF_R &&
            memmem((const void *)(object->bias + segment->p_vaddr), segment->p_filesz, text,
                   strlen(text)))
            return true;
    }
    return false;
}

const char *object_label(const struct object *object)
{
    return *object->path ? object->path : program_invocation_name;
}
