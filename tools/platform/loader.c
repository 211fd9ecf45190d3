#include "loader.h"
#include "cli.h"
#include "firmware/firmware.h"
#include "image.h"
#include "symbols.h"

#include <inttypes.h>
#include <sim/message.h>
#include <string.h>
#include <unistd.h>

#define MIB (UINT64_C(1) << 20)
#define KERNEL_ALIGNMENT (2 * MIB)
#define PAGE_SIZE UINT64_C(4096)
/* As on QEMU, what goes at the top stays where 32-bit pointers reach it. */
#define HIGHEST_TOP UINT64_C(0xc0000000)

struct loader {
    uint8_t *bytes;
    uint64_t size;
    uint64_t used_to; /* the end of everything that was loaded from the bottom */
    struct layout layout;
};

struct extent {
    uint64_t entry, start, end;
    bool is_raw;
};

static uint64_t align_up(uint64_t address, uint64_t alignment)
{
    return (address + alignment - 1) / alignment * alignment;
}

static _Noreturn void too_large(const struct loader *loader, const char *name, uint64_t needed)
{
    cli_fail("%s: too large for %g MiB of RAM; it needs --memory %" PRIu64 "M or more", name,
             (double)loader->size / MIB, needed / MIB + 1);
}

/* The host address of these bytes. The device tree must still fit above them. */
static uint8_t *reserve(struct loader *loader, const char *name, uint64_t address, uint64_t size)
{
    uint64_t offset = address - RAM_BASE, end;
    if (address < RAM_BASE || offset > UINT64_C(1) << 40)
        cli_fail("%s: linked for 0x%" PRIx64 ", which is outside RAM; RAM starts at 0x%" PRIx64,
                 name, address, RAM_BASE);
    if (__builtin_add_overflow(offset + DEVICETREE_ROOM, size, &end))
        end = UINT64_MAX;
    if (end > loader->size)
        too_large(loader, name, end);
    if (address + size > loader->used_to)
        loader->used_to = address + size;
    return loader->bytes + offset;
}

/*
 * `ld -Ttext=0x80000000` maps the file's own headers, which nothing needs: just below the text, or
 * with the build ID in a segment of their own. Returns how many bytes to leave out.
 */
static uint64_t headers_below_ram(const struct sim_elf_segment *segment)
{
    uint64_t below = RAM_BASE - segment->address;
    if (segment->address >= RAM_BASE || segment->file_size < 4 ||
        memcmp(segment->data, "\177ELF", 4) != 0)
        return 0;
    if (below < segment->memory_size)
        return below <= 16 * PAGE_SIZE ? below : 0;
    return segment->executable || segment->writable ? 0 : segment->memory_size;
}

/* picolibc's linker script has addresses of its own, unless the command line gives others. */
static void check_picolibc_addresses(const struct image *image, uint64_t address)
{
    if (address < RAM_BASE && sim_elf_find_symbol(image->elf, "__data_source"))
        cli_fail("%s: linked for 0x%" PRIx64 ", which is outside RAM; with picolibc, link with "
                 "-Wl,--defsym=__flash=0x80000000,--defsym=__ram=0x80200000",
                 image->name, address);
}

static struct extent load_elf(struct loader *loader, const struct image *image, uint64_t shift)
{
    struct extent extent = {.start = UINT64_MAX};
    uint64_t entry = sim_elf_entry(image->elf);
    const struct sim_elf_segment *segment;

    for (size_t i = 0; (segment = sim_elf_segment(image->elf, i)); i++) {
        uint64_t skipped = headers_below_ram(segment), size = segment->memory_size - skipped;
        uint64_t address = segment->address + shift + skipped;
        if (!size)
            continue;
        check_picolibc_addresses(image, address);
        uint8_t *to = reserve(loader, image->name, address, size);
        if (segment->file_size > skipped)
            memcpy(to, (const uint8_t *)segment->data + skipped, segment->file_size - skipped);
        if (entry - (segment->address + skipped) < size)
            extent.entry = entry + shift;
        else if (entry - (segment->virtual_address + skipped) < size)
            extent.entry = address + (entry - (segment->virtual_address + skipped));
        extent.start = address < extent.start ? address : extent.start;
        extent.end = address + size > extent.end ? address + size : extent.end;
    }
    if (!extent.entry)
        cli_fail("%s: its entry point, 0x%" PRIx64 ", is outside what it loads", image->name,
                 entry);
    return extent;
}

/* Linux's vmlinux has physical addresses from 0 on, and runs wherever it is put. */
static bool is_relocatable_kernel(const sim_elf *elf)
{
    const struct sim_elf_segment *first = sim_elf_segment(elf, 0);
    return first->address == 0 && first->virtual_address >> 63;
}

/* Linux starts at its physical addresses, before it turns the MMU on, so it has code at both. */
static void add_symbols(const char *path, sim_elf *elf, uint64_t address)
{
    symbols_add(path, elf, 0);
    if (address && is_relocatable_kernel(elf))
        symbols_add(path, elf, address - sim_elf_segment(elf, 0)->virtual_address);
}

/* The physical address of a variable, or 0 if the file has none of that name. */
static uint64_t find_variable(const sim_elf *elf, const char *name)
{
    const struct sim_elf_symbol *symbol = sim_elf_find_symbol(elf, name);
    const struct sim_elf_segment *segment;
    for (size_t i = 0; symbol && (segment = sim_elf_segment(elf, i)); i++)
        if (symbol->address - segment->virtual_address < segment->memory_size)
            return segment->address + (symbol->address - segment->virtual_address);
    return symbol ? symbol->address : 0;
}

