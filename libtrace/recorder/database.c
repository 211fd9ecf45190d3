#include "database.h"

#include "blank.h"
#include "claim.h"
#include "files.h"
#include "memory.h"
#include "pages/pages.h"
#include "text.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>

enum {
    MIB = 1 << 20,
    COMMIT_SIZE_MAX = 8 * MIB,
    BLOCKED_MEMORY_MAX = 512 * MIB,
    READER_PATIENCE_MS = 200,
    WRITER_PATIENCE_MS = 10000, /* well within the platform's patience with the recorder */
    RETRY_MS = 2,
};

static struct {
    sqlite3 *handle;
    const char *path;
    int file;
    int ballast; /* space to give back, so that a full disk can still be noted in the trace */
    bool is_on_network, has_log, has_met_full_disk, was_locked_out;
    uint32_t schema_cookie;
    int64_t page_size, commit_size, committed_size;
    int64_t log_size, checkpoint_size;
    const char *failure;
    char error_text[256];
} database;

static bool check(int result)
{
    if (result == SQLITE_OK || result == SQLITE_ROW || result == SQLITE_DONE)
        return true;
    if (!database.failure) {
        int error = result == SQLITE_IOERR ? sqlite3_system_errno(database.handle) : 0;
        bool is_full = result == SQLITE_FULL || files_is_full(error);
        database.failure = is_full ? "disk_full" : "write_error";
        database.was_locked_out = result == SQLITE_BUSY;
        snprintf(database.error_text, sizeof database.error_text, "%s",
                 error ? strerror(error) : sqlite3_errmsg(database.handle));
    }
    return false;
}

bool database_execute(const char *sql)
{
    return !database.failure && check(sqlite3_exec(database.handle, sql, NULL, NULL, NULL));
}

static bool set_pragma(const char *name, int64_t value)
{
    char *sql = format_text("PRAGMA %s = %lld", name, (long long)value);
    bool succeeded = database_execute(sql);
    free(sql);
    return succeeded;
}

int64_t database_run(sqlite3_stmt **statement, const char *text, const struct value *values)
{
    if (database.failure ||
        (!*statement && !check(sqlite3_prepare_v2(database.handle, text, -1, statement, NULL))))
        return 0;
    for (int index = 0, count = sqlite3_bind_parameter_count(*statement); index < count; index++) {
        if (values[index].type == SQLITE_INTEGER)
            sqlite3_bind_int64(*statement, index + 1, values[index].integer);
        else if (values[index].type == SQLITE_FLOAT)
            sqlite3_bind_double(*statement, index + 1, values[index].real);
        else
            sqlite3_bind_text(*statement, index + 1, values[index].text, -1, SQLITE_STATIC);
    }
    int result = sqlite3_step(*statement);
    int64_t found = result == SQLITE_ROW ? sqlite3_column_int64(*statement, 0) : 0;
    check(result);
    sqlite3_reset(*statement);
    return found;
}

void database_set_meta_text(const char *key, const char *text)
{
    char *copy = text && *text ? text_make_valid(checked(strdup(text))) : NULL;
    database_set_meta(key, TEXT(copy));
    free(copy);
}

sqlite3 *database_handle(void)
{
    return database.handle;
}

void database_set_meta(const char *key, struct value value)
{
    SQL("INSERT OR REPLACE INTO meta VALUES (?, ?)", TEXT(key), value);
}

const char *database_failure(void)
{
    return database.failure;
}

bool database_is_locked_out(void)
{
    return database.failure && database.was_locked_out;
}

const char *database_error_text(void)
{
    return database.error_text;
}

static bool open_file(const char *path)
{
    database.failure = NULL;
    return check(sqlite3_open_v2(
               path, &database.handle, SQLITE_OPEN_READWRITE | SQLITE_OPEN_NOMUTEX,
               database.file && !files_has_locks(database.file) ? "unix-none" : NULL)) &&
           check(sqlite3_busy_timeout(database.handle, READER_PATIENCE_MS)) &&
           database_execute(
               "PRAGMA synchronous = OFF; PRAGMA temp_store = MEMORY; PRAGMA secure_delete = OFF");
}

static void close_file(void)
{
    for (sqlite3_stmt *statement;
         database.handle && (statement = sqlite3_next_stmt(database.handle, NULL));)
        sqlite3_finalize(statement);
    sqlite3_close(database.handle);
    database.handle = NULL;
}

