/* a0 has the operation. a1 has its one argument, which mostly points to a block of words. */
#include "semihosting.h"
#include "../console.h"
#include "../symbols.h"
#include "files.h"
#include "folder.h"

#include <endian.h>
#include <errno.h>
#include <inttypes.h>
#include <limits.h>
#include <sim/kernel.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <time.h>
#include <unistd.h>

enum {
    REGISTER_A0 = 10,
    REGISTER_A1 = 11,
    MAX_WORDS = 4,
    CHUNK_SIZE = 4096,
    TICKS_PER_SECOND = 1000000, /* picolibc's clock() returns the ticks as they are */
    APPLICATION_EXIT = 0x20026,
};

struct call {
    struct board *board;
    sim_riscv *hart;
    uint64_t argument;
    uint64_t words[MAX_WORDS]; /* what it points to */
};

static int latest_error;

/* Passes a result on, and keeps the cause of a failure for SYS_ERRNO. */
static int64_t checked(int64_t result)
{
    if (result < 0)
        latest_error = errno;
    return result;
}

static int64_t fail(int error)
{
    latest_error = error;
    return -1;
}

/* Some calls have no result, so a wrong pointer would otherwise only lose their output. */
static bool refuse_address(const struct call *call, uint64_t address)
{
    static bool has_warned;
    if (!has_warned)
        sim_warn("the semihosting call at %s points to 0x%" PRIx64 ", where there is no memory",
                 symbols_locate(sim_riscv_pc(call->hart)).text, address);
    has_warned = true;
    errno = EFAULT;
    return false;
}

static bool load(const struct call *call, uint64_t address, void *bytes, size_t size)
{
    size_t moved = sim_riscv_debug_read(call->hart, address, bytes, size);
    return moved == size || refuse_address(call, address + moved);
}

static bool store(const struct call *call, uint64_t address, const void *bytes, size_t size)
{
    size_t moved = sim_riscv_debug_write(call->hart, address, bytes, size);
    return moved == size || refuse_address(call, address + moved);
}

static bool store_word(const struct call *call, uint64_t address, uint64_t value)
{
    value = htole64(value);
    return store(call, address, &value, sizeof value);
}

static bool load_name(const struct call *call, uint64_t address, uint64_t size, char name[PATH_MAX])
{
    errno = ENAMETOOLONG;
    if (size >= PATH_MAX || !load(call, address, name, size))
        return false;
    name[size] = '\0';
    return true;
}

static int64_t open_file(const struct call *call)
{
    char name[PATH_MAX];
    bool has_name = load_name(call, call->words[0], call->words[2], name);
    return checked(has_name ? files_open(name, call->words[1]) : -1);
}

static int64_t close_file(const struct call *call)
{
    return checked(files_close(call->words[0]));
}

static int64_t write_character(const struct call *call)
{
    char c;
    if (!load(call, call->argument, &c, 1))
        return fail(EFAULT);
    console_write(STDOUT_FILENO, &c, 1);
    return 0;
}

static int64_t write_string(const struct call *call)
{
    char c;
    for (uint64_t address = call->argument; load(call, address, &c, 1); address++) {
        if (!c)
            return 0;
        console_write(STDOUT_FILENO, &c, 1);
    }
    return fail(EFAULT);
}

/* This and the next return how many bytes they did not move. */
static int64_t write_file(const struct call *call)
{
    uint64_t address = call->words[1], left = call->words[2];
    while (left) {
        uint8_t bytes[CHUNK_SIZE];
        size_t size = MIN(left, sizeof bytes);
        int64_t moved = checked(
            load(call, address, bytes, size) ? files_write(call->words[0], bytes, size) : -1);
        if (moved <= 0)
            break;
        address += moved;
        left -= moved;
    }
    return (int64_t)left;
}

