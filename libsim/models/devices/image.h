/* The blocks of an SD card or a disk, in a file. */
#ifndef DEVICES_IMAGE_H
#define DEVICES_IMAGE_H

#include <sim/module.h>

enum {
    BLOCK_SIZE = 512
};

struct image {
    const char *name;
    int fd;
    uint64_t blocks; /* 0 if there is no image */
    bool read_only, has_warned;
};

/*
 * Opens the file at `path`, or with a NULL path makes `blank_size` zeros in the host's memory. A
 * file that cannot be written becomes read-only. It stays open until sim_reset().
 */
bool image_open(struct image *image, sim_module *module, const char *path, uint64_t blank_size,
                bool read_only);

/* `offset` is in bytes. What lies past the file's end reads as zeros. The first failure warns. */
bool image_read(struct image *image, uint64_t offset, void *bytes, size_t size);
bool image_write(struct image *image, uint64_t offset, const void *bytes, size_t size);

/* Waits until the host has stored every write. */
bool image_flush(struct image *image);

#endif