/* Each table takes a page at least. SQLite's own insert, as on a network, likes large ones. */
static int64_t choose_page_size(int64_t room, bool expects_rows)
{
    if (room < 2 * MIB)
        return room < MIB / 4 ? 512 : 1024;
    return database.is_on_network && expects_rows && room >= 64 * MIB ? 32768 : 4096;
}

static bool open_blank(void)
{
    bool has_schema = blank_write(database.file, database.page_size);
    return open_file(database.path) &&
           (has_schema ||
            (set_pragma("page_size", database.page_size) && database_execute("BEGIN") &&
             database_execute(blank_schema) && database_execute("COMMIT")));
}

bool database_create(const char *path, int file, int64_t room, bool expects_rows)
{
    /* By default SQLite touches memory ahead of need, which a short run would wait for. */
    sqlite3_config(SQLITE_CONFIG_PAGECACHE, NULL, 0, 0);
    sqlite3_config(SQLITE_CONFIG_LOOKASIDE, 0, 0);
    sqlite3_config(SQLITE_CONFIG_SINGLETHREAD);
    database.path = path;
    database.file = file;
    database.is_on_network = files_is_on_network(file);
    database.page_size = choose_page_size(room, expects_rows);
    database.commit_size = room / 8 < COMMIT_SIZE_MAX ? room / 8 : COMMIT_SIZE_MAX;
    database.checkpoint_size = database.commit_size / 2;

    return open_blank();
}

/* A write that fails in a commit would lose the totals, so it gets the ballast's room first. */
static ssize_t write_or_drop_ballast(int file, const void *bytes, size_t size, off_t offset)
{
    ssize_t written = pwrite(file, bytes, size, offset);
    if (written >= 0 || !files_is_full(errno) || database.ballast <= 0 || !database.has_log)
        return written;
    database_note_full_disk();
    return pwrite(file, bytes, size, offset);
}

static void take_ballast(int64_t size)
{
    const char *path = database.path;
    char *folder = format_text("%.*s/", (int)(strrchr(path, '/') - path), path);
    database.ballast = open(folder, O_TMPFILE | O_WRONLY, 0600);
    if (database.ballast >= 0)
        posix_fallocate(database.ballast, 0, size);
    free(folder);
    /* SQLite calls one of these, depending on how it was built. */
    sqlite3_vfs *system = sqlite3_vfs_find(NULL);
    sqlite3_syscall_ptr replacement = (sqlite3_syscall_ptr)write_or_drop_ballast;
    system->xSetSystemCall(system, "pwrite", replacement);
    system->xSetSystemCall(system, "pwrite64", replacement);
}

/* SQLite's own wait for a lock does not apply to this change. */
static int change_journal_mode(const char *pragma)
{
    int result = sqlite3_exec(database.handle, pragma, NULL, NULL, NULL);
    for (int waited = 0; result == SQLITE_BUSY && waited < READER_PATIENCE_MS; waited += RETRY_MS) {
        usleep(1000 * RETRY_MS);
        result = sqlite3_exec(database.handle, pragma, NULL, NULL, NULL);
    }
    return result;
}

/* Stands in for SQLite's automatic checkpoints, which would not count the transactions of pages. */
static int note_log_size(void *data, sqlite3 *handle, const char *name, int frames)
{
    (void)data, (void)handle, (void)name;
    database.log_size = frames * database.page_size;
    return SQLITE_OK;
}

static void start_log(void)
{
    change_journal_mode("PRAGMA journal_mode = WAL");
    database.has_log = SQL("SELECT journal_mode = 'wal' FROM pragma_journal_mode", NOTHING);
    if (database.has_log) {
        sqlite3_wal_hook(database.handle, note_log_size, NULL);
        database.schema_cookie = SQL("PRAGMA schema_version", NOTHING);
    }
    if (!database.failure)
        return;
    /* The file system cannot share the log's index, and the file now says that it needs one. */
    database.has_log = false;
    close_file();
    claim_remove_side_files(database.path);
    if (ftruncate(database.file, 0) == 0)
        open_blank();
}

bool database_start(bool is_over)
{
    if (!is_over && !database.is_on_network)
        start_log();
    if (!is_over && database.commit_size >= MIB)
        take_ballast(database.commit_size / 8);
    /* With a log no reader is ever in the way. Without one, none is waited for. */
    return database_execute("BEGIN IMMEDIATE") &&
           (database.has_log || check(sqlite3_busy_timeout(database.handle, 0)));
}

