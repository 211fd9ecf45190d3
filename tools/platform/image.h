/* Files for the guest's memory. Every function here exits on a file that will not do. */
#ifndef PLATFORM_IMAGE_H
#define PLATFORM_IMAGE_H

#include <sim/elf.h>

struct image {
    const char *name;
    const uint8_t *bytes;
    size_t size;
    sim_elf *elf;         /* NULL for a raw image */
    uint64_t memory_size; /* of a raw image, with what it clears after itself */
    bool needs_firmware;  /* a Linux Image for S mode */
};

struct image image_open_program(const char *path);
struct image image_open_initrd(const char *path);

/* For --symbols. The caller owns the result. */
sim_elf *image_open_elf(const char *path);

/* Leaves `elf` open, for the caller to keep. */
void image_close(struct image *image);

#endif
