/* The rows come from the virtual table `feed`, which is faster than binding each value. */
#include "feed.h"

#include <stdio.h>

/* What `feed` holds for the statement that is running. */
static struct tree_rows feed;

static int source_connect(sqlite3 *handle, void *data, int count, const char *const *arguments,
                          sqlite3_vtab **table, char **error)
{
    (void)data, (void)count, (void)arguments, (void)error;
    static sqlite3_vtab only_table;
    *table = &only_table;
    return sqlite3_declare_vtab(handle, "CREATE TABLE x(a, b, c, d, e, f, g, h, i, j, k)");
}

static int source_plan(sqlite3_vtab *table, sqlite3_index_info *plan)
{
    (void)table, (void)plan;
    return SQLITE_OK;
}

static int source_disconnect(sqlite3_vtab *table)
{
    (void)table;
    return SQLITE_OK;
}

static int source_open(sqlite3_vtab *table, sqlite3_vtab_cursor **cursor)
{
    (void)table;
    static sqlite3_vtab_cursor only_cursor;
    *cursor = &only_cursor;
    return SQLITE_OK;
}

static int source_close(sqlite3_vtab_cursor *cursor)
{
    (void)cursor;
    return SQLITE_OK;
}

static int source_start(sqlite3_vtab_cursor *cursor, int plan, const char *plan_text, int count,
                        sqlite3_value **values)
{
    (void)cursor, (void)plan, (void)plan_text, (void)count, (void)values;
    return SQLITE_OK;
}

static int source_next(sqlite3_vtab_cursor *cursor)
{
    (void)cursor;
    feed.cells += feed.width;
    feed.first_id++;
    feed.count--;
    return SQLITE_OK;
}

static int source_has_ended(sqlite3_vtab_cursor *cursor)
{
    (void)cursor;
    return !feed.count;
}

static int source_cell(sqlite3_vtab_cursor *cursor, sqlite3_context *context, int column)
{
    (void)cursor;
    sqlite3_result_int64(context, feed.cells[column]);
    return SQLITE_OK;
}

static int source_id(sqlite3_vtab_cursor *cursor, sqlite3_int64 *id)
{
    (void)cursor;
    *id = (sqlite3_int64)feed.first_id;
    return SQLITE_OK;
}

static void add_module(void)
{
    static const sqlite3_module module = {
        .xConnect = source_connect,
        .xBestIndex = source_plan,
        .xDisconnect = source_disconnect,
        .xOpen = source_open,
        .xClose = source_close,
        .xFilter = source_start,
        .xNext = source_next,
        .xEof = source_has_ended,
        .xColumn = source_cell,
        .xRowid = source_id,
    };
    static bool is_added;
    if (!is_added)
        sqlite3_create_module(database_handle(), "feed", &module, NULL);
    is_added = true;
}

void feed_insert(struct rows *rows, const struct tree_rows *part)
{
    if (!part->count)
        return;
    add_module();
    feed = *part;
    /* SQLite is quicker at choosing ids itself, but would start again at 1 in an empty table. */
    bool gives_ids = rows->dropped && rows->dropped == rows->written;
    char columns[256] = "";
    for (size_t index = 0, length = 0; !rows->inserts[gives_ids] && index < rows->width; index++)
        length += snprintf(columns + length, sizeof columns - length, ",%s", rows->columns[index]);
    const char *id = gives_ids ? "rowid," : "";
    /* OR FAIL spares SQLite a statement journal. */
    rows_run(&rows->inserts[gives_ids], NULL,
             "INSERT OR FAIL INTO %s (%s%s) SELECT %s%.*s FROM feed", rows->table, id, columns + 1,
             id, (int)(2 * rows->width - 1), "a,b,c,d,e,f,g,h,i,j,k");
}