static int64_t size_with_uncommitted(void)
{
    return SQL("PRAGMA page_count", NOTHING) * database.page_size;
}

static void begin_next(void)
{
    if (database.log_size > database.checkpoint_size)
        sqlite3_wal_checkpoint_v2(database.handle, NULL, SQLITE_CHECKPOINT_PASSIVE, NULL, NULL);
    /* A user's CREATE INDEX or checkpoint can take the lock between two transactions. */
    sqlite3_busy_timeout(database.handle, WRITER_PATIENCE_MS);
    SQL("BEGIN IMMEDIATE", NOTHING);
    sqlite3_busy_timeout(database.handle, database.has_log ? READER_PATIENCE_MS : 0);
    database.committed_size = size_with_uncommitted();
}

bool database_commit(void)
{
    if (database.failure)
        return true;
    int result = sqlite3_exec(database.handle, "COMMIT", NULL, NULL, NULL);
    if (result == SQLITE_BUSY)
        return false;
    if (check(result))
        begin_next();
    return true;
}

bool database_needs_commit(void)
{
    /* Pages that are used again do not show in the size, but they fill the cache. */
    int spills = 0, unused;
    sqlite3_db_status(database.handle, SQLITE_DBSTATUS_CACHE_SPILL, &spills, &unused, false);
    if (spills * database.page_size < database.commit_size &&
        size_with_uncommitted() - database.committed_size < database.commit_size)
        return false;
    sqlite3_db_status(database.handle, SQLITE_DBSTATUS_CACHE_SPILL, &spills, &unused, true);
    return true;
}

bool database_begin_pages(void)
{
    if (!database.has_log)
        return false;
    /* Only a write of SQLite's own starts the log afresh after a checkpoint. */
    SQL("UPDATE settings SET page_transactions = page_transactions + 1", NOTHING);
    SQL("COMMIT", NOTHING);
    if (!database.failure && pages_begin(database.handle, database.file, database.schema_cookie))
        return true;
    begin_next();
    return false;
}

bool database_commit_pages(void)
{
    uint32_t frames = pages_commit();
    int error = errno;
    if (frames)
        database.log_size = frames * database.page_size;
    begin_next();
    errno = error;
    return frames;
}

void database_economise(void)
{
    if (database.ballast > 0)
        close(database.ballast);
    database.ballast = 0;
    database.checkpoint_size = 0;
}

void database_note_full_disk(void)
{
    database.has_met_full_disk = true;
    database_economise();
}

bool database_has_met_full_disk(void)
{
    return database.has_met_full_disk;
}

void database_recover(void)
{
    database.failure = NULL;
    sqlite3_exec(database.handle, "ROLLBACK", NULL, NULL, NULL);
    database_economise();
    database_execute("BEGIN");
}

struct database_size database_size(void)
{
    struct stat status = {0};
    fstat(database.file, &status);
    int64_t whole = size_with_uncommitted();
    return (struct database_size){.whole = whole,
                                  .unused =
                                      SQL("PRAGMA freelist_count", NOTHING) * database.page_size,
                                  .unwritten = whole > status.st_size ? whole - status.st_size : 0,
                                  .page = database.page_size,
                                  .log_is_overlong = database.log_size > 4 * database.commit_size,
                                  .memory_is_full = sqlite3_memory_used() > BLOCKED_MEMORY_MAX};
}

/* A reader that comes between the log's removal and the header's change makes an empty one. */
static void remove_empty_log(void)
{
    const char *path = sqlite3_db_filename(database.handle, "main");
    char *log = format_text("%s-wal", path);
    struct stat status;
    if (stat(log, &status) == 0 && status.st_size == 0)
        claim_remove_side_files(path);
    free(log);
}

bool database_close(void)
{
    sqlite3_exec(database.handle, "ROLLBACK", NULL, NULL, NULL);
    sqlite3_wal_checkpoint_v2(database.handle, NULL, SQLITE_CHECKPOINT_PASSIVE, NULL, NULL);
    int result = change_journal_mode("PRAGMA journal_mode = DELETE");
    if (result == SQLITE_OK)
        remove_empty_log();
    close_file();
    return result != SQLITE_BUSY && !database_is_locked_out();
}

bool database_mend(const char *path, const char *sql)
{
    if (open_file(path))
        database_execute(sql);
    return database_close();
}
