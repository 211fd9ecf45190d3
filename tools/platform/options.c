#include "options.h"
#include "cli.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define MIN_MEMORY (UINT64_C(1) << 20)
#define MAX_MEMORY (UINT64_C(64) << 30)

enum {
    PAGE_SIZE = 4096,
};

static const char help[] =
    "Usage: sim-platform [OPTION...]\n"
    "Simulates a 64-bit RISC-V board, with the addresses of QEMU's virt, on this terminal.\n"
    "Without --bios or --kernel it runs built-in firmware for three simulated seconds.\n"
    "\n"
    "Software:\n"
    "  --bios FILE      firmware or a bare-metal program, ELF or raw; starts in M mode\n"
    "  --kernel FILE    what the firmware starts: a Linux Image, ELF or raw; without\n"
    "                   --bios, the firmware is the installed OpenSBI\n"
    "  --initrd FILE    an initial RAM disk\n"
    "  --append TEXT    the kernel's command line, or a semihosted program's arguments\n"
    "Hardware:\n"
    "  --memory SIZE    1M to 64G (default: 256M)\n"
    "  --cpus N         1 to 8 harts (default: 1)\n"
    "  --mhz N          their clock; an instruction takes one cycle (default: 1000)\n"
    "  --sd FILE        a raw image for the SD card; the guest's writes change it\n"
    "  --sd-read-only   write-protect the card\n"
    "  --disk FILE      a raw image for a virtio disk; the guest's writes change it\n"
    "  --disk-read-only refuse the guest's writes to the disk\n"
    "  --seed N         for the random number generator (default: 1)\n"
    "Running:\n"
    "  --quantum TIME   how far a hart may run ahead (default: 100us)\n"
    "  --max-time TIME  stop at this simulation time (default: no limit)\n"
    "  --realtime       never run ahead of the host's clock, for interactive guests\n"
    "  --pass-ctrl-c    give Ctrl-C and Ctrl-Z to the guest; Ctrl-] then ends the run\n"
    "  --engine NAME    jit or interpreter; both give the same results (default: jit,\n"
    "                   where the host has it)\n"
    "Developing firmware:\n"
    "  --semihosting    serve the guest's calls for the console, its arguments, the\n"
    "                   clock, exit, and files below the working folder\n"
    "  --gdb PORT       wait for GDB on 127.0.0.1:PORT before the first instruction;\n"
    "                   0 picks a free port\n"
    "  --symbols ELF    name guest functions from this file too, such as vmlinux; may\n"
    "                   be repeated; ELF@OFFSET is for code that was moved by OFFSET\n"
    "Output:\n"
    "  --pcap FILE      record the Ethernet frames\n"
    "  --stats          at the end, print the time, the instruction count and where\n"
    "                   each hart was to stderr\n"
    "  --dump-dtb FILE  write the device tree, and exit\n"
    "  -h, --help       print this text\n"
    "  --version        print the version\n"
    "\n"
    "The exit status is the guest's own, from the finisher, tohost or semihosting;\n"
    "0 at --max-time; 1 after an error or a crash of the guest; and 2 after misuse.\n"
    "\n"
    "Examples:\n"
    "  sim-platform --bios firmware.elf --semihosting --gdb 1234\n"
    "  sim-platform --kernel Image --sd card.img --append root=/dev/mmcblk0 --cpus 4\n";

static const struct option known[] = {
    {"bios", required_argument, NULL, 'b'},     {"kernel", required_argument, NULL, 'k'},
    {"initrd", required_argument, NULL, 'i'},   {"append", required_argument, NULL, 'a'},
    {"memory", required_argument, NULL, 'm'},   {"cpus", required_argument, NULL, 'c'},
    {"mhz", required_argument, NULL, 'f'},      {"sd", required_argument, NULL, 's'},
    {"sd-read-only", no_argument, NULL, 'R'},   {"seed", required_argument, NULL, 'e'},
    {"quantum", required_argument, NULL, 'q'},  {"max-time", required_argument, NULL, 't'},
    {"realtime", no_argument, NULL, 'r'},       {"pass-ctrl-c", no_argument, NULL, 'C'},
    {"pcap", required_argument, NULL, 'p'},     {"stats", no_argument, NULL, 'S'},
    {"dump-dtb", required_argument, NULL, 'd'}, {"disk", required_argument, NULL, 'D'},
    {"disk-read-only", no_argument, NULL, 'O'}, {"engine", required_argument, NULL, 'E'},
    {"semihosting", no_argument, NULL, 'H'},    {"gdb", required_argument, NULL, 'g'},
    {"symbols", required_argument, NULL, 'y'},  {0},
};

static uint64_t memory_size(const char *text)
{
    uint64_t size = cli_size("--memory", text);
    if (size < MIN_MEMORY || size > MAX_MEMORY)
        cli_misuse("--memory: \"%s\" is not a size from 1M to 64G%s", text,
                   strpbrk(text, "kKmMgGtT") ? "" : "; a bare number counts bytes");
    return size / PAGE_SIZE * PAGE_SIZE;
}

static const char *file_name(const char *option, const char *text)
{
    if (!*text)
        cli_misuse("%s needs a file name", option);
    return text;
}

