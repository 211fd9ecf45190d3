/*
 * A transaction on whole pages. A page past the database's end goes straight to the file, where no
 * reader looks before the commit. So it is written once, and only the others go through the log.
 * After an error the calls go on harmlessly, and pages_commit() fails.
 */
#ifndef PAGES_PAGES_H
#define PAGES_PAGES_H

#include "log.h"

/*
 * As log_begin(). `file` is a descriptor of the database. Also fails if the schema is no longer
 * `schema_cookie`, since somebody may have added an index or moved a table. Otherwise
 * pages_commit() must follow.
 */
bool pages_begin(sqlite3 *connection, int file, uint32_t schema_cookie);

size_t pages_size(void);

/* Copies a page that this transaction has not written. Returns false after an error. */
bool pages_read(uint32_t number, uint8_t *page);

/* Returns the room for a page's whole content, to be filled before the next call. */
uint8_t *pages_write(uint32_t number);

/* Returns a free page or a new one. A transaction allocates or frees, but does not do both. */
uint32_t pages_allocate(void);
void pages_free(uint32_t number);

/* The caller has found a page that makes no sense. */
void pages_fail(void);

/* Returns the number of frames that the log now has, or 0 with errno set and nothing changed. */
uint32_t pages_commit(void);

#endif
