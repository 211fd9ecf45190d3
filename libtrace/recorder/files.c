#include "files.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/resource.h>
#include <sys/vfs.h>
#include <unistd.h>

struct disk files_disk(int file)
{
    struct statfs disk;
    if (fstatfs(file, &disk) != 0 || disk.f_blocks == 0)
        return (struct disk){INT64_MAX, INT64_MAX};
    int64_t block_size = disk.f_frsize ? disk.f_frsize : disk.f_bsize;
    return (struct disk){(int64_t)disk.f_blocks * block_size, (int64_t)disk.f_bavail * block_size};
}

bool files_is_on_network(int file)
{
    static const uint32_t types[] = {
        0x00006969, /* NFS */
        0xff534d42, /* CIFS */
        0xfe534d42, /* SMB 2 */
        0x5346414f, /* AFS */
        0x00c36400, /* Ceph */
        0x0bd00bd0, /* Lustre */
        0x47504653, /* GPFS */
        0x19830326, /* BeeGFS */
        0xaad7aaea, /* PanFS */
    };
    struct statfs disk;
    if (fstatfs(file, &disk) != 0)
        return false;
    for (size_t index = 0; index < sizeof types / sizeof *types; index++) {
        if ((uint32_t)disk.f_type == types[index])
            return true;
    }
    return false;
}

bool files_has_locks(int file)
{
    struct flock lock = {.l_type = F_RDLCK, .l_whence = SEEK_SET, .l_len = 1};
    return fcntl(file, F_GETLK, &lock) == 0;
}

int64_t files_size_limit(void)
{
    struct rlimit limit = {RLIM_INFINITY, RLIM_INFINITY};
    getrlimit(RLIMIT_FSIZE, &limit);
    return limit.rlim_cur < INT64_MAX ? (int64_t)limit.rlim_cur : INT64_MAX;
}

bool files_write(int file, const void *bytes, size_t size, int64_t offset)
{
    for (size_t done = 0; done < size;) {
        ssize_t part = pwrite(file, (const char *)bytes + done, size - done, offset + (off_t)done);
        if (part <= 0)
            return false;
        done += part;
    }
    return true;
}

bool files_is_full(int error)
{
    return error == ENOSPC || error == EDQUOT || error == EFBIG;
}