static int64_t read_file(const struct call *call)
{
    uint64_t address = call->words[1], left = call->words[2];
    while (left) {
        uint8_t bytes[CHUNK_SIZE];
        int64_t moved = checked(files_read(call->words[0], bytes, MIN(left, sizeof bytes)));
        if (moved <= 0 || checked(store(call, address, bytes, moved) ? 0 : -1) < 0)
            break;
        address += moved;
        left -= moved;
        if (files_is_console(call->words[0]))
            break; /* it must not wait for more than has been typed */
    }
    return (int64_t)left;
}

static int64_t read_character(const struct call *call)
{
    uint8_t c;
    (void)call;
    return console_read(&c, 1) ? c : -1;
}

static int64_t is_error(const struct call *call)
{
    return (int64_t)call->words[0] < 0;
}

static int64_t is_terminal(const struct call *call)
{
    return checked(files_is_console(call->words[0]));
}

static int64_t seek(const struct call *call)
{
    return checked(files_seek(call->words[0], call->words[1]));
}

static int64_t file_size(const struct call *call)
{
    return checked(files_size(call->words[0]));
}

static int64_t temporary_name(const struct call *call)
{
    char name[32];
    size_t size = snprintf(name, sizeof name, "semihosting-%02x.tmp", (uint8_t)call->words[1]) + 1;
    if (size > call->words[2])
        return fail(ERANGE);
    return store(call, call->words[0], name, size) ? 0 : fail(EFAULT);
}

static int64_t remove_file(const struct call *call)
{
    char name[PATH_MAX];
    return checked(load_name(call, call->words[0], call->words[1], name) ? folder_remove(name)
                                                                         : -1);
}

static int64_t rename_file(const struct call *call)
{
    char from[PATH_MAX], to[PATH_MAX];
    bool has_names = load_name(call, call->words[0], call->words[1], from) &&
                     load_name(call, call->words[2], call->words[3], to);
    return checked(has_names ? folder_rename(from, to) : -1);
}

static uint64_t elapsed_ticks(const struct call *call)
{
    return board_time_of(call->hart) / sim_sec(1.0 / TICKS_PER_SECOND);
}

static int64_t centiseconds(const struct call *call)
{
    return (int64_t)(elapsed_ticks(call) / (TICKS_PER_SECOND / 100));
}

/* The host's date at the first such call, or the one that is fixed for repeatable runs. */
static int64_t date(const struct call *call)
{
    static int64_t start = -1;
    const char *fixed = getenv("SOURCE_DATE_EPOCH");
    int64_t seconds = (int64_t)(elapsed_ticks(call) / TICKS_PER_SECOND);
    if (start < 0)
        start = fixed && *fixed ? strtoll(fixed, NULL, 10) : time(NULL) - seconds;
    return (int64_t)((uint64_t)start + seconds);
}

static int64_t elapsed(const struct call *call)
{
    return store_word(call, call->argument, elapsed_ticks(call)) ? 0 : fail(EFAULT);
}

static int64_t tick_frequency(const struct call *call)
{
    (void)call;
    return TICKS_PER_SECOND;
}

/* A command of the host's could reach any file. */
static int64_t refuse_command(const struct call *call)
{
    (void)call;
    return fail(EPERM);
}

/* Up to ERANGE, Linux numbers errors as newlib and picolibc do. */
static int64_t error_number(const struct call *call)
{
    enum {
        GUEST_ENAMETOOLONG = 91
    };
    (void)call;
    return latest_error <= ERANGE         ? latest_error
           : latest_error == ENAMETOOLONG ? GUEST_ENAMETOOLONG
                                          : EIO;
}

/* As on QEMU, it is the program's file name and then --append. */
static int64_t command_line(const struct call *call)
{
    const struct options *options = call->board->options;
    const char *program = options->kernel ? options->kernel : options->bios;
    bool has_arguments = options->append && *options->append;
    char line[PATH_MAX + MAX_APPEND + 2];
    size_t size = snprintf(line, sizeof line, "%s%s%s", program ? program : "",
                           has_arguments ? " " : "", has_arguments ? options->append : "");
    if (size >= call->words[1]) {
        sim_warn("the guest has room for a command line of %" PRIu64 " bytes, and it needs %zu",
                 call->words[1], size + 1);
        return fail(E2BIG);
    }
    bool stored = store(call, call->words[0], line, size + 1) &&
                  store_word(call, call->argument + sizeof(uint64_t), size);
    return stored ? 0 : fail(EFAULT);
}