static const char *const engines[] = {
    [SIM_RISCV_JIT] = "jit", [SIM_RISCV_INTERPRETER] = "interpreter", NULL};

/* A file whose own name has an "@" in it is taken as it is. */
static void add_symbol_file(struct options *options, char *text)
{
    if (options->symbol_count == MAX_SYMBOL_FILES)
        cli_misuse("--symbols takes at most %d files", MAX_SYMBOL_FILES);
    struct symbol_file *file = &options->symbols[options->symbol_count++];
    char *at = strrchr(text, '@'), *end;
    if (at && access(text, F_OK) != 0) {
        errno = 0;
        file->offset = strtoull(at + 1, &end, strpbrk(at, "xX") ? 16 : 10);
        if (errno || end == at + 1 || *cli_trim(end))
            cli_misuse("--symbols: \"%s\" is no file, and \"%s\" is no offset such as 0x200000",
                       text, at + 1);
        *at = '\0';
    }
    file->path = file_name("--symbols", text);
}

static void take(struct options *options, int option, char *text)
{
    switch (option) {
    case 'b':
        options->bios = file_name("--bios", text);
        break;
    case 'k':
        options->kernel = file_name("--kernel", text);
        break;
    case 'i':
        options->initrd = file_name("--initrd", text);
        break;
    case 'a':
        options->append = text;
        break;
    case 'm':
        options->memory = memory_size(text);
        break;
    case 'c':
        options->cpus = cli_number("--cpus", text, 1, MAX_HARTS);
        break;
    case 'f':
        options->period = sim_us(1.0 / (double)cli_number("--mhz", text, 1, 10000));
        break;
    case 's':
        options->sd = file_name("--sd", text);
        break;
    case 'R':
        options->sd_read_only = true;
        break;
    case 'e':
        options->seed = cli_number("--seed", text, 0, UINT64_MAX);
        break;
    case 'q':
        options->quantum = cli_time("--quantum", text);
        break;
    case 't':
        options->max_time = cli_time("--max-time", text);
        break;
    case 'r':
        options->realtime = true;
        break;
    case 'C':
        options->pass_ctrl_c = true;
        break;
    case 'p':
        options->pcap = file_name("--pcap", text);
        break;
    case 'S':
        options->stats = true;
        break;
    case 'D':
        options->disk = file_name("--disk", text);
        break;
    case 'O':
        options->disk_read_only = true;
        break;
    case 'E':
        options->engine = cli_choice("--engine", text, engines);
        options->has_engine = true;
        break;
    case 'H':
        options->semihosting = true;
        break;
    case 'g':
        options->gdb_port = (int)cli_number("--gdb", text, 0, UINT16_MAX);
        break;
    case 'y':
        add_symbol_file(options, text);
        break;
    default:
        options->dump_dtb = file_name("--dump-dtb", text);
        break;
    }
}

static bool is_same_file(const char *path, const char *other_path)
{
    struct stat one, other;
    return path && other_path && stat(path, &one) == 0 && stat(other_path, &other) == 0 &&
           one.st_dev == other.st_dev && one.st_ino == other.st_ino;
}

static void protect_input(const char *input, const char *option, const char *output)
{
    if (is_same_file(input, output))
        cli_misuse("%s would overwrite %s", option, input);
}

static void protect_inputs(const struct options *options, const char *option, const char *output)
{
    const char *inputs[] = {options->bios, options->kernel, options->initrd, options->sd,
                            options->disk};
    for (size_t i = 0; i < sizeof inputs / sizeof *inputs; i++)
        protect_input(inputs[i], option, output);
    for (unsigned i = 0; i < options->symbol_count; i++)
        protect_input(options->symbols[i].path, option, output);
}

struct options options_read(int argc, char **argv)
{
    cli_begin("sim-platform", help);
    struct options options = {.memory = 256 << 20,
                              .seed = 1,
                              .cpus = 1,
                              .gdb_port = -1,
                              .period = sim_ns(1),
                              .quantum = sim_us(100),
                              .max_time = SIM_FOREVER};
    for (int option; (option = cli_next_option(argc, argv, known)) != -1;)
        take(&options, option, optarg);

    if (optind < argc)
        cli_misuse("unexpected \"%s\": name a program with --bios or --kernel", argv[optind]);
    if ((options.initrd || options.append) && options_use_built_in_firmware(&options))
        cli_misuse("%s needs --kernel or --bios", options.initrd ? "--initrd" : "--append");
    if (options.append && strlen(options.append) > MAX_APPEND)
        cli_misuse("--append is longer than %d bytes", MAX_APPEND);
    if (options.sd_read_only && !options.sd)
        cli_misuse("--sd-read-only needs --sd");
    if (options.disk_read_only && !options.disk)
        cli_misuse("--disk-read-only needs --disk");
    if (options.quantum > sim_sec(10))
        cli_misuse("--quantum is longer than 10 s");
    if (is_same_file(options.disk, options.sd) && !options.disk_read_only && !options.sd_read_only)
        cli_misuse("--disk and --sd would both write to %s", options.disk);
    protect_inputs(&options, "--pcap", options.pcap);
    protect_inputs(&options, "--dump-dtb", options.dump_dtb);
    return options;
}
