#include "trim.h"

#include "pages/tree.h"
#include "rows.h"
#include "selection.h"

enum {
    CUT_MIN = 16,
    /* SQLite deletes fewer rows than this in less time than a transaction of pages takes. */
    PAGES_ROWS_MIN = 1024,
};

enum clock {
    SIM_CLOCK,
    REAL_CLOCK,
};

static uint64_t time_of(struct rows *rows, uint64_t id, enum clock clock)
{
    return rows_run(&rows->time_queries[clock], &INTEGER(id), "SELECT %s FROM %s WHERE rowid = ?",
                    clock == SIM_CLOCK ? "sim" : "real_ns", rows->table);
}

static uint64_t count_of(const struct rows *rows)
{
    return rows->written - rows->dropped;
}

static struct rows *longest_table(void)
{
    struct rows *longest = all_rows[0];
    for (size_t index = 1; index < ROWS_TABLE_COUNT; index++)
        longest = count_of(all_rows[index]) > count_of(longest) ? all_rows[index] : longest;
    return longest;
}

static uint64_t rows_to_cut(const struct rows *rows, double share)
{
    double count = CUT_MIN + share * (double)count_of(rows);
    return count < (double)count_of(rows) ? (uint64_t)count : count_of(rows);
}

/* The id of the last row that began before `real_ns`. */
static uint64_t last_before(struct rows *rows, uint64_t real_ns)
{
    uint64_t low = rows->dropped, high = rows->written;
    while (low < high) {
        uint64_t middle = high - (high - low) / 2;
        if (time_of(rows, middle, REAL_CLOCK) < real_ns)
            low = middle;
        else
            high = middle - 1;
    }
    return low;
}

static void delete_rows(struct rows *rows, uint64_t first, uint64_t last)
{
    if (first <= last)
        rows_run(&rows->deletion, (struct value[]){INTEGER(first), INTEGER(last)},
                 "DELETE FROM %s WHERE rowid BETWEEN ? AND ?", rows->table);
}

static void drop_up_to(struct rows *rows, uint64_t last_id)
{
    while (rows->dropped < last_id) {
        uint64_t step_end = last_id;
        if (last_id - rows->dropped >= PAGES_ROWS_MIN && rows->root_page &&
            database_begin_pages()) {
            step_end = tree_drop_leaves(rows->root_page, last_id);
            /* A leaf's key in its parent can be below the rows dropped so far, if it is stale. */
            if (!database_commit_pages() || step_end <= rows->dropped)
                step_end = last_id;
        }
        delete_rows(rows, rows->dropped + 1, step_end);
        rows->dropped = step_end;
    }
}

bool trim_oldest(double share)
{
    struct rows *longest = longest_table();
    if (!count_of(longest))
        return false;
    uint64_t last_id = longest->dropped + rows_to_cut(longest, share);
    uint64_t real_ns = time_of(longest, last_id, REAL_CLOCK);
    for (size_t index = 0; index < ROWS_TABLE_COUNT; index++) {
        struct rows *rows = all_rows[index];
        drop_up_to(rows, rows == longest ? last_id : last_before(rows, real_ns));
    }
    trim_save_span();
    return true;
}

bool trim_newest(double share)
{
    struct rows *longest = longest_table();
    if (!count_of(longest))
        return false;
    uint64_t last_kept = longest->written - rows_to_cut(longest, share);
    uint64_t real_ns = time_of(longest, last_kept + 1, REAL_CLOCK);
    for (size_t index = 0; index < ROWS_TABLE_COUNT; index++) {
        struct rows *rows = all_rows[index];
        uint64_t kept = rows == longest ? last_kept : last_before(rows, real_ns);
        delete_rows(rows, kept + 1, rows->written);
        rows->added = rows->written = kept;
    }
    trim_save_span();
    return true;
}

void trim_save_span(void)
{
    static bool has_had_rows;
    uint64_t from = UINT64_MAX, to = 0, dropped = 0;
    for (size_t index = 0; index < ROWS_TABLE_COUNT; index++) {
        struct rows *rows = all_rows[index];
        dropped += rows->dropped;
        if (!count_of(rows))
            continue;
        uint64_t first = time_of(rows, rows->dropped + 1, SIM_CLOCK);
        uint64_t last = time_of(rows, rows->written, SIM_CLOCK);
        from = first < from ? first : from;
        to = last > to ? last : to;
        has_had_rows = true;
    }
    if (!has_had_rows)
        return;
    double ticks_per_s = selection.ticks_per_s;
    database_set_meta("rows_from_sim_s", from <= to ? REAL((double)from / ticks_per_s) : NOTHING);
    database_set_meta("rows_to_sim_s", from <= to ? REAL((double)to / ticks_per_s) : NOTHING);
    database_set_meta("rows_dropped", INTEGER(dropped));
}
