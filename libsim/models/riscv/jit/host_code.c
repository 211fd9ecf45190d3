#include "host_code.h"

#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

static void *map(size_t size, int protection, int flags, int file)
{
    void *memory = mmap(NULL, size, protection, flags, file, 0);

    return memory == MAP_FAILED ? NULL : memory;
}

/* The kernel clears this byte in a child, however that was forked. */
static uint8_t *map_fork_flag(void)
{
    uint8_t *flag = map(1, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1);

    if (flag && madvise(flag, 1, MADV_WIPEONFORK) != 0) {
        munmap(flag, 1);
        return NULL;
    }
    if (flag)
        *flag = 1;
    return flag;
}

/* Growing a file past `ulimit -f` would end the process with SIGXFSZ. */
static bool file_may_grow(void)
{
    struct rlimit limit;

    return getrlimit(RLIMIT_FSIZE, &limit) == 0 && limit.rlim_cur >= HOST_CODE_BYTES;
}

bool riscv_map_host_code(struct host_code *code)
{
    /* Profilers show this name for the time in translated code. */
    int file = memfd_create("sim-riscv-jit", MFD_CLOEXEC);

    *code = (struct host_code){.ends[SECTION_COLD] = HOST_CODE_BYTES / 2};
    if (file < 0)
        return false;
    if (file_may_grow() && ftruncate(file, HOST_CODE_BYTES) == 0) {
        code->writable = map(HOST_CODE_BYTES, PROT_READ | PROT_WRITE, MAP_SHARED, file);
        code->executable = map(HOST_CODE_BYTES, PROT_READ | PROT_EXEC, MAP_SHARED, file);
        code->unforked = map_fork_flag();
    }
    close(file);
    if (code->writable && code->executable && code->unforked)
        return true;
    riscv_unmap_host_code(code);
    return false;
}

void riscv_unmap_host_code(struct host_code *code)
{
    if (code->writable)
        munmap(code->writable, HOST_CODE_BYTES);
    if (code->executable)
        munmap((void *)code->executable, HOST_CODE_BYTES);
    if (code->unforked)
        munmap((void *)code->unforked, 1);
    *code = (struct host_code){0};
}