static void find_mailboxes(struct loader *loader, const char *path, const sim_elf *elf)
{
    uint64_t tohost = find_variable(elf, "tohost"), fromhost = find_variable(elf, "fromhost");
    uint64_t last = loader->size - sizeof(uint64_t);
    if (!tohost)
        return;
    if (tohost - RAM_BASE > last || (fromhost && fromhost - RAM_BASE > last)) {
        sim_warn("%s: its tohost or fromhost is outside RAM, so both are ignored", path);
        return;
    }
    loader->layout.tohost = tohost;
    loader->layout.fromhost = fromhost;
}

/* `address` is for an image that names none. */
static struct extent load_program(struct loader *loader, const char *path, uint64_t address,
                                  bool is_firmware)
{
    struct image image = image_open_program(path);
    bool is_vmlinux = image.elf && is_relocatable_kernel(image.elf);
    if (is_firmware && (is_vmlinux || image.needs_firmware))
        cli_fail("%s: a Linux kernel, which cannot run without firmware; give it to --kernel",
                 path);
    struct extent extent = {address, address, address + image.memory_size, true};
    if (image.elf) {
        extent = load_elf(loader, &image, is_vmlinux ? address : 0);
        add_symbols(path, image.elf, address);
        find_mailboxes(loader, path, image.elf);
        if (is_firmware)
            loader->layout.global_pointer = find_variable(image.elf, "__global_pointer$");
    } else {
        memcpy(reserve(loader, path, address, image.memory_size), image.bytes, image.size);
    }
    image_close(&image);
    return extent;
}

static const char *installed_opensbi(void)
{
    static const char *const places[] = {
        "/usr/lib/riscv64-linux-gnu/opensbi/generic/fw_dynamic.bin",
        "/usr/share/opensbi/lp64/generic/firmware/fw_dynamic.bin",
        "/usr/share/qemu/opensbi-riscv64-generic-fw_dynamic.bin",
    };
    for (size_t i = 0; i < sizeof places / sizeof *places; i++)
        if (access(places[i], R_OK) == 0)
            return places[i];
    cli_fail("--kernel needs firmware: install the package opensbi, or give --bios");
}

static void load_programs(struct loader *loader, const struct options *options)
{
    struct layout *layout = &loader->layout;
    const char *bios = options->bios ? options->bios : installed_opensbi();
    struct extent firmware = load_program(loader, bios, RAM_BASE, true);
    layout->bios_is_raw = firmware.is_raw;
    layout->entry = firmware.entry;
    if (!options->kernel)
        return;

    uint64_t after_firmware = align_up(firmware.end, KERNEL_ALIGNMENT);
    struct extent kernel = load_program(loader, options->kernel, after_firmware, false);
    if (kernel.start < firmware.end && firmware.start < kernel.end)
        cli_fail("%s: overlaps %s at 0x%" PRIx64 "; give a program for M mode to --bios alone",
                 options->kernel, bios,
                 kernel.start > firmware.start ? kernel.start : firmware.start);
    layout->kernel_entry = kernel.entry;
}

/* The RAM disk and the tree go at the top, clear of where fw_jump copies the tree to. */
static void fill_top(struct loader *loader, const char *initrd_path)
{
    struct layout *layout = &loader->layout;
    struct image initrd = initrd_path ? image_open_initrd(initrd_path) : (struct image){0};
    uint64_t initrd_room = align_up(initrd.size, PAGE_SIZE);
    uint64_t lowest = align_up(loader->used_to, PAGE_SIZE) + initrd_room;
    uint64_t end = RAM_BASE + loader->size;
    uint64_t top = end < HIGHEST_TOP || lowest + DEVICETREE_ROOM > HIGHEST_TOP ? end : HIGHEST_TOP;

    if (lowest + DEVICETREE_ROOM > top)
        too_large(loader, initrd_path, lowest + DEVICETREE_ROOM - RAM_BASE);
    layout->devicetree = (top - DEVICETREE_ROOM) / KERNEL_ALIGNMENT * KERNEL_ALIGNMENT;
    if (layout->devicetree < lowest)
        layout->devicetree = top - DEVICETREE_ROOM;
    if (!initrd_path)
        return;
    layout->initrd = layout->devicetree - initrd_room;
    layout->initrd_end = layout->initrd + initrd.size;
    memcpy(loader->bytes + (layout->initrd - RAM_BASE), initrd.bytes, initrd.size);
    image_close(&initrd);
}

static void load_symbols(const struct loader *loader, const struct symbol_file *file)
{
    sim_elf *elf = image_open_elf(file->path);
    if (!sim_elf_symbol(elf, 0))
        sim_warn("%s: it has no symbols; give --symbols a file that is not stripped", file->path);
    if (file->offset)
        symbols_add(file->path, elf, file->offset);
    else
        add_symbols(file->path, elf, loader->layout.kernel_entry);
}

struct layout load_software(sim_memory *ram, const struct options *options)
{
    struct loader loader = {
        sim_memory_bytes(ram), sim_memory_size(ram), RAM_BASE, {.entry = RAM_BASE}};
    if (options_use_built_in_firmware(options))
        memcpy(reserve(&loader, "the built-in firmware", RAM_BASE, firmware_size), firmware_bytes,
               firmware_size);
    else
        load_programs(&loader, options);
    fill_top(&loader, options->initrd);
    for (unsigned i = 0; i < options->symbol_count; i++)
        load_symbols(&loader, &options->symbols[i]);
    return loader.layout;
}