/* Zeros tell the program to use the heap and the stack of its linker script. */
static int64_t heap_information(const struct call *call)
{
    static const uint64_t unknown[4];
    /* picolibc 1.8 passes the zeroed block itself, instead of a pointer to it. */
    return !call->words[0] || store(call, call->words[0], unknown, sizeof unknown) ? 0
                                                                                   : fail(EFAULT);
}

static int64_t exit_guest(const struct call *call)
{
    bool is_normal = call->words[0] == APPLICATION_EXIT;
    board_exit(call->board, call->hart, is_normal ? (uint32_t)call->words[1] : 1);
    return 0;
}

static const struct operation {
    int64_t (*serve)(const struct call *call);
    unsigned words;
} operations[] = {
    [0x01] = {open_file, 3},      [0x02] = {close_file, 1},       [0x03] = {write_character, 0},
    [0x04] = {write_string, 0},   [0x05] = {write_file, 3},       [0x06] = {read_file, 3},
    [0x07] = {read_character, 0}, [0x08] = {is_error, 1},         [0x09] = {is_terminal, 1},
    [0x0a] = {seek, 2},           [0x0c] = {file_size, 1},        [0x0d] = {temporary_name, 3},
    [0x0e] = {remove_file, 2},    [0x0f] = {rename_file, 4},      [0x10] = {centiseconds, 0},
    [0x11] = {date, 0},           [0x12] = {refuse_command, 0},   [0x13] = {error_number, 0},
    [0x15] = {command_line, 2},   [0x16] = {heap_information, 1}, [0x18] = {exit_guest, 2},
    [0x20] = {exit_guest, 2},     [0x30] = {elapsed, 0},          [0x31] = {tick_frequency, 0},
};

static int64_t refuse_operation(const struct call *call, uint64_t number)
{
    static bool has_warned;
    if (!has_warned)
        sim_warn("semihosting has no operation 0x%" PRIx64 ", which the guest calls at %s", number,
                 symbols_locate(sim_riscv_pc(call->hart)).text);
    has_warned = true;
    return fail(EINVAL);
}

static int64_t perform(struct call *call, uint64_t number)
{
    if (number >= sizeof operations / sizeof *operations || !operations[number].serve)
        return refuse_operation(call, number);
    const struct operation *operation = &operations[number];
    if (!load(call, call->argument, call->words, operation->words * sizeof(uint64_t)))
        return fail(EFAULT);
    for (unsigned i = 0; i < operation->words; i++)
        call->words[i] = le64toh(call->words[i]);
    return operation->serve(call);
}

bool semihosting_is_call(sim_riscv *hart, const struct sim_riscv_trap *trap)
{
    /* slli x0, x0, 31; ebreak; srai x0, x0, 7 */
    const uint32_t sequence[] = {htole32(0x01f01013), htole32(0x00100073), htole32(0x40705013)};
    uint32_t code[3];
    return trap->cause == SIM_CAUSE_BREAKPOINT && sim_riscv_mode(hart) != SIM_RISCV_USER &&
           sim_riscv_debug_read(hart, trap->pc - sizeof *code, code, sizeof code) == sizeof code &&
           memcmp(code, sequence, sizeof code) == 0;
}

void semihosting_serve(struct board *board, sim_riscv *hart, const struct sim_riscv_trap *trap)
{
    struct call call = {board, hart, .argument = sim_riscv_register(hart, REGISTER_A1)};
    int64_t result = perform(&call, sim_riscv_register(hart, REGISTER_A0));
    sim_riscv_set_register(hart, REGISTER_A0, result);
    sim_riscv_set_pc(hart, trap->pc + sizeof(uint32_t));
}
