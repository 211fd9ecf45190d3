/* Paths are walked a name at a time, so a link cannot be swapped in between a check and its use. */
#include "folder.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* A file's name, and the open folder that holds it. */
struct entry {
    int folder; /* -1 after a failure */
    char name[NAME_MAX + 1];
};

/* Closes `fd` if it is open, and keeps errno. */
static void release(int fd)
{
    int error = errno;
    if (fd >= 0)
        close(fd);
    errno = error;
}

static int refuse(int fd, int error)
{
    release(fd);
    errno = error;
    return -1;
}

static int open_folder(int parent, const char *name)
{
    return openat(parent, name, O_PATH | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
}

static struct entry find(const char *path)
{
    struct entry entry = {.folder = *path == '/' ? refuse(-1, EACCES) : open_folder(AT_FDCWD, ".")};
    while (entry.folder >= 0) {
        int parent = entry.folder;
        size_t size = strcspn(path, "/");
        snprintf(entry.name, sizeof entry.name, "%.*s", (int)size, path);
        if (size > NAME_MAX || strcmp(entry.name, "..") == 0)
            return (struct entry){.folder =
                                      refuse(parent, size > NAME_MAX ? ENAMETOOLONG : EACCES)};
        if (!path[size])
            break;
        entry.folder = open_folder(parent, entry.name);
        release(parent);
        path += size + strspn(path + size, "/");
    }
    return entry;
}

int folder_open(const char *path, int flags)
{
    struct entry entry = find(path);
    struct stat status;
    if (entry.folder < 0)
        return -1;
    int fd = openat(entry.folder, entry.name,
                    flags | O_NOFOLLOW | O_NONBLOCK | O_NOCTTY | O_CLOEXEC, 0666);
    release(entry.folder);
    if (fd < 0)
        return errno == ELOOP ? refuse(fd, EACCES) : -1;
    if (fstat(fd, &status) != 0)
        return refuse(fd, errno);
    return S_ISREG(status.st_mode) ? fd : refuse(fd, S_ISDIR(status.st_mode) ? EISDIR : EACCES);
}

int folder_remove(const char *path)
{
    struct entry entry = find(path);
    int result = entry.folder < 0 ? -1 : unlinkat(entry.folder, entry.name, 0);
    release(entry.folder);
    return result;
}

int folder_rename(const char *from, const char *to)
{
    struct entry old = find(from);
    if (old.folder < 0)
        return -1;
    struct entry new = find(to);
    int result = new.folder < 0 ? -1 : renameat(old.folder, old.name, new.folder, new.name);
    release(old.folder);
    release(new.folder);
    return result;
}
