/* No mmap(): a full disk or a file that shrinks must fail a transfer, and not raise SIGBUS. */
#include "image.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <sim/message.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

static void close_image(void *data)
{
    const struct image *image = data;
    close(image->fd);
}

static int open_file(struct image *image, const char *path)
{
    /* Without O_NONBLOCK a named pipe would hang here. */
    int flags = O_CLOEXEC | O_NONBLOCK;
    if (!image->read_only) {
        int fd = open(path, O_RDWR | flags);
        if (fd >= 0 || (errno != EACCES && errno != EROFS && errno != EPERM))
            return fd;
        image->read_only = true;
    }
    return open(path, O_RDONLY | flags);
}

static bool measure(const struct image *image, uint64_t *size)
{
    struct stat status;
    if (fstat(image->fd, &status) != 0)
        return sim_error("%s: %s", image->name, strerror(errno));
    if (!S_ISREG(status.st_mode))
        return sim_error("%s: %s", image->name,
                         S_ISDIR(status.st_mode) ? strerror(EISDIR) : "not a regular file");
    *size = status.st_size;

    char magic[4];
    if (pread(image->fd, magic, sizeof magic, 0) == sizeof magic && !memcmp(magic, "QFI\xfb", 4))
        return sim_error("%s: a qcow2 image; make a raw one with qemu-img convert", image->name);
    return true;
}

static bool check_size(const struct image *image, uint64_t size)
{
    if (!size)
        return sim_error("%s: the image is empty", image->name);
    return size % BLOCK_SIZE == 0 || sim_error("%s: truncated, or not a raw image: its %" PRIu64
                                               " bytes are not whole blocks of %d",
                                               image->name, size, BLOCK_SIZE);
}

bool image_open(struct image *image, sim_module *module, const char *path, uint64_t blank_size,
                bool read_only)
{
    uint64_t size = blank_size;
    const char *name = path ? path : sim_module_name(module);
    char *copy = sim_module_alloc(module, strlen(name) + 1);
    if (!copy)
        return false;
    image->name = memcpy(copy, name, strlen(name) + 1);
    image->read_only = read_only;
    image->fd = path ? open_file(image, path) : memfd_create("image", MFD_CLOEXEC);
    if (image->fd < 0)
        return sim_error("%s: %s", name, strerror(errno));
    if (!sim_module_on_reset(module, close_image, image) || (path && !measure(image, &size)) ||
        !check_size(image, size))
        return false;
    image->blocks = size / BLOCK_SIZE;
    return true;
}

static bool is_first_failure(struct image *image)
{
    bool is_first = !image->has_warned;
    image->has_warned = true;
    return is_first;
}

static bool failed(struct image *image, const char *verb, uint64_t offset, int error)
{
    if (is_first_failure(image))
        sim_warn("%s: cannot %s block %" PRIu64 ": %s", image->name, verb, offset / BLOCK_SIZE,
                 strerror(error));
    return false;
}

bool image_read(struct image *image, uint64_t offset, void *bytes, size_t size)
{
    ssize_t got = pread(image->fd, bytes, size, (off_t)offset);
    if (got < 0)
        return failed(image, "read", offset, errno);
    memset((uint8_t *)bytes + got, 0, size - got);
    return true;
}

bool image_write(struct image *image, uint64_t offset, const void *bytes, size_t size)
{
    ssize_t written = pwrite(image->fd, bytes, size, (off_t)offset);
    return written == (ssize_t)size || failed(image, "write", offset, written < 0 ? errno : ENOSPC);
}

bool image_flush(struct image *image)
{
    if (image->read_only || fdatasync(image->fd) == 0)
        return true;
    if (is_first_failure(image))
        sim_warn("%s: cannot flush: %s", image->name, strerror(errno));
    return false;
}
