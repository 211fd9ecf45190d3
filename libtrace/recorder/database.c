#include "database.h"

#include "claim.h"
#include "memory.h"
#include "text.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/magic.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/vfs.h>

enum {
    MIB = 1 << 20,
    CACHE_KIB = 1024, /* a page should still be in the processor's cache when it is written */
    BALLAST_SIZE = MIB / 4,
    COMMIT_SIZE_MAX = 8 * MIB,
    /* Without a log, a reader's lock keeps the growing transaction in memory. */
    BLOCKED_MEMORY_MAX = 512 * MIB,
    READER_PATIENCE_MS = 200,
};

static const char schema[] =
#include "schema.h"
    ;

static struct {
    sqlite3 *handle;
    int file;
    int ballast; /* space to give back, so that a full disk can still be noted in the trace */
    int64_t max_size, file_size_limit;
    int64_t page_size, commit_size, committed_size;
    const char *failure;
    char error_text[256];
} database;

static bool check(int result)
{
    if (result == SQLITE_OK || result == SQLITE_ROW || result == SQLITE_DONE)
        return true;
    if (!database.failure) {
        int error = result == SQLITE_IOERR ? sqlite3_system_errno(database.handle) : 0;
        bool is_full =
            result == SQLITE_FULL || error == ENOSPC || error == EDQUOT || error == EFBIG;
        database.failure = is_full ? "disk_full" : "write_error";
        snprintf(database.error_text, sizeof database.error_text, "%s",
                 error ? strerror(error) : sqlite3_errmsg(database.handle));
    }
    return false;
}

static bool execute(const char *sql)
{
    return !database.failure && check(sqlite3_exec(database.handle, sql, NULL, NULL, NULL));
}

static bool set_pragma(const char *name, int64_t value)
{
    char *sql = format_text("PRAGMA %s = %lld", name, (long long)value);
    bool succeeded = execute(sql);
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

const char *database_error_text(void)
{
    return database.error_text;
}

static int64_t smaller(int64_t a, int64_t b)
{
    return a < b ? a : b;
}

static int64_t free_space(void)
{
    struct statfs disk;
    if (fstatfs(database.file, &disk) != 0 || disk.f_blocks == 0)
        return INT64_MAX;
    return (int64_t)disk.f_bavail * disk.f_bsize;
}

/* A reader on another host would not share the log's index, and would see garbage. */
static bool is_on_network(void)
{
    struct statfs disk;
    const uint32_t cifs = 0xff534d42, smb2 = 0xfe534d42;
    return fstatfs(database.file, &disk) == 0 &&
           (disk.f_type == NFS_SUPER_MAGIC || (uint32_t)disk.f_type == cifs ||
            (uint32_t)disk.f_type == smb2);
}

static bool has_locks(void)
{
    struct flock lock = {.l_type = F_RDLCK, .l_whence = SEEK_SET, .l_len = 1};
    return fcntl(database.file, F_GETLK, &lock) == 0;
}

static bool open_file(const char *path)
{
    database.failure = NULL;
    return check(sqlite3_open_v2(path, &database.handle,
                                 SQLITE_OPEN_READWRITE | SQLITE_OPEN_NOMUTEX,
                                 database.file && !has_locks() ? "unix-none" : NULL)) &&
           check(sqlite3_busy_timeout(database.handle, READER_PATIENCE_MS)) &&
           execute(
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

static bool create(const char *path, bool with_log)
{
    /* The schema goes in before the log is on, so that the file itself says what it is. */
    return open_file(path) && set_pragma("page_size", database.page_size) && execute("BEGIN") &&
           execute(schema) && execute("COMMIT") &&
           execute(with_log ? "PRAGMA journal_mode = WAL" : "PRAGMA journal_mode = DELETE") &&
           set_pragma("wal_autocheckpoint", database.commit_size / 2 / database.page_size + 1) &&
           set_pragma("cache_size", -CACHE_KIB) && execute("BEGIN IMMEDIATE") &&
           check(sqlite3_busy_timeout(database.handle, 0));
}

static void take_ballast(const char *path)
{
    char *folder = format_text("%.*s/", (int)(strrchr(path, '/') - path), path);
    database.ballast = open(folder, O_TMPFILE | O_WRONLY, 0600);
    if (database.ballast >= 0)
        posix_fallocate(database.ballast, 0, BALLAST_SIZE);
    free(folder);
}

bool database_create(const char *path, int file, uint64_t max_size, bool expects_rows)
{
    struct rlimit limit = {RLIM_INFINITY, RLIM_INFINITY};
    getrlimit(RLIMIT_FSIZE, &limit);
    database.file = file;
    database.max_size = max_size < INT64_MAX ? (int64_t)max_size : INT64_MAX;
    database.file_size_limit = limit.rlim_cur < INT64_MAX ? (int64_t)limit.rlim_cur : INT64_MAX;

    /* Large pages are faster, but each table takes one at least. */
    int64_t room = smaller(smaller(database.max_size, database.file_size_limit), free_space());
    database.page_size = room < 2 * MIB ? 1024 : room < 64 * MIB || !expects_rows ? 4096 : 32768;
    database.commit_size = smaller(room / 8, COMMIT_SIZE_MAX);

    if (room >= 8 * MIB)
        take_ballast(path);
    if (!is_on_network() && create(path, true))
        return true;
    close_file();
    claim_remove_side_files(path);
    if (ftruncate(file, 0) == 0 && create(path, false))
        return true;
    close_file();
    claim_remove_side_files(path);
    return false;
}

static int64_t size_with_uncommitted(void)
{
    return SQL("PRAGMA page_count", NOTHING) * database.page_size;
}

bool database_commit(void)
{
    if (database.failure)
        return true;
    int result = sqlite3_exec(database.handle, "COMMIT", NULL, NULL, NULL);
    if (result == SQLITE_BUSY)
        return false;
    if (check(result) && execute("BEGIN"))
        database.committed_size = size_with_uncommitted();
    return true;
}

bool database_needs_commit(void)
{
    return size_with_uncommitted() - database.committed_size >= database.commit_size;
}

void database_recover(void)
{
    database.failure = NULL;
    sqlite3_exec(database.handle, "ROLLBACK", NULL, NULL, NULL);
    if (database.ballast > 0)
        close(database.ballast);
    execute("BEGIN");
}

int64_t database_room(const char **limit)
{
    struct stat status = {0};
    fstat(database.file, &status);
    int64_t size = size_with_uncommitted(), unwritten = size - status.st_size;

    /* A page goes to the log and then to the file, and the last commit rewrites pages too. */
    int64_t disk_room = free_space() / 2 - unwritten - 32 * database.page_size;
    disk_room = smaller(disk_room, database.file_size_limit - size - 32 * database.page_size);
    *limit = disk_room < database.max_size - size ? "disk_full" : "size_limit";
    if (sqlite3_memory_used() > BLOCKED_MEMORY_MAX) {
        *limit = "write_error";
        return 0;
    }
    return smaller(disk_room, database.max_size - size);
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
    /* SQLite's own wait for a lock does not apply to this change. */
    int result = SQLITE_BUSY;
    for (int waited = 0; result == SQLITE_BUSY && waited < READER_PATIENCE_MS; waited += 10) {
        if (waited)
            usleep(10000);
        result = sqlite3_exec(database.handle, "PRAGMA journal_mode = DELETE", NULL, NULL, NULL);
    }
    if (result == SQLITE_OK)
        remove_empty_log();
    close_file();
    return result != SQLITE_BUSY;
}

bool database_mend(const char *path, const char *sql)
{
    if (open_file(path))
        execute(sql);
    return database_close();
}
