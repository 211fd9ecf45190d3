#include "vtables.h"

#include <link.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

enum {
    /* Before it come sc_interface's register_port(), default_event() and two destructors. */
    OWN_FUNCTION = 4,
    BUCKET_COUNT = 251,
};

/* These are only ever added, so that readers need no lock. */
struct patch {
    void **slot, *original;
    const struct patch *next;
};

static const struct patch *buckets[BUCKET_COUNT];

static void **slot_of_function(const void *interface)
{
    return *(void **const *)interface + OWN_FUNCTION;
}

void *vtable_original(const void *interface)
{
    void **slot = slot_of_function(interface);
    const struct patch *patch =
        __atomic_load_n(&buckets[(uintptr_t)slot % BUCKET_COUNT], __ATOMIC_ACQUIRE);
    while (patch->slot != slot)
        patch = patch->next;
    return patch->original;
}

struct page {
    uintptr_t address, size;
    int protection;
};

static int find_protection(struct dl_phdr_info *object, size_t size, void *data)
{
    (void)size;
    struct page *page = data;
    bool is_here = false, is_sealed = false;
    for (int index = 0; index < object->dlpi_phnum; index++) {
        const ElfW(Phdr) *segment = &object->dlpi_phdr[index];
        uintptr_t start = object->dlpi_addr + segment->p_vaddr, end = start + segment->p_memsz;
        if (segment->p_type == PT_LOAD && page->address >= start && page->address < end) {
            is_here = true;
            page->protection = PROT_READ | (segment->p_flags & PF_W ? PROT_WRITE : 0) |
                               (segment->p_flags & PF_X ? PROT_EXEC : 0);
        }
        /* The loader seals the pages from the one with the start to before the one with the end. */
        is_sealed |= segment->p_type == PT_GNU_RELRO && page->address >= (start & -page->size) &&
                     page->address < (end & -page->size);
    }
    if (is_here && is_sealed)
        page->protection = PROT_READ;
    return is_here;
}

static bool replace(void **slot, void *function)
{
    struct page page = {.address = (uintptr_t)slot, .size = getpagesize()};
    void *start = (void *)(page.address & -page.size);
    if (!dl_iterate_phdr(find_protection, &page) ||
        mprotect(start, page.size, page.protection | PROT_WRITE) != 0)
        return false;
    __atomic_store_n(slot, function, __ATOMIC_RELEASE);
    mprotect(start, page.size, page.protection);
    return true;
}

void *vtable_hook(const void *interface, void *hook)
{
    void **slot = slot_of_function(interface);
    if (*slot == hook)
        return vtable_original(interface);
    struct patch *patch = malloc(sizeof *patch);
    if (!patch)
        return NULL;
    const struct patch **bucket = &buckets[(uintptr_t)slot % BUCKET_COUNT];
    *patch = (struct patch){slot, *slot, *bucket};
    __atomic_store_n(bucket, patch, __ATOMIC_RELEASE);
    return replace(slot, hook) ? patch->original : NULL;
}
