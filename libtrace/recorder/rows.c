#include "rows.h"

#include "feed.h"
#include "files.h"
#include "memory.h"
#include "pages/tree.h"

#include <errno.h>

enum {
    BATCH = ROWS_HELD / 4 * 3,
    /* SQLite inserts fewer rows than this in less time than a transaction of pages takes. */
    PAGES_ROWS_MIN = 512,
    CELL_SIZE_MAX = 9,
    ROW_OVERHEAD_MAX = 16,
};

#define TABLE(name, ...)                                                                           \
    struct rows name = {.table = #name,                                                            \
                        .columns = {__VA_ARGS__},                                                  \
                        .width = sizeof(const char *[]){__VA_ARGS__} / sizeof(char *)}

/* As in schema/rows.sql. */
TABLE(activation_rows, "process", "sim", "real_ns", "compute_ns", "span", "flags");
TABLE(notification_rows, "event_and_kind", "process", "sim", "real_ns", "delay");
TABLE(transaction_rows, "initiator", "target", "process", "sim", "real_ns", "address", "extent",
      "delay", "latency", "compute_ns", "flags");

struct rows *const all_rows[] = {&activation_rows, &notification_rows, &transaction_rows};

void rows_start(void)
{
    for (size_t index = 0; index < ROWS_TABLE_COUNT; index++)
        all_rows[index]->cells = allocate(ROWS_HELD * all_rows[index]->width * sizeof(int64_t));
}

int64_t rows_run(sqlite3_stmt **statement, const struct value *values, const char *format, ...)
{
    char sql[512] = "";
    if (!*statement) {
        va_list arguments;
        va_start(arguments, format);
        vsnprintf(sql, sizeof sql, format, arguments);
        va_end(arguments);
    }
    return database_run(statement, sql, values);
}

/* The oldest `count` rows held, as they lie in the ring of cells: the second part may be empty. */
static void find_oldest(const struct rows *rows, uint64_t count, struct tree_rows parts[2])
{
    uint64_t start = rows->written % ROWS_HELD;
    uint64_t first_count = count < ROWS_HELD - start ? count : ROWS_HELD - start;
    parts[0] = (struct tree_rows){rows->cells + start * rows->width, rows->width, first_count,
                                  rows->written + 1};
    parts[1] = (struct tree_rows){rows->cells, rows->width, count - first_count,
                                  rows->written + 1 + first_count};
}

static bool append_pages(struct rows *rows, const struct tree_rows parts[2])
{
    if (!rows->root_page)
        rows->root_page =
            SQL("SELECT rootpage FROM sqlite_master WHERE name = ?", TEXT(rows->table));
    if (!database_begin_pages())
        return false;
    tree_append(rows->root_page, parts, 2);
    if (database_commit_pages())
        return true;
    if (files_is_full(errno))
        database_note_full_disk();
    return false;
}

static void write_oldest(struct rows *rows, uint64_t count, bool may_commit)
{
    struct tree_rows parts[2];
    find_oldest(rows, count, parts);
    if (may_commit && !database_has_met_full_disk() && append_pages(rows, parts)) {
        rows->written += count;
    } else if (database_has_met_full_disk()) {
        rows->added = rows->written;
    } else {
        feed_insert(rows, &parts[0]);
        feed_insert(rows, &parts[1]);
        rows->written += count;
    }
}

void rows_write_oldest(struct rows *rows)
{
    write_oldest(rows, BATCH, true);
}

static void write_held(uint64_t count_min, bool may_commit)
{
    for (size_t index = 0; index < ROWS_TABLE_COUNT; index++) {
        struct rows *rows = all_rows[index];
        if (rows->added - rows->written >= count_min)
            write_oldest(rows, rows->added - rows->written, may_commit);
    }
}

void rows_write_pages(void)
{
    write_held(PAGES_ROWS_MIN, true);
}

void rows_write_all(void)
{
    write_held(1, false);
}

void rows_set_written(struct rows *rows, uint64_t id, size_t column, int64_t value)
{
    if (id > rows->dropped)
        rows_run(&rows->updates[column], (struct value[]){INTEGER(value), INTEGER(id)},
                 "UPDATE %s SET %s = ? WHERE rowid = ?", rows->table, rows->columns[column]);
}

int64_t rows_held_size(void)
{
    uint64_t size = 0;
    for (size_t index = 0; index < ROWS_TABLE_COUNT; index++) {
        const struct rows *rows = all_rows[index];
        size += (rows->added - rows->written) * (rows->width * CELL_SIZE_MAX + ROW_OVERHEAD_MAX);
    }
    return (int64_t)size;
}
