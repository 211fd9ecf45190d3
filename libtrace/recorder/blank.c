#include "blank.h"

#include "files.h"
#include "schema.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

/* SQLite's readers lock some of these bytes. */
enum {
    LOCK_BYTES_START = 1 << 30,
    LOCK_BYTES = 512,
};

const char *const blank_schema = schema;

static bool set_lock(int file, short type)
{
    struct flock lock = {
        .l_type = type, .l_whence = SEEK_SET, .l_start = LOCK_BYTES_START, .l_len = LOCK_BYTES};
    return fcntl(file, F_OFD_SETLK, &lock) == 0 || (errno != EAGAIN && errno != EACCES);
}

bool blank_write(int file, int64_t page_size)
{
    /* Without the lock a reader could find half a database. */
    if (sizeof blank == 1 || page_size != BLANK_PAGE_SIZE || !set_lock(file, F_WRLCK))
        return false;
    bool is_written = files_write(file, blank, sizeof blank - 1, 0);
    if (!is_written) {
        int ignored __attribute__((unused)) = ftruncate(file, 0);
    }
    set_lock(file, F_UNLCK);
    return is_written;
}
