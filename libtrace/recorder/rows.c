#include "rows.h"

#include "memory.h"

enum {
    BATCH = 4096,
    CELL_SIZE_MAX = 9,
    ROW_OVERHEAD_MAX = 16,
};

struct rows activation_rows = {.table = "activation_rows", .width = 6};
struct rows notification_rows = {.table = "notification_rows", .width = 5};
struct rows transaction_rows = {.table = "transaction_rows", .width = 11};

static struct rows *const all_rows[] = {&activation_rows, &notification_rows, &transaction_rows};

/* What the virtual table `feed` holds for the statement that is running. */
static struct {
    const int64_t *row, *end;
    size_t width;
} feed;

static int feed_connect(sqlite3 *handle, void *data, int count, const char *const *arguments,
                        sqlite3_vtab **table, char **error)
{
    (void)data, (void)count, (void)arguments, (void)error;
    static sqlite3_vtab only_table;
    *table = &only_table;
    return sqlite3_declare_vtab(handle, "CREATE TABLE x(a, b, c, d, e, f, g, h, i, j, k)");
}

static int feed_plan(sqlite3_vtab *table, sqlite3_index_info *plan)
{
    (void)table, (void)plan;
    return SQLITE_OK;
}

static int feed_disconnect(sqlite3_vtab *table)
{
    (void)table;
    return SQLITE_OK;
}

static int feed_open(sqlite3_vtab *table, sqlite3_vtab_cursor **cursor)
{
    (void)table;
    static sqlite3_vtab_cursor only_cursor;
    *cursor = &only_cursor;
    return SQLITE_OK;
}

static int feed_close(sqlite3_vtab_cursor *cursor)
{
    (void)cursor;
    return SQLITE_OK;
}

static int feed_start(sqlite3_vtab_cursor *cursor, int plan, const char *plan_text, int count,
                      sqlite3_value **values)
{
    (void)cursor, (void)plan, (void)plan_text, (void)count, (void)values;
    return SQLITE_OK;
}

static int feed_next(sqlite3_vtab_cursor *cursor)
{
    (void)cursor;
    feed.row += feed.width;
    return SQLITE_OK;
}

static int feed_has_ended(sqlite3_vtab_cursor *cursor)
{
    (void)cursor;
    return feed.row == feed.end;
}

static int feed_cell(sqlite3_vtab_cursor *cursor, sqlite3_context *context, int column)
{
    (void)cursor;
    sqlite3_result_int64(context, feed.row[column]);
    return SQLITE_OK;
}

void rows_start(void)
{
    static const sqlite3_module module = {
        .xConnect = feed_connect,
        .xBestIndex = feed_plan,
        .xDisconnect = feed_disconnect,
        .xOpen = feed_open,
        .xClose = feed_close,
        .xFilter = feed_start,
        .xNext = feed_next,
        .xEof = feed_has_ended,
        .xColumn = feed_cell,
    };
    sqlite3_create_module(database_handle(), "feed", &module, NULL);
    for (size_t index = 0; index < sizeof all_rows / sizeof(void *); index++)
        all_rows[index]->cells = allocate(ROWS_HELD * all_rows[index]->width * sizeof(int64_t));
}

void rows_write_oldest(struct rows *rows)
{
    uint64_t count = BATCH - rows->written % BATCH;
    if (count > rows->added - rows->written)
        count = rows->added - rows->written;
    feed.row = rows_find(rows, rows->written + 1);
    feed.end = feed.row + count * rows->width;
    feed.width = rows->width;

    /* OR FAIL spares SQLite a statement journal. */
    char sql[128];
    snprintf(sql, sizeof sql, "INSERT OR FAIL INTO %s SELECT %.*s FROM feed", rows->table,
             (int)(2 * rows->width - 1), "a,b,c,d,e,f,g,h,i,j,k");
    database_run(&rows->insert, sql, NULL);
    rows->written += count;
}

void rows_set_written(const struct rows *rows, uint64_t id, size_t column, int64_t value)
{
    static sqlite3_stmt *updates[2][11];
    char *sql = format_text(
        "UPDATE %s SET %s = ? WHERE rowid = ?", rows->table,
        rows == &activation_rows
            ? (const char *[]){[4] = "span", "how"}[column]
            : (const char *[]){
                  [5] = "address", "extent", [8] = "latency", "compute_ns", "how"}[column]);
    database_run(&updates[rows == &activation_rows][column], sql,
                 (struct value[]){INTEGER(value), INTEGER(id)});
    free(sql);
}

void rows_write_all(void)
{
    for (size_t index = 0; index < sizeof all_rows / sizeof(void *); index++) {
        while (all_rows[index]->written < all_rows[index]->added)
            rows_write_oldest(all_rows[index]);
    }
}

int64_t rows_held_size(void)
{
    uint64_t size = 0;
    for (size_t index = 0; index < sizeof all_rows / sizeof(void *); index++) {
        const struct rows *rows = all_rows[index];
        size += (rows->added - rows->written) * (rows->width * CELL_SIZE_MAX + ROW_OVERHEAD_MAX);
    }
    return (int64_t)size;
}
