/* The guest's ELF files, kept to name the function at an address. */
#ifndef PLATFORM_SYMBOLS_H
#define PLATFORM_SYMBOLS_H

#include <sim/elf.h>

/*
 * Takes over `elf`, whose code runs `offset` bytes from where it was linked, and tells a profiler
 * of it. The same `elf` may be added again straight away with another offset.
 */
void symbols_add(const char *path, sim_elf *elf, uint64_t offset);

struct location_text {
    char text[256];
};

/* Such as "0x80000018 in main+0x4", or only the address if no file has code there. */
struct location_text symbols_locate(uint64_t address);

void symbols_free(void);

#endif
