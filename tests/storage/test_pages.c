/* Seeded runs of page transactions, against SQLite's own INSERT and DELETE on a twin table. */
#include "recorder/pages/pages.h"
#include "recorder/pages/tree.h"

#include <fcntl.h>
#include <random.h>
#include <setjmp.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cmocka.h>

enum {
    ROWS_MAX = 6000,
};

static struct {
    sqlite3 *writer;
    int file;
    uint32_t root, cookie;
    size_t width;
    uint64_t first_id, next_id, random;
} trial;

static char folder[] = "/tmp/tlmtrace-pages-XXXXXX";

/* Runs statements, and returns the first value that they give. */
__attribute__((format(printf, 2, 3))) static int64_t ask(sqlite3 *connection, const char *format,
                                                         ...)
{
    char sql[1024];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(sql, sizeof sql, format, arguments);
    va_end(arguments);
    int64_t answer = 0;
    for (const char *rest = sql; *rest;) {
        sqlite3_stmt *statement;
        int result = sqlite3_prepare_v2(connection, rest, -1, &statement, &rest);
        if (result == SQLITE_OK && (result = sqlite3_step(statement)) == SQLITE_ROW)
            answer = sqlite3_column_int64(statement, 0);
        if (result != SQLITE_ROW && result != SQLITE_DONE)
            fail_msg("%s: %s", sql, sqlite3_errmsg(connection));
        sqlite3_finalize(statement);
    }
    return answer;
}

static sqlite3 *connect_to(const char *path)
{
    sqlite3 *connection;
    assert_int_equal(sqlite3_open(path, &connection), SQLITE_OK);
    ask(connection, "PRAGMA synchronous = OFF");
    return connection;
}

static uint64_t below(uint64_t limit)
{
    return random_below(&trial.random, limit);
}

static void begin_trial(uint64_t seed, int page_size, size_t width, uint64_t first_id)
{
    unlink("pages.db");
    trial.random = seed;
    trial.width = width;
    trial.first_id = trial.next_id = first_id;
    trial.writer = connect_to("pages.db");
    const char *columns = "a,b,c,d,e,f,g,h,i,j,k,l,m,n";
    ask(trial.writer,
        "PRAGMA page_size = %d; PRAGMA journal_mode = WAL; PRAGMA wal_autocheckpoint = 0; "
        "CREATE TABLE ours (%.*s); CREATE TABLE twin (%.*s); CREATE TABLE other (text)",
        page_size, (int)(2 * width - 1), columns, (int)(2 * width - 1), columns);
    trial.file = open("pages.db", O_RDWR);
    trial.root = ask(trial.writer, "SELECT rootpage FROM sqlite_master WHERE name = 'ours'");
    trial.cookie = ask(trial.writer, "PRAGMA schema_version");
}

static void check_tables_agree(sqlite3 *connection)
{
    assert_true(ask(connection, "SELECT integrity_check = 'ok' FROM pragma_integrity_check"));
    assert_int_equal(ask(connection, "SELECT count(*) FROM ours"), trial.next_id - trial.first_id);
    assert_int_equal(ask(connection, "SELECT count(*) FROM twin"), trial.next_id - trial.first_id);
    /* This finds each row by its id, and so tries the keys of the interior pages too. */
    const char *ours = "o.a,o.b,o.c,o.d,o.e,o.f,o.g,o.h,o.i,o.j,o.k,o.l,o.m,o.n";
    const char *twins = "t.a,t.b,t.c,t.d,t.e,t.f,t.g,t.h,t.i,t.j,t.k,t.l,t.m,t.n";
    assert_int_equal(ask(connection,
                         "SELECT count(*) FROM twin t CROSS JOIN ours o ON o.rowid = t.rowid "
                         "WHERE (%.*s) = (%.*s)",
                         (int)(4 * trial.width - 1), ours, (int)(4 * trial.width - 1), twins),
                     trial.next_id - trial.first_id);
}

static void end_trial(void)
{
    check_tables_agree(trial.writer);
    sqlite3_close(trial.writer);
    close(trial.file);
}

/* Mostly at the edges between two sizes of integer. */
static int64_t random_value(void)
{
    uint64_t value = below(4) ? (UINT64_C(1) << below(64)) + below(3) - 1
                              : random_next(&trial.random) >> below(64);
    return (int64_t)(below(3) ? value : -value);
}

