/* Preloaded, it makes the system fail in the ways that FAULT names. */
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/magic.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/shm.h>
#include <sys/stat.h>
#include <sys/vfs.h>
#include <unistd.h>

#define REAL(function) ((__typeof__(&(function)))dlsym(RTLD_NEXT, #function))

static bool is(const char *fault)
{
    const char *chosen = getenv("FAULT");
    return chosen && strstr(chosen, fault);
}

static int fail(int error)
{
    errno = error;
    return -1;
}

static off_t free_space = 12 << 20;

static bool take_space(off_t size)
{
    if (size > free_space)
        return false;
    free_space -= size;
    return true;
}

/* NOLINTBEGIN(readability-inconsistent-declaration-parameter-name) */
int shmget(key_t key, size_t size, int flags)
{
    return is("no_shared_memory") ? fail(ENOSPC) : REAL(shmget)(key, size, flags);
}

/* Gives the test platform a step that a server takes once it has its ports. */
int system(const char *command)
{
    const uid_t nobody = 65534;
    return is("drop_privileges") ? setuid(nobody) : REAL(system)(command);
}

/* The disk fills without notice, as when another program takes the space. */
ssize_t pwrite64(int file, const void *bytes, size_t size, off64_t offset)
{
    struct stat status;
    if (is("sudden_full") && fstat(file, &status) == 0 && offset + (off_t)size > status.st_size &&
        !take_space(offset + (off_t)size - status.st_size))
        return fail(ENOSPC);
    return REAL(pwrite64)(file, bytes, size, offset);
}

int close(int file)
{
    struct stat status;
    if (fstat(file, &status) == 0 && status.st_nlink == 0)
        free_space += status.st_size;
    return REAL(close)(file);
}

int fstatfs64(int file, struct statfs64 *disk)
{
    int result = REAL(fstatfs64)(file, disk);
    struct stat status;
    if (is("nfs") || is("local_locks"))
        disk->f_type = NFS_SUPER_MAGIC;
    if (is("small_disk") && fstat(file, &status) == 0)
        disk->f_bavail = ((4 << 20) - status.st_size) / disk->f_bsize;
    return result;
}

void *mmap64(void *address, size_t size, int protection, int flags, int file, off64_t offset)
{
    if (is("no_shared_mapping") && flags & MAP_SHARED)
        return (void *)(long)fail(ENODEV);
    return REAL(mmap64)(address, size, protection, flags, file, offset);
}

int fcntl64(int file, int command, ...)
{
    va_list arguments;
    va_start(arguments, command);
    void *argument = va_arg(arguments, void *);
    va_end(arguments);
    bool is_lock = command == F_GETLK || command == F_SETLK || command == F_OFD_GETLK ||
                   command == F_OFD_SETLK;
    if (is("no_locks") && is_lock)
        return fail(ENOLCK);
    /* So it seems to a host whose locks never reach the others. */
    if (is("local_locks") && is_lock) {
        if (command == F_GETLK || command == F_OFD_GETLK)
            ((struct flock *)argument)->l_type = F_UNLCK;
        return 0;
    }
    return REAL(fcntl64)(file, command, argument);
}
/* NOLINTEND(readability-inconsistent-declaration-parameter-name) */
