/*
 * Memory for translated code. It is mapped twice, once to write and once to run, so that no page
 * ever allows both. A place in it is an offset, which is the same in either mapping.
 */
#ifndef RISCV_JIT_HOST_CODE_H
#define RISCV_JIT_HOST_CODE_H

#include <stdbool.h>
#include <stdint.h>

#define HOST_CODE_BYTES (32u << 20)

/* The usual paths fill the lower half and the rare ones the upper, which keeps the former dense. */
enum section {
    SECTION_HOT,
    SECTION_COLD,
    SECTION_COUNT,
};

struct host_code {
    uint8_t *writable;
    const uint8_t *executable;
    const volatile uint8_t *unforked; /* 0 in a child process, which shares the two mappings */
    uint32_t ends[SECTION_COUNT];     /* the first free place in each */
};

/* Returns false, with nothing mapped, if the host refuses. */
bool riscv_map_host_code(struct host_code *code);
void riscv_unmap_host_code(struct host_code *code);

static inline bool host_code_has_room(const struct host_code *code, uint32_t bytes)
{
    return code->ends[SECTION_HOT] + bytes <= HOST_CODE_BYTES / 2 &&
           code->ends[SECTION_COLD] + bytes <= HOST_CODE_BYTES;
}

#endif