static void insert_into(const char *table, struct tree_rows rows)
{
    char sql[256];
    snprintf(sql, sizeof sql, "INSERT INTO %s (rowid,%.*s) VALUES (%.*s)", table,
             (int)(2 * rows.width - 1), "a,b,c,d,e,f,g,h,i,j,k,l,m,n", (int)(2 * rows.width + 1),
             "?,?,?,?,?,?,?,?,?,?,?,?,?,?,?");
    sqlite3_stmt *insert;
    assert_int_equal(sqlite3_prepare_v2(trial.writer, sql, -1, &insert, NULL), SQLITE_OK);
    ask(trial.writer, "BEGIN");
    for (size_t row = 0; row < rows.count; row++) {
        sqlite3_bind_int64(insert, 1, (int64_t)(rows.first_id + row));
        for (size_t column = 0; column < rows.width; column++)
            sqlite3_bind_int64(insert, (int)column + 2, rows.cells[row * rows.width + column]);
        assert_int_equal(sqlite3_step(insert), SQLITE_DONE);
        sqlite3_reset(insert);
    }
    sqlite3_finalize(insert);
    ask(trial.writer, "COMMIT");
}

static struct tree_rows random_rows(size_t count)
{
    static int64_t cells[ROWS_MAX * TREE_WIDTH_MAX];
    for (size_t index = 0; index < count * trial.width; index++)
        cells[index] = random_value();
    return (struct tree_rows){cells, trial.width, count, trial.next_id};
}

static bool append_pages(struct tree_rows rows)
{
    size_t cut = below(rows.count + 1);
    struct tree_rows parts[] = {
        {rows.cells, rows.width, cut, rows.first_id},
        {rows.cells + cut * rows.width, rows.width, rows.count - cut, rows.first_id + cut}};
    assert_true(pages_begin(trial.writer, trial.file, trial.cookie));
    tree_append(trial.root, parts, 2);
    return pages_commit();
}

static void append(size_t count, bool as_pages)
{
    struct tree_rows rows = random_rows(count);
    insert_into("twin", rows);
    if (as_pages)
        assert_true(append_pages(rows));
    else
        insert_into("ours", rows);
    trial.next_id += count;
}

static void drop(uint64_t count)
{
    uint64_t last_id = trial.first_id + count - 1;
    ask(trial.writer, "DELETE FROM twin WHERE rowid <= %lld", (long long)last_id);
    while (trial.first_id <= last_id) {
        assert_true(pages_begin(trial.writer, trial.file, trial.cookie));
        uint64_t step_end = tree_drop_leaves(trial.root, last_id);
        assert_true(pages_commit());
        step_end = step_end < trial.first_id ? last_id : step_end;
        ask(trial.writer, "DELETE FROM ours WHERE rowid <= %lld", (long long)step_end);
        trial.first_id = step_end + 1;
    }
}

static void update_some(void)
{
    long long id = (long long)trial.first_id + (long long)below(trial.next_id - trial.first_id + 1);
    long long last = id + (long long)below(300), value = random_value() | 1;
    for (int table = 0; table < 2; table++)
        ask(trial.writer, "UPDATE %s SET a = %lld WHERE rowid BETWEEN %lld AND %lld",
            table ? "ours" : "twin", value, id, last);
}

/* The files as a crash would leave them. The index is rebuilt from the log's checksums. */
static void check_after_crash(void)
{
    /* A program's own close() of the database would drop SQLite's locks. */
    assert_int_equal(system("cp pages.db copy.db && cp pages.db-wal copy.db-wal"), 0);
    sqlite3 *copy = connect_to("copy.db");
    check_tables_agree(copy);
    sqlite3_close(copy);
}

static int64_t digest(sqlite3 *reader)
{
    /* Without its cache the reader has to find its snapshot's pages again. */
    sqlite3_db_release_memory(reader);
    return ask(reader, "SELECT total(a %% 1000003 + rowid %% 1009) + count(*) FROM ours");
}

static void random_step(void)
{
    uint64_t choice = below(12), rows = trial.next_id - trial.first_id;
    if (choice < 5)
        append(1 + below(below(3) ? ROWS_MAX : 30), true);
    else if (choice < 6)
        append(1 + below(300), false);
    else if (choice < 8)
        drop(below(8) ? below(rows / 2 + 1) : rows);
    else if (choice < 9)
        update_some();
    else if (choice < 10)
        ask(trial.writer,
            "DELETE FROM other WHERE rowid %% 2; INSERT INTO other VALUES (zeroblob(%d))",
            (int)below(50000));
    else
        ask(trial.writer, "PRAGMA wal_checkpoint; INSERT INTO other VALUES (1)");
}

static void random_histories_match_sqlites_own(void **state)
{
    (void)state;
    const uint64_t first_ids[] = {1, 100, 16000, 2090000, 268430000, UINT64_C(1) << 49};
    uint64_t seeds = getenv("TLMTRACE_TEST_ALL") ? 150 : 14;
    for (uint64_t seed = 0; seed < seeds; seed++) {
        begin_trial(seed, 512 << seed % 4, 1 + seed % TREE_WIDTH_MAX, first_ids[seed % 6]);
        sqlite3 *reader = connect_to("pages.db");
        for (int round = 0; round < 3; round++) {
            if (round == 1)
                ask(reader, "BEGIN");
            int64_t snapshot = digest(reader);
            for (int step = 0; step < 10; step++)
                random_step();
            if (round == 1) {
                assert_int_equal(digest(reader), snapshot);
                ask(reader, "COMMIT");
            }
            check_tables_agree(reader);
        }
        sqlite3_close(reader);
        append(100, true);
        check_after_crash();
        end_trial();
    }
}

