/* A raw image has no checksum, so these checks look for the mistakes that people make. */
#include "image.h"
#include "cli.h"

#include <endian.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#define MAGIC(offset, text) offset, sizeof(text) - 1, text

enum {
    LINUX_LOAD_OFFSET = 8,
    LINUX_MEMORY_SIZE = 16,
    LINUX_MAGIC = 48,
    LINUX_PE_OFFSET = 60,
    LINUX_HEADER_SIZE = 64,
    LOAD_OFFSET_OF_RV32 = 4 << 20,

    PE_SECTION_COUNT = 6,
    PE_OPTIONAL_SIZE = 20,
    PE_HEADER_SIZE = 24,
    PE_SECTION_FILE_SIZE = 16,
    PE_SECTION_FILE_OFFSET = 20,
    PE_SECTION_SIZE = 40,
};

static const struct {
    size_t offset, size;
    const char *bytes, *what;
} other_formats[] = {
    {MAGIC(0, "\x1f\x8b"), "compressed with gzip; unpack it first"},
    {MAGIC(0, "\3757zXZ"), "compressed with xz; unpack it first"},
    {MAGIC(0, "\x28\xb5\x2f\xfd"), "compressed with zstd; unpack it first"},
    {MAGIC(0, "BZh"), "compressed with bzip2; unpack it first"},
    {MAGIC(0, "PK\3\4"), "a zip archive; unpack it first"},
    {MAGIC(257, "ustar"), "a tar archive; unpack it first"},
    {MAGIC(0, "!<arch>"), "a package or a library, not a program"},
    {MAGIC(0, "07070"), "a cpio archive; give it to --initrd"},
    {MAGIC(0, "\x27\x05\x19\x56"), "a uImage; use the file that went into it"},
    {MAGIC(0, "\xd0\x0d\xfe\xed"), "a device tree or a FIT image, not a program"},
    {MAGIC(56, "ARM\x64"), "a Linux kernel for AArch64, not for RISC-V"},
    {MAGIC(514, "HdrS"), "a Linux kernel for x86, not for RISC-V"},
    {MAGIC(0, "MZ"), "a Windows or EFI program, or a truncated Linux kernel"},
    {MAGIC(0, "\xff\xfe"), "text, not a RISC-V program"},
    {MAGIC(0, "\xef\xbb\xbf"), "text, not a RISC-V program"},
};

static struct image map_file(const char *path)
{
    struct stat status;
    /* Without O_NONBLOCK a named pipe would hang here. */
    int fd = open(path, O_RDONLY | O_NONBLOCK);
    if (fd < 0 || fstat(fd, &status) != 0)
        cli_fail("%s: %s", path, strerror(errno));
    if (!S_ISREG(status.st_mode))
        cli_fail("%s: %s", path, S_ISDIR(status.st_mode) ? strerror(EISDIR) : "not a regular file");
    if (!status.st_size)
        cli_fail("%s: the file is empty", path);
    const void *bytes = mmap(NULL, status.st_size, PROT_READ, MAP_PRIVATE, fd, 0);
    if (bytes == MAP_FAILED)
        cli_fail("%s: %s", path, strerror(errno));
    close(fd);
    return (struct image){
        .name = path, .bytes = bytes, .size = status.st_size, .memory_size = status.st_size};
}

static bool has(const struct image *image, size_t offset, size_t size, const char *bytes)
{
    return offset + size <= image->size && memcmp(image->bytes + offset, bytes, size) == 0;
}

static void need(const struct image *image, uint64_t size)
{
    if (size > image->size)
        cli_fail("%s: truncated: it has %zu bytes, and needs at least %" PRIu64, image->name,
                 image->size, size);
}

static uint64_t field(const struct image *image, uint64_t offset, size_t size)
{
    uint64_t value = 0;
    need(image, offset + size);
    memcpy(&value, image->bytes + offset, size);
    return le64toh(value);
}

sim_elf *image_open_elf(const char *path)
{
    sim_elf *elf = sim_elf_open(path);
    if (!elf)
        exit(CLI_FAILED);
    unsigned machine = sim_elf_machine(elf);
    if (machine != SIM_ELF_RISCV)
        cli_fail("%s: an ELF file for %s, not for RISC-V", path,
                 machine == SIM_ELF_X86_64    ? "x86-64"
                 : machine == SIM_ELF_AARCH64 ? "AArch64"
                                              : "another processor");
    if (sim_elf_bits(elf) != 64)
        cli_fail("%s: a 32-bit program, and the harts are RV64", path);
    return elf;
}

/* Only a kernel with an EFI stub says how long its file is, in the stub's table of sections. */
static void check_linux(struct image *image)
{
    need(image, LINUX_HEADER_SIZE + 1);
    uint64_t load_offset = field(image, LINUX_LOAD_OFFSET, 8); /* 0 for M mode */
    if (load_offset == LOAD_OFFSET_OF_RV32)
        cli_fail("%s: a 32-bit Linux kernel, and the harts are RV64", image->name);
    image->needs_firmware = load_offset != 0;
    uint64_t memory_size = field(image, LINUX_MEMORY_SIZE, 8);
    uint64_t pe = field(image, LINUX_PE_OFFSET, 4);
    if (memory_size > image->size)
        image->memory_size = memory_size;
    if (!pe)
        return;
    uint64_t section = pe + PE_HEADER_SIZE + field(image, pe + PE_OPTIONAL_SIZE, 2), end = 0;
    for (uint64_t left = field(image, pe + PE_SECTION_COUNT, 2); left; left--) {
        end = field(image, section + PE_SECTION_FILE_OFFSET, 4) +
              field(image, section + PE_SECTION_FILE_SIZE, 4);
        section += PE_SECTION_SIZE;
    }
    need(image, end);
}

static bool is_text(const struct image *image)
{
    for (size_t i = 0; i < image->size && i < 512; i++)
        if (image->bytes[i] < '\t' || (image->bytes[i] > '\r' && image->bytes[i] < ' '))
            return false;
    return true;
}

static void check_raw(const struct image *image)
{
    for (size_t i = 0; i < sizeof other_formats / sizeof *other_formats; i++)
        if (has(image, other_formats[i].offset, other_formats[i].size, other_formats[i].bytes))
            cli_fail("%s: %s", image->name, other_formats[i].what);
    need(image, 4);
    if (has(image, MAGIC(0, "\0\0")) || has(image, MAGIC(0, "\xff\xff")))
        cli_fail("%s: not an ELF file, and it does not start with a RISC-V instruction",
                 image->name);
    if (is_text(image))
        cli_fail("%s: not an ELF file or raw RISC-V code; it looks like text", image->name);
}

struct image image_open_program(const char *path)
{
    struct image image = map_file(path);
    if (has(&image, MAGIC(0, "\177ELF")))
        image.elf = image_open_elf(path);
    else if (has(&image, MAGIC(LINUX_MAGIC, "RISCV\0\0\0")))
        check_linux(&image);
    else
        check_raw(&image);
    return image;
}

struct image image_open_initrd(const char *path)
{
    static const char trailer[] = "TRAILER!!!";
    struct image image = map_file(path);
    if (has(&image, MAGIC(0, "\177ELF")))
        cli_fail("%s: a program, not a RAM disk; pack it with cpio -H newc", path);
    if (has(&image, MAGIC(0, "07070")) &&
        !memmem(image.bytes, image.size, trailer, sizeof trailer - 1))
        cli_fail("%s: truncated: the cpio archive has no trailer", path);
    return image;
}

void image_close(struct image *image)
{
    munmap((void *)image->bytes, image->size);
}
