/*
 * A command is a device in bits 63 to 56, an operation in bits 55 to 48, and a payload. The host
 * takes it by clearing tohost. An answer goes to fromhost, once the guest has cleared that.
 */
#include "htif.h"
#include "../console.h"

#include <endian.h>
#include <inttypes.h>
#include <sim/kernel.h>
#include <string.h>
#include <unistd.h>

#define PAYLOAD_MASK ((UINT64_C(1) << 48) - 1)
#define COMMAND(device, operation) ((uint64_t)(device) << 56 | (uint64_t)(operation) << 48)
#define SYSTEM_CALL COMMAND(0, 0)
#define READ_KEY COMMAND(1, 0)
#define WRITE_CHARACTER COMMAND(1, 1)

enum {
    WORD = sizeof(uint64_t),
    ALL_BYTES = 0xff,
    KEY_IS_VALID = 0x100,
    POLL_US = 5, /* Spike looks at tohost every 5000 instructions */

    /* A system call's numbers are those of Linux on RISC-V. */
    CALL_WORDS = 4,
    SYS_WRITE = 64,
    SYS_EXIT = 93,
    BAD_FILE = -9,
    BAD_ADDRESS = -14,
    NO_SUCH_CALL = -38,
};

static struct {
    struct board *board;
    sim_event *poll;
    unsigned bytes_written; /* of tohost since the last command, a bit for each */
    sim_time whole_at;      /* when a command counts as whole, though some of it is not written */
    uint64_t calls_to_answer, keys_wanted;
    bool has_warned;
} htif;

static uint64_t load(uint64_t address)
{
    uint64_t value;
    memcpy(&value, board_ram(htif.board, address, WORD), WORD);
    return le64toh(value);
}

static void store(uint64_t address, uint64_t value)
{
    value = htole64(value);
    memcpy(board_ram(htif.board, address, WORD), &value, WORD);
}

static void warn_once(const char *problem, uint64_t value)
{
    if (!htif.has_warned)
        sim_warn("tohost: %s 0x%" PRIx64, problem, value);
    htif.has_warned = true;
}

static int64_t write_bytes(uint64_t fd, uint64_t address, uint64_t size)
{
    const uint8_t *bytes = board_ram(htif.board, address, size);
    if (fd != STDOUT_FILENO && fd != STDERR_FILENO)
        return BAD_FILE;
    if (!bytes)
        return BAD_ADDRESS;
    console_write((int)fd, bytes, size);
    return (int64_t)size;
}

/* The block has the call's number and its arguments. The result replaces the number. */
static void call_system(sim_riscv *hart, uint64_t block)
{
    int64_t result = NO_SUCH_CALL;
    if (!board_ram(htif.board, block, (size_t)CALL_WORDS * WORD)) {
        warn_once("a system call's arguments are outside RAM, at", block);
        return;
    }
    uint64_t words[CALL_WORDS];
    for (size_t i = 0; i < CALL_WORDS; i++)
        words[i] = load(block + i * WORD);
    if (words[0] == SYS_EXIT)
        board_exit(htif.board, hart, (uint32_t)words[1]);
    else if (words[0] == SYS_WRITE)
        result = write_bytes(words[1], words[2], words[3]);
    else
        warn_once("of the system calls there are only write and exit, and not", words[0]);
    store(block, result);
    htif.calls_to_answer++;
}

/* `hart` is the one that is running, or NULL. */
static void take_command(sim_riscv *hart)
{
    uint64_t tohost = htif.board->layout.tohost, command = load(tohost);
    uint64_t kind = command & ~PAYLOAD_MASK, payload = command & PAYLOAD_MASK;
    htif.bytes_written = 0;
    if (!command)
        return;
    store(tohost, 0);
    if (kind == SYSTEM_CALL && payload & 1)
        board_exit(htif.board, hart, payload >> 1);
    else if (kind == SYSTEM_CALL)
        call_system(hart, payload);
    else if (kind == WRITE_CHARACTER)
        console_write(STDOUT_FILENO, &(uint8_t){payload}, 1);
    else if (kind == READ_KEY)
        htif.keys_wanted++;
    else
        warn_once("there is no such command as", command);
}

static void give_answer(void)
{
    uint64_t fromhost = htif.board->layout.fromhost;
    int key;
    if (!fromhost || (!htif.calls_to_answer && !htif.keys_wanted))
        return;
    if (load(fromhost)) {
        sim_event_notify_after(htif.poll, sim_us(POLL_US));
    } else if (htif.calls_to_answer) {
        htif.calls_to_answer--;
        store(fromhost, SYSTEM_CALL | 1);
    } else if ((key = console_read_key()) >= 0) {
        htif.keys_wanted--;
        store(fromhost, READ_KEY | KEY_IS_VALID | key);
    }
}

static void poll_mailboxes(void *data)
{
    (void)data;
    if (htif.bytes_written && sim_now() < htif.whole_at)
        sim_event_notify_at(htif.poll, htif.whole_at);
    else
        take_command(NULL);
    give_answer();
}

/* Some guests write the two halves one by one, and some write only the lower. */
static void stored(void *data, sim_riscv *hart, uint64_t address, unsigned size)
{
    uint64_t tohost = htif.board->layout.tohost;
    (void)data;
    if (!htif.bytes_written)
        htif.whole_at = board_time_of(hart) + sim_us(POLL_US);
    for (unsigned byte = 0; byte < WORD; byte++)
        htif.bytes_written |= (tohost + byte - address < size) << byte;
    if (htif.bytes_written == ALL_BYTES || board_time_of(hart) >= htif.whole_at)
        take_command(hart);
    else
        sim_event_notify_at(htif.poll, htif.whole_at);
    give_answer();
}

bool htif_attach(struct board *board)
{
    if (!board->layout.tohost)
        return true;
    sim_module *module = sim_module_new(NULL, "htif");
    if (!module)
        return false;
    htif.board = board;
    htif.poll = sim_event_new(module, "due");
    for (unsigned id = 0; id < board->options->cpus; id++)
        sim_riscv_on_store(board->harts[id], board->layout.tohost, WORD, stored, NULL);
    sim_process *poller = sim_method_new(module, "poll", poll_mailboxes, NULL);
    if (!htif.poll || !poller)
        return false;
    sim_process_dont_initialize(poller);
    return sim_process_sensitive(poller, htif.poll) &&
           sim_process_sensitive(poller, console_input_event());
}