/* With small pages and a log that never starts again, it crosses several blocks of the index. */
static void a_deep_tree_turns_over_in_a_long_log(void **state)
{
    (void)state;
    begin_trial(1, 512, TREE_WIDTH_MAX, UINT64_C(1) << 50);
    for (int round = 0; round < 4; round++)
        append(ROWS_MAX, true);
    int64_t pages = ask(trial.writer, "PRAGMA page_count");
    for (int round = 0; round < 4; round++) {
        drop(ROWS_MAX);
        append(ROWS_MAX, true);
    }
    assert_in_range(ask(trial.writer, "PRAGMA page_count"), pages, pages + pages / 20);
    check_after_crash();
    end_trial();
}

static void pages_take_no_more_room_than_inserts(void **state)
{
    (void)state;
    begin_trial(2, 4096, 6, 1);
    struct tree_rows rows = random_rows(ROWS_MAX);
    int64_t empty = ask(trial.writer, "PRAGMA page_count");
    insert_into("twin", rows);
    int64_t inserted = ask(trial.writer, "PRAGMA page_count") - empty;
    assert_true(append_pages(rows));
    assert_in_range(ask(trial.writer, "PRAGMA page_count") - empty - inserted, inserted,
                    inserted + 2);
    trial.next_id += rows.count;
    end_trial();
}

static void a_failed_write_changes_nothing(void **state)
{
    (void)state;
    struct rlimit usual;
    getrlimit(RLIMIT_FSIZE, &usual);
    signal(SIGXFSZ, SIG_IGN);
    for (int has_free_pages = 0; has_free_pages < 2; has_free_pages++) {
        begin_trial(3, 1024, 6, 1);
        append(ROWS_MAX, true);
        drop(has_free_pages ? ROWS_MAX - 1 : 0);
        ask(trial.writer, "PRAGMA wal_checkpoint(TRUNCATE); INSERT INTO other VALUES (1)");
        struct stat before, after;
        fstat(trial.file, &before);
        rlim_t limit = 50000 + (has_free_pages ? 0 : before.st_size);
        setrlimit(RLIMIT_FSIZE, &(struct rlimit){limit, usual.rlim_max});
        bool succeeded = append_pages(random_rows(ROWS_MAX));
        setrlimit(RLIMIT_FSIZE, &usual);
        assert_false(succeeded);
        fstat(trial.file, &after);
        assert_int_equal(after.st_size, before.st_size);
        check_after_crash();
        append(ROWS_MAX, true);
        check_after_crash();
        end_trial();
    }
}

static void other_writers_and_a_changed_schema_are_respected(void **state)
{
    (void)state;
    begin_trial(4, 4096, 2, 1);
    append(100, true);
    sqlite3 *other = connect_to("pages.db");
    ask(other, "BEGIN IMMEDIATE");
    assert_false(pages_begin(trial.writer, trial.file, trial.cookie));
    ask(other, "COMMIT; PRAGMA wal_checkpoint(TRUNCATE)");
    assert_false(pages_begin(trial.writer, trial.file, trial.cookie));
    append(100, true);

    assert_true(pages_begin(trial.writer, trial.file, trial.cookie));
    assert_int_equal(sqlite3_exec(other, "BEGIN IMMEDIATE", NULL, NULL, NULL), SQLITE_BUSY);
    assert_true(ask(other, "PRAGMA wal_checkpoint"));
    assert_true(pages_commit());

    ask(other, "CREATE INDEX users_own ON ours (a)");
    assert_false(pages_begin(trial.writer, trial.file, trial.cookie));
    sqlite3_close(other);
    end_trial();
}

static int enter_folder(void **state)
{
    (void)state;
    return !mkdtemp(folder) || chdir(folder) != 0;
}

static int remove_folder(void **state)
{
    (void)state;
    unlink("pages.db");
    unlink("copy.db");
    return rmdir(folder);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(random_histories_match_sqlites_own),
        cmocka_unit_test(a_deep_tree_turns_over_in_a_long_log),
        cmocka_unit_test(pages_take_no_more_room_than_inserts),
        cmocka_unit_test(a_failed_write_changes_nothing),
        cmocka_unit_test(other_writers_and_a_changed_schema_are_respected),
    };
    return cmocka_run_group_tests(tests, enter_folder, remove_folder);
}
