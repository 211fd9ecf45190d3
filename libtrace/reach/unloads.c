/*
 * A library's start files call __cxa_finalize() with its handle as it is unloaded, which runs what
 * was registered for that handle. A hook on dlclose() would miss the calls of deeply bound objects.
 */
#include "unloads.h"

#include "objects.h"

#include "core/peek.h"

#include <stdlib.h>
#include <string.h>

enum {
    DESTRUCTOR_BYTES = 64, /* the start files' own has loaded the handle by then */
};

struct watch {
    uintptr_t start, end;
    unload_handler *handler;
    bool is_loaded;
    struct watch *next;
};

int __cxa_atexit(void (*function)(void *), void *argument, void *handle);

static struct watch *watches;

static int read_count(struct dl_phdr_info *info, size_t size, void *count)
{
    (void)size;
    *(uint64_t *)count = info->dlpi_subs;
    return 1;
}

uint64_t unloads_count(void)
{
    uint64_t count = 0;
    dl_iterate_phdr(read_count, &count);
    return count;
}

/* Whether the four bytes at `code` can be the part of an instruction that names `address`. */
static bool may_name(uintptr_t code, uintptr_t address)
{
    uint32_t word;
    memcpy(&word, (const void *)code, sizeof word);
#if defined __x86_64__
    return code + sizeof word + (uintptr_t)(int32_t)word == address;
#elif defined __aarch64__
    /* The LDR or ADD that follows an ADRP has the offset within the page. */
    const uint32_t load = 0x3e5, add = 0x244, opcode = word >> 22, offset = word >> 10 & 0xfff;
    return code % sizeof word == 0 && (opcode == load || opcode == add) &&
           offset * (opcode == load ? sizeof(void *) : 1) == (address & 0xfff);
#else
    (void)address;
    return true;
#endif
}

static bool is_used_by_destructor(const struct object *object, uintptr_t address)
{
    for (size_t index = 0; index < object->destructor_count; index++) {
        uintptr_t start = object->destructors[index];
        for (uintptr_t code = start; code < start + DESTRUCTOR_BYTES; code++) {
            const Elf64_Phdr *segment = object_segment(object, code, sizeof(uint32_t));
            if (segment && segment->p_flags & PF_R && may_name(code, address))
                return true;
        }
    }
    return false;
}

/*
 * __dso_handle has no dynamic symbol. It points to itself, and is linked before all other data.
 * Only a linker that sorts sections can put another such word first, like an empty circular list.
 */
static void *find_handle(const struct object *object)
{
    struct slot slot;
    const Elf64_Phdr *relro = object_header(object, PT_GNU_RELRO);
    if (!relro || !object_find_import(object, "__cxa_finalize", &slot))
        return NULL;
    uintptr_t place = (object->bias + relro->p_vaddr + relro->p_memsz) & -sizeof(void *);
    for (size_t index = 0; index < object->segment_count; index++) {
        const Elf64_Phdr *segment = &object->segments[index];
        if (segment->p_type != PT_LOAD || !(segment->p_flags & PF_W))
            continue;
        uintptr_t start = object->bias + segment->p_vaddr;
        place = place > start ? place : start & -sizeof(void *);
        for (; place + sizeof(void *) <= start + segment->p_filesz; place += sizeof(void *)) {
            if (peek_word((void *)place) == place)
                return is_used_by_destructor(object, place) ? (void *)place : NULL;
        }
    }
    return NULL;
}

static void announce(void *data)
{
    struct watch *watch = data;
    watch->handler(watch->start, watch->end);
    __atomic_store_n(&watch->is_loaded, false, __ATOMIC_RELEASE);
}

/* A registration cannot be taken back, so the tracer must outlive it. */
static bool tracer_stays(void)
{
    struct object own;
    return objects_find(&watches, &own) && (own.position == 0 || object_is_tracer(&own));
}

static bool is_watched(uintptr_t address)
{
    for (struct watch *watch = watches; watch; watch = watch->next) {
        if (__atomic_load_n(&watch->is_loaded, __ATOMIC_ACQUIRE) && address >= watch->start &&
            address < watch->end)
            return true;
    }
    return false;
}

static struct watch *spare_watch(void)
{
    struct watch *watch = watches;
    while (watch && __atomic_load_n(&watch->is_loaded, __ATOMIC_ACQUIRE))
        watch = watch->next;
    if (!watch && (watch = malloc(sizeof *watch))) {
        watch->next = watches;
        watches = watch;
    }
    return watch;
}

bool unloads_watch(uintptr_t address, unload_handler *handler)
{
    struct object object;
    if (is_watched(address) || !objects_find((const void *)address, &object) ||
        object.position == 0 || object_segment(&object, (uintptr_t)&watches, 1))
        return true;
    void *handle = tracer_stays() ? find_handle(&object) : NULL;
    struct watch *watch = handle ? spare_watch() : NULL;
    if (!watch)
        return false;
    *watch = (struct watch){object.start, object.end, handler, true, watch->next};
    if (__cxa_atexit(announce, watch, handle) == 0)
        return true;
    watch->is_loaded = false;
    return false;
}
