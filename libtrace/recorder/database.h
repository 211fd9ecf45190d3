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

/* Fills the empty, claimed `file` with the schema, and starts a transaction. */
bool database_create(const char *path, int file, uint64_t max_size, bool expects_rows);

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

/* Drops the transaction that failed, and starts another. */
void database_recover(void);

/* How many more bytes the trace can take, and the end reason for when it cannot. */
int64_t database_room(const char **limit);

bool database_needs_commit(void);

/* Tries to make the trace one plain file, and closes it. False if a reader was in the way. */
bool database_close(void);

/* The same, for a trace that is not open. `sql` runs first. */
bool database_mend(const char *path, const char *sql);

#endif
