/* Puts the firmware, the kernel, its RAM disk and the device tree into memory. */
#ifndef PLATFORM_LOADER_H
#define PLATFORM_LOADER_H

#include "options.h"

#include <sim/memory.h>

#define RAM_BASE UINT64_C(0x80000000)

/* Room for the tree, and for what firmware adds to it in place. */
#define DEVICETREE_ROOM 0x10000

/* An address is 0 if there is no such thing. */
struct layout {
    uint64_t entry, kernel_entry;
    uint64_t initrd, initrd_end;
    uint64_t devicetree;       /* left for the caller to fill */
    uint64_t global_pointer;   /* the firmware's __global_pointer$ */
    uint64_t tohost, fromhost; /* the kernel's if it has them, or else the firmware's */
    bool bios_is_raw;
};

/* Also reads the symbols of each ELF file. Exits if an image is wrong or does not fit. */
struct layout load_software(sim_memory *ram, const struct options *options);

#endif
