/*
 * One transaction in SQLite's write-ahead log, made as any other connection would make it:
 * https://www.sqlite.org/walformat.html. Readers see all of it or none, also after a crash.
 */
#ifndef PAGES_LOG_H
#define PAGES_LOG_H

#include <sqlite3.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    PAGE_SIZE_MAX = 4096,
};

/* The database as of the last commit. */
struct log_state {
    uint32_t page_size, page_count, frame_count;
};

/*
 * Keeps out other writers and checkpoints, and fills in `state`. `connection` must be in WAL mode
 * and between transactions. Returns false if the locks are taken or the log is empty; otherwise
 * log_end() must follow.
 */
bool log_begin(sqlite3 *connection, struct log_state *state);

/* Copies a page, as of the last commit, to `page`. */
bool log_read(uint32_t number, uint8_t *page);

/* Returns the room for a page's new content, to be filled before the next call. */
uint8_t *log_add(uint32_t number);

/* Commits the pages added, one at least, with the database's new size. Sets errno on failure. */
bool log_commit(uint32_t page_count);

/* Drops what is not committed, and gives up the locks. Keeps errno. */
void log_end(void);

#endif
