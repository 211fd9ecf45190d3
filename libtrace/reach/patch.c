#include "patch.h"

#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#ifdef __aarch64__
#define JUMP_RANGE ((uintptr_t)1 << 27)
#else
#define JUMP_RANGE ((uintptr_t)1 << 31)
#endif

enum {
    /* A multiple of every page size, and no less than all stubs. */
    AREA_SIZE = 64 * 1024,
};

_Static_assert(PLAN_ENTRIES_MAX *STUB_SIZE <= AREA_SIZE, "the stubs fit their area");

struct span {
    uintptr_t low, high;
};

static struct span span_of_functions(const struct plan *plan)
{
    struct span span = {UINTPTR_MAX, 0};
    for (size_t index = 0; index < plan->count; index++) {
        const struct redirection *entry = &plan->entries[index];
        uintptr_t end = entry->function + entry->patch_offset + entry->patch_size;
        span.low = entry->function < span.low ? entry->function : span.low;
        span.high = end > span.high ? end : span.high;
    }
    return span;
}

static bool is_in_range(uintptr_t area, struct span functions)
{
    uintptr_t distance = area < functions.low ? functions.high - area : area - functions.low;
    return distance < JUMP_RANGE - 2 * (uintptr_t)AREA_SIZE;
}

/* The address is a hint, so nothing that is already there can be lost. */
static uintptr_t map_near(uintptr_t hint, struct span functions)
{
    if (!is_in_range(hint, functions))
        return 0;
    void *area =
        mmap((void *)hint, AREA_SIZE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (area == MAP_FAILED)
        return 0;
    if (is_in_range((uintptr_t)area, functions))
        return (uintptr_t)area;
    munmap(area, AREA_SIZE);
    return 0;
}

/* Below comes first, since the heap grows upwards from the end of an executable. */
static uintptr_t map_area(struct span object, struct span functions)
{
    uintptr_t area = 0, below = object.low & -(uintptr_t)AREA_SIZE,
              above = object.high & -(uintptr_t)AREA_SIZE;
    for (uintptr_t gap = AREA_SIZE; !area && gap < below && gap < JUMP_RANGE; gap *= 2)
        area = map_near(below - gap, functions);
    for (uintptr_t gap = JUMP_RANGE / 2; !area && gap >= AREA_SIZE; gap /= 2)
        area = map_near(above + gap, functions);
    return area;
}

bool patch_place_stubs(struct plan *plan, uintptr_t start, uintptr_t end)
{
    uintptr_t area = map_area((struct span){start, end}, span_of_functions(plan));
    for (size_t index = 0; index < plan->count; index++)
        plan->entries[index].stub = area + index * STUB_SIZE;
    return area;
}

void patch_drop_stubs(const struct plan *plan)
{
    munmap((void *)plan->entries[0].stub, AREA_SIZE);
}

static void write_code(uintptr_t address, const uint8_t *bytes, size_t size)
{
    char *place = (char *)address;
    memcpy(place, bytes, size);
    __builtin___clear_cache(place, place + size);
}

bool patch_apply(const struct plan *plan)
{
    const struct redirection *entries = plan->entries;
    for (size_t index = 0; index < plan->count; index++)
        write_code(entries[index].stub, entries[index].stub_code, STUB_SIZE);

    /* The pages stay executable, for the other functions on them. */
    struct span span = span_of_functions(plan);
    span.low &= -(uintptr_t)sysconf(_SC_PAGESIZE);
    if (mprotect((void *)entries[0].stub, AREA_SIZE, PROT_READ | PROT_EXEC) != 0 ||
        mprotect((void *)span.low, span.high - span.low, PROT_READ | PROT_WRITE | PROT_EXEC) != 0)
        return false;
    for (size_t index = 0; index < plan->count; index++) {
        write_code(entries[index].function + entries[index].patch_offset, entries[index].patch,
                   entries[index].patch_size);
    }
    mprotect((void *)span.low, span.high - span.low, PROT_READ | PROT_EXEC);
    return true;
}
