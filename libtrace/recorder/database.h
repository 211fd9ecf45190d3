/* The trace file. After an error every statement does nothing, until database_recover(). */
#ifndef RECORDER_DATABASE_H
#define RECORDER_DATABASE_H

#include <sqlite3.h>
#include <stdbool.h>
#include <stdint.h>

struct value {
    int type;
    union {
        int64_t integer;
        double real;
        const char *text;
    };
};

#define INTEGER(number) ((struct value){SQLITE_INTEGER, .integer = (int64_t)(number)})
#define REAL(number) ((struct value){SQLITE_FLOAT, .real = (number)})
#define TEXT(string) ((struct value){SQLITE_TEXT, .text = (string)}) /* NULL gives NULL */
#define NOTHING TEXT(NULL)

/* Runs a statement, prepared once. Gives the integer that a query finds first, or 0. */
#define SQL(text, ...)                                                                             \
    ({                                                                                             \
        static sqlite3_stmt *statement;                                                            \
        database_run(&statement, text, (struct value[]){__VA_ARGS__});                             \
    })

int64_t database_run(sqlite3_stmt **statement, const char *text, const struct value *values);

/* Runs statements that are needed only once. Returns false after an error. */
bool database_execute(const char *sql);

/*
 * Makes the empty, claimed `file` a blank trace that may grow to about `room` bytes, and opens it.
 * database_start() must follow.
 */
bool database_create(const char *path, int file, int64_t room, bool expects_rows);

/*
 * Starts the first transaction. A run that `is_over` already gets no write-ahead log, which only
 * live readers need.
 */
bool database_start(bool is_over);

sqlite3 *database_handle(void);

/* Sets a key of `meta`, and adds the key if the schema has not. */
void database_set_meta(const char *key, struct value value);

/* For text from the user, in any encoding. Empty text gives NULL. */
void database_set_meta_text(const char *key, const char *text);

/* Returns false if a reader is in the way, in which case the transaction just goes on. */
bool database_commit(void);

/* NULL, or the end reason for the error that has happened. */
const char *database_failure(void);
const char *database_error_text(void);

/* Whether that error is that another connection has kept its lock for too long. */
bool database_is_locked_out(void);

/* Drops the transaction that failed, and starts another. */
void database_recover(void);

/* In bytes, with what is not committed yet. */
struct database_size {
    int64_t whole, unused; /* the second is the free pages within the first */
    int64_t unwritten;     /* the part of the first that the file still lacks */
    int64_t page;
    bool log_is_overlong; /* a reader keeps the log from starting again */
    bool memory_is_full;  /* without a log, a reader keeps the transaction in memory */
};

struct database_size database_size(void);

/* Whether the transaction has grown enough for a commit. */
bool database_needs_commit(void);

/* The disk is nearly full: gives back the space that was put by, and keeps the log short. */
void database_economise(void);

/* The same, after a write has found the disk full without notice. No more rows are then written. */
void database_note_full_disk(void);
bool database_has_met_full_disk(void);

/*
 * Commits, and starts a transaction of pages/pages.h in place of SQLite's own. Returns false if
 * there can be none now, and always without a write-ahead log.
 */
bool database_begin_pages(void);

/* Commits it, and goes back to SQLite's transaction. Sets errno on failure. */
bool database_commit_pages(void);

/* Tries to make the trace one plain file, and closes it. False if another user was in the way. */
bool database_close(void);

/* The same, for a trace that is not open. `sql` runs first. */
bool database_mend(const char *path, const char *sql);

#endif
