/* Joins the UART, semihosting and tohost to standard input and output. There is one console. */
#ifndef PLATFORM_CONSOLE_H
#define PLATFORM_CONSOLE_H

#include "options.h"

#include <sim/event.h>
#include <sim/uart.h>

/* The callbacks for the UART. */
struct sim_uart_config console_config(void);

/* Standard input and the terminal's modes stay untouched until the guest asks for input. */
bool console_attach(sim_uart *uart, const struct options *options);

/* `fd` is STDOUT_FILENO or STDERR_FILENO. */
void console_write(int fd, const void *bytes, size_t size);

/* The next byte, or -1 if there is none yet. A terminal then sends single keys, without echo. */
int console_read_key(void);

/* For a thread: waits for input, and returns up to `size` bytes of it, or 0 at its end. */
size_t console_read(void *bytes, size_t size);

/* Fires when input has come that the guest had to wait for. */
sim_event *console_input_event(void);

/* Call before sim_reset(). */
void console_detach(void);

#endif
