/*
 * Stops and resumes the guest. A stop serves GDB right where the simulation is, without yielding
 * to the scheduler. So every process keeps its turn, and a debugged run does what a free one does.
 */
#include "gdb.h"
#include "../thread.h"
#include "cli.h"
#include "target.h"

#include <errno.h>
#include <inttypes.h>
#include <poll.h>
#include <sim/kernel.h>

/* The protocol's own numbers, which are the same on every host. */
enum signal {
    GDB_SIGINT = 2,
    GDB_SIGILL = 4,
    GDB_SIGTRAP = 5,
    GDB_SIGBUS = 10,
    GDB_SIGSEGV = 11,
    GDB_SIGSYS = 12,
};

static struct target target;
static bool is_listening;
static unsigned port;
static double stopped_seconds;

/* While the guest runs, this waits for Ctrl-C, or for a new client. */
static struct host_thread watcher;

static void take_news(void *data);

static bool has_client(void)
{
    return is_listening && target.connection.fd >= 0;
}

static void *watch_connection(void *data)
{
    const struct connection *connection = &target.connection;
    struct pollfd wanted = {has_client() ? connection->fd : connection->listener, POLLIN, 0};
    (void)data;
    while (connection->next == connection->end && poll(&wanted, 1, -1) < 0 && errno == EINTR)
        continue;
    sim_post(take_news, NULL);
    return NULL;
}

static void watch(void)
{
    host_thread_start(&watcher, watch_connection, "watch the connection to GDB");
}

static void drop_client(void)
{
    target_remove_points(&target);
    target.resumed = target.stepped = 0;
    target.to_step = -1;
    connection_drop(&target.connection);
}

static void send_text(const char *text)
{
    struct packet packet = {.size = 0};
    packet_print(&packet, "%s", text);
    connection_send(&target.connection, &packet);
}

/* A client that goes without detaching leaves the guest stopped for the next, as on QEMU. */
static void serve(void *data)
{
    static struct packet packet;
    enum action *action = data;
    while (*action == STAY) {
        if (!has_client()) {
            cli_note("waiting for GDB on 127.0.0.1:%u", port);
            connection_accept(&target.connection);
        }
        if (connection_receive(&target.connection, &packet))
            *action = target_serve(&target, &packet);
        else
            drop_client();
    }
}

static void stop_listening(void)
{
    host_thread_stop(&watcher);
    drop_client();
    connection_close(&target.connection);
    is_listening = false;
}

static void go_on(enum action action)
{
    struct board *board = target.board;
    if (action == KILL) {
        stop_listening();
        cli_note("GDB has ended the run");
        board_exit(board, NULL, 0);
        return;
    }
    if (action == DETACH)
        drop_client();
    for (unsigned id = 0; id < board->options->cpus; id++)
        if (target.stepped >> id & 1)
            sim_riscv_request_step(board->harts[id]);
    watch();
}

/* `detail` is empty, or fields of the stop reply. */
static void stop(unsigned hart, enum signal signal, const char *detail)
{
    const struct board *board = target.board;
    double start = host_seconds();
    host_thread_stop(&watcher);
    fflush(stdout);
    for (unsigned id = 0; id < board->options->cpus; id++)
        sim_riscv_cancel_requests(board->harts[id]);
    target.selected = hart;
    snprintf(target.stop_reply, sizeof target.stop_reply, "T%02xthread:%x;%s", signal, hart + 1,
             detail);
    if (target.resumed)
        send_text(target.stop_reply);
    enum action action = STAY;
    sim_host_pause(serve, &action);
    stopped_seconds += host_seconds() - start;
    go_on(action);
}

/* GDB does not expect a stop of a thread that it has not resumed. */
static bool may_stop(unsigned hart)
{
    return target.resumed >> hart & 1;
}

static unsigned some_resumed_hart(void)
{
    return may_stop(target.selected) ? target.selected : (unsigned)__builtin_ctz(target.resumed);
}

/* This runs between delta cycles. A stop may have overtaken the news, so there may be none. */
static void take_news(void *data)
{
    (void)data;
    if (!is_listening)
        return;
    host_thread_stop(&watcher);
    if (!has_client() && connection_is_awaited(&target.connection)) {
        connection_accept(&target.connection);
        stop(0, GDB_SIGTRAP, "");
        return;
    }
    enum news news = has_client() ? connection_poll(&target.connection) : NO_NEWS;
    if (news == NEWS_INTERRUPT) {
        stop(some_resumed_hart(), GDB_SIGINT, "");
        return;
    }
    if (news == NEWS_HANG_UP)
        drop_client();
    watch();
}

static void halted(void *data, sim_riscv *hart, const struct sim_riscv_halt *halt)
{
    static const char *const names[] = {[SIM_RISCV_WATCH_READ] = "rwatch",
                                        [SIM_RISCV_WATCH_WRITE] = "watch",
                                        [SIM_RISCV_WATCH_ACCESS] = "awatch"};
    unsigned id = board_hart_id(data, hart);
    char detail[32] = "";
    if (halt->reason == SIM_RISCV_HALT_WATCHPOINT)
        snprintf(detail, sizeof detail, "%s:%" PRIx64 ";", names[halt->watch], halt->address);
    if (may_stop(id))
        stop(id, GDB_SIGTRAP, detail);
}

void gdb_start(struct board *board)
{
    target.board = board;
    target.to_step = -1;
    port = connection_listen(&target.connection, board->options->gdb_port);
    is_listening = true;
    for (unsigned id = 0; id < board->options->cpus; id++)
        sim_riscv_on_halt(board->harts[id], halted, board);
    stop(0, GDB_SIGTRAP, "");
}

static enum signal signal_for(uint64_t cause)
{
    switch (cause) {
    case SIM_CAUSE_ILLEGAL_INSTRUCTION:
        return GDB_SIGILL;
    case SIM_CAUSE_BREAKPOINT:
        return GDB_SIGTRAP;
    case SIM_CAUSE_MISALIGNED_LOAD:
    case SIM_CAUSE_MISALIGNED_STORE:
        return GDB_SIGBUS;
    case SIM_CAUSE_USER_ECALL ... SIM_CAUSE_MACHINE_ECALL:
        return GDB_SIGSYS;
    default:
        return GDB_SIGSEGV;
    }
}

void gdb_stop_at_crash(unsigned hart, uint64_t cause, const char *why)
{
    if (!target.resumed)
        return;
    target_say(&target, why);
    if (may_stop(hart))
        stop(hart, signal_for(cause), "");
}

void gdb_stop_when_stuck(const char *why)
{
    if (!target.resumed)
        return;
    target_say(&target, why);
    stop(some_resumed_hart(), GDB_SIGINT, "");
}

double gdb_stopped_seconds(void)
{
    return stopped_seconds;
}

void gdb_end(int status)
{
    char text[8];
    snprintf(text, sizeof text, "W%02x", (uint8_t)status);
    host_thread_stop(&watcher);
    if (target.resumed)
        send_text(text);
    if (is_listening)
        stop_listening();
}
