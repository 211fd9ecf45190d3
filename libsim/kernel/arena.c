/*
 * The memory of modules, events and processes, which all lasts until sim_reset().
 *
 * It is cut from chunks. A reset makes them inaccessible and keeps their addresses out of use, so a
 * handle from before the reset faults, and does not reach some object of the next simulation.
 */
#include "internal.h"

#include <stdalign.h>
#include <stdlib.h>
#include <sys/mman.h>

enum {
    CHUNK_SIZE = 1024 * 1024,
    LARGEST_FROM_CHUNK = CHUNK_SIZE / 8,
    RETIRED_CHUNKS = 32,
};

/* The start of a chunk, or of an allocation that came from the C library. */
struct block {
    struct block *next;
    max_align_t bytes[];
};

/* Present under AddressSanitizer and LeakSanitizer, which follow only the C library's memory. */
void __lsan_do_leak_check(void) __attribute__((weak));

static struct block *chunks, *separate_blocks;
static size_t used_in_chunk;
static void *retired[RETIRED_CHUNKS];
static size_t next_to_retire;

static void *out_of_memory(size_t size)
{
    sim_error("out of memory: cannot allocate %zu bytes", size);
    return NULL;
}

void *kernel_allocate(size_t size)
{
    void *memory = size <= PTRDIFF_MAX ? calloc(1, size) : NULL;
    return memory ? memory : out_of_memory(size);
}

static void *allocate_separately(size_t size)
{
    struct block *block = kernel_allocate(size <= PTRDIFF_MAX ? sizeof *block + size : size);
    if (!block)
        return NULL;
    block->next = separate_blocks;
    separate_blocks = block;
    return block->bytes;
}

static bool add_chunk(void)
{
    struct block *chunk =
        mmap(NULL, CHUNK_SIZE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (chunk == MAP_FAILED)
        return false;
    chunk->next = chunks;
    chunks = chunk;
    used_in_chunk = sizeof *chunk;
    return true;
}

void *kernel_arena_allocate(size_t size)
{
    if (size > LARGEST_FROM_CHUNK || __lsan_do_leak_check)
        return allocate_separately(size);
    size_t units = (size + alignof(max_align_t) - 1) / alignof(max_align_t);
    size_t rounded = (units ? units : 1) * alignof(max_align_t);
    if ((!chunks || rounded > CHUNK_SIZE - used_in_chunk) && !add_chunk())
        return out_of_memory(size);
    used_in_chunk += rounded;
    return (char *)chunks + used_in_chunk - rounded;
}

static void retire(void *chunk)
{
    void **place = &retired[next_to_retire++ % RETIRED_CHUNKS];
    if (*place)
        munmap(*place, CHUNK_SIZE);
    *place = chunk;
    madvise(chunk, CHUNK_SIZE, MADV_DONTNEED);
    mprotect(chunk, CHUNK_SIZE, PROT_NONE);
}

void kernel_arena_reset(void)
{
    for (struct block *block; (block = chunks); retire(block))
        chunks = block->next;
    for (struct block *block; (block = separate_blocks); free(block))
        separate_blocks = block->next;
}

bool kernel_arena_is_retired(const void *address)
{
    for (size_t index = 0; index < RETIRED_CHUNKS; index++) {
        if (retired[index] && (uintptr_t)address - (uintptr_t)retired[index] < CHUNK_SIZE)
            return true;
    }
    return false;
}
