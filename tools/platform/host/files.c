#include "files.h"
#include "../console.h"
#include "folder.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    MAX_HANDLES = 256,
    STANDARD_HANDLES = 3,
    MODE_COUNT = 12,
};

enum kind {
    CLOSED,
    CONSOLE,
    HOST_FILE,
};

struct file {
    enum kind kind;
    int fd;
};

/* A guest's handle is only an index here, so it cannot name the disk's or the tracer's file. */
static struct file files[MAX_HANDLES] = {
    {CONSOLE, STDIN_FILENO},
    {CONSOLE, STDOUT_FILENO},
    {CONSOLE, STDERR_FILENO},
};

static int fail(int error)
{
    errno = error;
    return -1;
}

static struct file *find(uint64_t handle)
{
    if (handle < MAX_HANDLES && files[handle].kind != CLOSED)
        return &files[handle];
    errno = EBADF;
    return NULL;
}

/* Its last byte offers SYS_EXIT_EXTENDED, and standard error apart from standard output. */
static int open_features(void)
{
    static const char features[] = {'S', 'H', 'F', 'B', 3};
    int fd = memfd_create("features", MFD_CLOEXEC);
    if (fd < 0 || pwrite(fd, features, sizeof features, 0) == sizeof features)
        return fd;
    close(fd);
    return fail(EIO);
}

static struct file open_file(const char *name, unsigned mode)
{
    static const int flags[] = {
        O_RDONLY,
        O_RDWR,
        O_WRONLY | O_CREAT | O_TRUNC,
        O_RDWR | O_CREAT | O_TRUNC,
        O_WRONLY | O_CREAT | O_APPEND,
        O_RDWR | O_CREAT | O_APPEND,
    };
    /* Modes that read give standard input, those that write output, and those that append error. */
    if (strcmp(name, ":tt") == 0)
        return (struct file){CONSOLE, (int)mode / 4};
    if (strcmp(name, ":semihosting-features") == 0)
        return (struct file){HOST_FILE,
                             flags[mode / 2] == O_RDONLY ? open_features() : fail(EACCES)};
    return (struct file){HOST_FILE, folder_open(name, flags[mode / 2])};
}

int64_t files_open(const char *name, uint64_t mode)
{
    unsigned handle = STANDARD_HANDLES;
    while (handle < MAX_HANDLES && files[handle].kind != CLOSED)
        handle++;
    if (mode >= MODE_COUNT || handle == MAX_HANDLES)
        return fail(mode >= MODE_COUNT ? EINVAL : EMFILE);
    struct file file = open_file(name, mode);
    if (file.fd < 0)
        return -1;
    files[handle] = file;
    return handle;
}

int64_t files_close(uint64_t handle)
{
    struct file *file = find(handle);
    if (!file)
        return -1;
    bool is_console = file->kind == CONSOLE;
    file->kind = CLOSED;
    return is_console ? 0 : close(file->fd);
}

int64_t files_read(uint64_t handle, void *bytes, size_t size)
{
    const struct file *file = find(handle);
    if (!file)
        return -1;
    if (file->kind == HOST_FILE)
        return read(file->fd, bytes, size);
    return file->fd == STDIN_FILENO ? (int64_t)console_read(bytes, size) : fail(EBADF);
}

int64_t files_write(uint64_t handle, const void *bytes, size_t size)
{
    const struct file *file = find(handle);
    if (!file || file->fd == STDIN_FILENO)
        return fail(EBADF);
    if (file->kind == HOST_FILE)
        return write(file->fd, bytes, size);
    console_write(file->fd, bytes, size);
    return (int64_t)size;
}

int64_t files_seek(uint64_t handle, uint64_t position)
{
    const struct file *file = find(handle);
    if (!file || file->kind == CONSOLE)
        return fail(file ? ESPIPE : EBADF);
    return lseek(file->fd, (off_t)position, SEEK_SET) < 0 ? -1 : 0;
}

int64_t files_size(uint64_t handle)
{
    const struct file *file = find(handle);
    struct stat status = {.st_size = 0};
    return !file || (file->kind == HOST_FILE && fstat(file->fd, &status) != 0) ? -1
                                                                               : status.st_size;
}

int64_t files_is_console(uint64_t handle)
{
    const struct file *file = find(handle);
    return file ? file->kind == CONSOLE : -1;
}
