#include "stack.h"

#include <sim/process.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#ifndef MADV_GUARD_INSTALL
#define MADV_GUARD_INSTALL 102
#endif

enum {
    SPARE_STACKS = 64,
    /* At two mappings each, a quarter of the usual vm.max_map_count. */
    MPROTECTED_STACKS = 8192,
    WIDELY_GUARDED_STACKS = 128,
    /*
     * A function whose frame is larger than the guard can step over it, into another thread's
     * stack. No frame that fits a main thread's usual 8 MiB steps over the wide guard. But that
     * takes a page table for each stack, which slows a model with many threads. So later stacks get
     * the narrow guard, as all do when address space is limited.
     */
    WIDE_GUARD_SIZE = 8 * 1024 * 1024,
    NARROW_GUARD_SIZE = 64 * 1024,
};

/* Present when the model is built with AddressSanitizer, even if libsim is not. */
void __asan_unpoison_memory_region(const volatile void *start, size_t size) __attribute__((weak));

static struct stack spares[SPARE_STACKS];
static size_t spare_count, mapped_count;
static bool guards_off;

static void unmap(const struct stack *stack)
{
    munmap(stack->bottom - stack->guard_size, stack->size + stack->guard_size);
    mapped_count--;
}

void sim_set_stack_guards(bool on)
{
    guards_off = !on;
    while (spare_count)
        unmap(&spares[--spare_count]);
}

static bool address_space_is_limited(void)
{
    struct rlimit limit;
    return getrlimit(RLIMIT_AS, &limit) != 0 || limit.rlim_cur != RLIM_INFINITY;
}

/* Returns the guard's start, or NULL. */
static char *map_with_guard(struct stack *stack, size_t guard_size, int protection)
{
    /* With an odd number of pages from stack to stack, their tops use all sets of the host's TLB.
     */
    stack->guard_size = guard_size + (size_t)getpagesize();
    char *start = mmap(NULL, stack->guard_size + stack->size, protection,
                       MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE | MAP_STACK, -1, 0);
    if (start == MAP_FAILED)
        return NULL;
    /* Huge pages would fill a large stack, or neighbours that merge, with zeros. */
    if (protection != PROT_NONE || stack->size > STACK_DEFAULT_SIZE)
        madvise(start, stack->guard_size + stack->size, MADV_NOHUGEPAGE);
    stack->bottom = start + stack->guard_size;
    mapped_count++;
    return start;
}

static bool give_up(struct stack *stack)
{
    unmap(stack);
    stack->bottom = NULL;
    return false;
}

static bool map_with_wide_guard(struct stack *stack)
{
    if (guards_off || mapped_count >= WIDELY_GUARDED_STACKS || address_space_is_limited() ||
        !map_with_guard(stack, WIDE_GUARD_SIZE, PROT_NONE))
        return false;
    return mprotect(stack->bottom, stack->size, PROT_READ | PROT_WRITE) == 0 || give_up(stack);
}

/* Guard regions take no mapping, but come second: qemu-user accepts the call and does nothing. */
static bool protect(char *guard, size_t size)
{
    if (mapped_count > MPROTECTED_STACKS && madvise(guard, size, MADV_GUARD_INSTALL) == 0)
        return true;
    return mprotect(guard, size, PROT_NONE) == 0;
}

const char *kernel_stack_map(struct stack *stack)
{
    if (stack->size == STACK_DEFAULT_SIZE && spare_count) {
        *stack = spares[--spare_count];
        return NULL;
    }
    if (map_with_wide_guard(stack))
        return NULL;
    char *guard = map_with_guard(stack, NARROW_GUARD_SIZE, PROT_READ | PROT_WRITE);
    if (!guard)
        return "the address space (ulimit -v), vm.overcommit_memory or vm.max_map_count allows "
               "no more";
    if (guards_off || protect(guard, stack->guard_size))
        return NULL;
    give_up(stack);
    return "vm.max_map_count allows no more guards; raise it, or call sim_set_stack_guards(false)";
}

void kernel_stack_release(struct stack *stack)
{
    if (!stack->bottom)
        return;
    /* The frames of a killed thread never returned, so their red zones are still marked. */
    if (__asan_unpoison_memory_region)
        __asan_unpoison_memory_region(stack->bottom, stack->size);
    if (stack->size == STACK_DEFAULT_SIZE && spare_count < SPARE_STACKS)
        spares[spare_count++] = *stack;
    else
        unmap(stack);
    stack->bottom = NULL;
}

bool kernel_stack_guard_holds(const struct stack *stack, const void *address)
{
    return stack->bottom && (uintptr_t)stack->bottom - (uintptr_t)address <= stack->guard_size;
}

void kernel_stacks_reset(void)
{
    sim_set_stack_guards(true);
}
