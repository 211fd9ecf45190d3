/* The server for --gdb. Without that option, all but gdb_start() do nothing. */
#ifndef GDB_GDB_H
#define GDB_GDB_H

#include "../board.h"

/* Listens, and returns when GDB lets the guest start. Exits if it cannot listen. */
void gdb_start(struct board *board);

/* Shows `why`, and stops at the trap that is the end of a hart, until GDB goes on. */
void gdb_stop_at_crash(unsigned hart, uint64_t cause, const char *why);

/* The same for a guest that can never wake. */
void gdb_stop_when_stuck(const char *why);

/* How long the guest has been stopped, on the host's clock. */
double gdb_stopped_seconds(void);

/* Gives GDB the exit status, and closes the connection. */
void gdb_end(int status);

#endif
