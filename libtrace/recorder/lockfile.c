#include "lockfile.h"

#include "claim.h"
#include "memory.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/sysinfo.h>

#define SUFFIX "-lock"

enum {
    BOOT_ID_LENGTH = 36,
    OWNER_SIZE = BOOT_ID_LENGTH + HOST_NAME_MAX + 3,
    /* The recorder of a platform that has just crashed needs a moment to finish. */
    TRIES = 10,
    PAUSE_US = 5000,
};

static int held = -1;
static char *held_path;

/* What a lock file holds: the id of the host's boot, and the host's name. */
static void describe_owner(char owner[OWNER_SIZE])
{
    char boot[BOOT_ID_LENGTH + 1] = "", host[HOST_NAME_MAX + 1] = "";
    int file = open("/proc/sys/kernel/random/boot_id", O_RDONLY);
    if (file >= 0 && read(file, boot, BOOT_ID_LENGTH) < 0)
        *boot = '\0';
    if (file >= 0)
        close(file);
    gethostname(host, sizeof host - 1);
    snprintf(owner, OWNER_SIZE, "%-*s %s\n", BOOT_ID_LENGTH, boot, host);
}

/* Whether the lock that the caller has on the file at `path` would keep out anybody else. */
static bool lock_shows(const char *path)
{
    struct flock lock = {.l_type = F_WRLCK, .l_whence = SEEK_SET};
    int file = open(path, O_RDWR);
    bool shows = file >= 0 && fcntl(file, F_OFD_GETLK, &lock) == 0 && lock.l_type != F_UNLCK;
    if (file >= 0)
        close(file);
    return shows;
}

static bool predates_boot(int file)
{
    struct stat status;
    struct sysinfo system;
    return fstat(file, &status) == 0 && sysinfo(&system) == 0 &&
           status.st_mtime < time(NULL) - system.uptime;
}

/* A lock that is free proves the owner dead only if the owner ran on this host. */
static bool is_from_this_host(int file, const char *ours)
{
    char theirs[OWNER_SIZE] = "";
    if (pread(file, theirs, sizeof theirs - 1, 0) <= BOOT_ID_LENGTH)
        return false;
    return (*ours != ' ' && strncmp(theirs, ours, BOOT_ID_LENGTH) == 0) ||
           (strcmp(theirs + BOOT_ID_LENGTH, ours + BOOT_ID_LENGTH) == 0 && predates_boot(file));
}

static enum lockfile_result try_once(const char *path, const char *owner)
{
    held = open(path, O_RDWR | O_CREAT | O_EXCL, 0666);
    if (held >= 0) {
        /* A rival may have the lock for a moment, and gives it up when it finds no owner. */
        for (int tries = 0; tries < TRIES && !claim_again(held, path); tries++)
            usleep(PAUSE_US);
        return LOCKFILE_TAKEN;
    }
    if (errno != EEXIST)
        return LOCKFILE_TAKEN;
    int file = open(path, O_RDWR | O_NONBLOCK | O_NOFOLLOW);
    if (file < 0)
        return LOCKFILE_MAYBE_HELD;
    bool is_free = claim_again(file, path);
    if (is_free && lock_shows(path) && is_from_this_host(file, owner) && ftruncate(file, 0) == 0) {
        held = file;
        return LOCKFILE_TAKEN;
    }
    close(file);
    return is_free ? LOCKFILE_MAYBE_HELD : LOCKFILE_HELD;
}

enum lockfile_result lockfile_take(const char *path)
{
    char owner[OWNER_SIZE];
    describe_owner(owner);
    lockfile_drop();
    held_path = format_text("%s" SUFFIX, path);
    enum lockfile_result result = try_once(held_path, owner);
    for (int tries = 1; tries < TRIES && result != LOCKFILE_TAKEN; tries++) {
        usleep(PAUSE_US);
        result = try_once(held_path, owner);
    }
    if (held >= 0) {
        ssize_t ignored __attribute__((unused)) = pwrite(held, owner, strlen(owner), 0);
    }
    return result;
}

void lockfile_drop(void)
{
    int saved_errno = errno;
    if (held >= 0) {
        if (claim_is_at(held, held_path))
            unlink(held_path);
        close(held);
    }
    free(held_path);
    held_path = NULL;
    held = -1;
    errno = saved_errno;
}

void lockfile_clear(const char *path)
{
    char *name = format_text("%s" SUFFIX, path);
    unlink(name);
    free(name);
}
