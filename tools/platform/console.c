/*
 * All reading happens in the simulation's thread, so input from a file is deterministic. When a
 * pipe or a terminal has nothing yet, a host thread watches it and rings once it has.
 */
#include "console.h"
#include "thread.h"
#include "tty.h"

#include <errno.h>
#include <limits.h>
#include <poll.h>
#include <semaphore.h>
#include <sim/kernel.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>

enum {
    BACKGROUND_RETRY_MS = 100
};

static struct {
    sim_uart *uart;
    const struct options *options;
    sim_event *flush, *input_came;
    uint8_t input[4096];
    size_t next, end;
    bool has_taken_keys, is_watching;
    struct host_thread watcher;
    sem_t wanted;
} console;

static void flush_output(void *data)
{
    (void)data;
    if (fflush(stdout) != 0) {
        int error = errno;
        clearerr(stdout);
        sim_fail("cannot write the output: %s", strerror(error));
    }
}

/* A system call for each byte would slow a boot; a prompt must still show without a newline. */
static void write_byte(void *data, uint8_t byte)
{
    putchar_unlocked(byte);
    if (byte == '\n')
        flush_output(data);
    else if (!sim_event_is_pending(console.flush))
        sim_event_notify_after(console.flush, sim_ms(1));
}

static bool input_is_ready(int timeout_ms)
{
    if (tty_belongs_to_another_job()) {
        poll(NULL, 0, timeout_ms < 0 ? BACKGROUND_RETRY_MS : timeout_ms);
        return false;
    }
    return poll(&(struct pollfd){.fd = STDIN_FILENO, .events = POLLIN}, 1, timeout_ms) > 0;
}

static void ring(void *data)
{
    (void)data;
    console.is_watching = false;
    sim_uart_input_arrived(console.uart);
    sim_event_notify_after(console.input_came, 0);
}

/*
 * A guest that sleeps until input comes holds the simulation. Under --max-time it may do so only
 * for that long on the host's clock, so that a silent pipe cannot hang the run.
 */
static void *watch_input(void *data)
{
    double limit_ms = sim_time_seconds(console.options->max_time) * 1000;
    (void)data;
    for (;;) {
        if (sem_wait(&console.wanted) != 0)
            continue;
        bool holds = limit_ms > INT_MAX || input_is_ready((int)limit_ms);
        if (!holds)
            sim_unhold();
        while (!input_is_ready(-1))
            continue;
        sim_post(ring, NULL);
        if (holds)
            sim_unhold();
    }
    return NULL;
}

static void ring_when_ready(void)
{
    if (console.is_watching)
        return;
    if (!console.watcher.is_running) {
        sem_init(&console.wanted, 0, 0);
        host_thread_start(&console.watcher, watch_input, "watch the input");
    }
    console.is_watching = true;
    sim_hold();
    sem_post(&console.wanted);
}

/* Returns whether there is input. If there is none, `is_watching` says whether more may come. */
static bool fill_input(void)
{
    if (console.next < console.end)
        return true;
    if (console.is_watching)
        return false;
    bool ready = input_is_ready(0);
    ssize_t size = ready ? read(STDIN_FILENO, console.input, sizeof console.input) : 0;
    if (!ready || (size < 0 && (errno == EAGAIN || errno == EINTR)))
        ring_when_ready();
    console.next = 0;
    console.end = size > 0 ? size : 0;
    return size > 0;
}

int console_read_key(void)
{
    if (!console.has_taken_keys)
        tty_take_keys(console.options->pass_ctrl_c);
    console.has_taken_keys = true;
    return fill_input() ? console.input[console.next++] : -1;
}

static int read_byte(void *data)
{
    (void)data;
    return console_read_key();
}

size_t console_read(void *bytes, size_t size)
{
    flush_output(NULL);
    while (!fill_input() && console.is_watching)
        sim_wait_event(console.input_came);
    size = MIN(size, console.end - console.next);
    memcpy(bytes, console.input + console.next, size);
    console.next += size;
    return size;
}

void console_write(int fd, const void *bytes, size_t size)
{
    if (fd == STDERR_FILENO) {
        flush_output(NULL);
        fwrite(bytes, 1, size, stderr);
        return;
    }
    for (size_t i = 0; i < size; i++)
        write_byte(NULL, ((const uint8_t *)bytes)[i]);
}

struct sim_uart_config console_config(void)
{
    return (struct sim_uart_config){.output = write_byte, .input = read_byte};
}

bool console_attach(sim_uart *uart, const struct options *options)
{
    sim_module *module = sim_module_new(NULL, "console");
    if (!module)
        return false;
    console.uart = uart;
    console.options = options;
    console.flush = sim_event_new(module, "output");
    console.input_came = sim_event_new(module, "input");
    sim_process *flusher = sim_method_new(module, "flush", flush_output, NULL);
    return console.flush && console.input_came && flusher &&
           sim_process_sensitive(flusher, console.flush);
}

sim_event *console_input_event(void)
{
    return console.input_came;
}

void console_detach(void)
{
    host_thread_stop(&console.watcher);
}
