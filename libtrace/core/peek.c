#include "peek.h"

#include "launch.h"

#include <errno.h>
#include <string.h>
#include <sys/uio.h>

uintptr_t peek_word(const void *address)
{
    uintptr_t word;
    if (launch_is_under_valgrind()) {
        /* Valgrind does not follow a copy that Linux makes. */
        int saved_errno = errno;
        ssize_t size = process_vm_readv(getpid(), &(struct iovec){&word, sizeof word}, 1,
                                        &(struct iovec){(void *)address, sizeof word}, 1, 0);
        errno = saved_errno;
        if (size == sizeof word)
            return word;
    }
    memcpy(&word, address, sizeof word);
    return word;
}
