#include "room.h"

#include "details.h"
#include "files.h"
#include "rows.h"
#include "selection.h"
#include "trim.h"

#include <stdio.h>
#include <sys/param.h>

#define MIB (INT64_C(1) << 20)

/* Rows leave a quarter of the disk free, or this much of a larger one. */
#define DISK_RESERVE_MAX (2048 * MIB)
/* On a disk that was fuller than that from the start, a trace may still take this much. */
#define ALLOWANCE_MAX (16 * MIB)
/* Rows leave a twelfth of the size limit to the totals, or this much of a larger one. */
#define TOTALS_RESERVE_MAX (16 * MIB)
/* Old rows go an eighth at a time, or this much of a larger trace. */
#define TRIM_STEP_MAX (8 * MIB)

enum {
    /* The most that a word of the ring adds to the file, as in a name that gets its totals. */
    BYTES_PER_WORD_MAX = 128,
    DELETION_STEP_MAX = 64 * 1024,
    USUAL_BYTES_PER_CELL = 5,
    WORDS_MIN = 64,
    WORDS_MAX = 1 << 18,
    /* replay_unsaved_size() takes every value at its widest. */
    OVERESTIMATE = 4,
};

static struct {
    struct shared *shared;
    int file;
    int64_t limit;        /* on the file's size */
    bool limit_is_chosen; /* by TLMTRACE_MAX_SIZE, and not by the system */
    int64_t blank_size, disk_reserve;
    bool disk_is_low;
    const char *stop_reason;
} room;

static void lower_limit(int64_t limit)
{
    if (limit >= room.limit)
        return;
    room.limit = limit;
    room.limit_is_chosen = false;
}

int64_t room_start(struct shared *shared, int file)
{
    struct disk disk = files_disk(file);
    room.shared = shared;
    room.file = file;
    room.limit =
        shared->options.max_size < INT64_MAX ? (int64_t)shared->options.max_size : INT64_MAX;
    room.limit_is_chosen = true;
    lower_limit(files_size_limit());
    room.disk_reserve =
        MIN(MIN(disk.size / 4, DISK_RESERVE_MAX), MAX(disk.free / 2, disk.free - ALLOWANCE_MAX));
    return MIN(room.limit, disk.free - room.disk_reserve);
}

static void tell(const char *what, const char *cause)
{
    struct shared *shared = room.shared;
    uint32_t count = shared->news_count;
    if (count >= NEWS_MAX)
        return;
    snprintf(shared->news[count], sizeof *shared->news, "%s %s, as %s; the totals go on",
             shared->path, what, cause);
    SHARED_STORE(shared->news_count, count + 1);
}

static void stop_rows(const char *reason, const char *cause)
{
    if (room.stop_reason || !selection.traces)
        return;
    room.stop_reason = reason;
    selection_stop_rows();
    database_set_meta("rows_stopped", TEXT(reason));
    SHARED_STORE(room.shared->rows_have_stopped, true);
    tell("has its rows truncated", cause);
}

static bool keeps_last(void)
{
    return room.shared->options.keep == KEEP_LAST;
}

/* What the disk has above its reserve, once the pages in memory are in the log and in the file. */
static int64_t disk_room(const struct database_size *size)
{
    return files_disk(room.file).free - room.disk_reserve - 2 * size->unwritten;
}

static void watch_disk(const struct database_size *size, int64_t room_on_disk)
{
    static const char nearly_full[] = "its disk is nearly full";
    if (database_has_met_full_disk()) {
        lower_limit(size->whole);
        stop_rows("disk_full", "its disk or quota is full");
    }
    if (size->memory_is_full)
        stop_rows("write_error", "a reader has kept it locked for too long");
    if (room_on_disk > 0)
        return;
    if (!keeps_last() || size->log_is_overlong) {
        stop_rows("disk_full", nearly_full);
    } else if (!room.disk_is_low && selection.traces && size->whole < room.limit / 8 * 7) {
        tell("keeps fewer of the newest rows", nearly_full);
    }
    if (!room.disk_is_low) {
        database_economise();
        /* The totals may grow a little into the reserve, and then take the rows' place. */
        lower_limit(size->whole + MIN(room.disk_reserve / 8, TOTALS_RESERVE_MAX));
    }
    room.disk_is_low = true;
}

static int64_t used_size(const struct database_size *size)
{
    return size->whole - size->unused;
}

/* Removes rows until the limit leaves `wanted` bytes, or there are none. */
static void make_room(struct database_size *size, int64_t wanted)
{
    for (int64_t lack; (lack = used_size(size) + wanted - room.limit) > 0;) {
        /* What SQLite deletes passes through the log, for which the disk may have little room. */
        if (room.stop_reason) {
            lack = MIN(lack, DELETION_STEP_MAX);
            database_commit();
        }
        double share = (double)lack / (double)used_size(size);
        if (database_failure() || !(keeps_last() ? trim_oldest(share) : trim_newest(share)))
            return;
        *size = database_size();
    }
}

static void stop_at_limit(void)
{
    if (room.limit_is_chosen)
        stop_rows("size_limit", "it has reached TLMTRACE_MAX_SIZE");
    else
        stop_rows("disk_full", "there is no room left for them");
}

/* Totals still grow a little once they gain no rows, so that has to be well before the limit. */
static void watch_totals(const struct database_size *size, int64_t needed)
{
    if (!room.blank_size)
        room.blank_size = size->whole;
    int64_t usable = MAX(room.limit - room.blank_size, 0);
    selection.totals_size = usable / 2;
    int64_t totals = used_size(size) - room.blank_size + needed;
    for (size_t index = 0; index < ROWS_TABLE_COUNT; index++) {
        const struct rows *rows = all_rows[index];
        totals -= (int64_t)((rows->written - rows->dropped) * rows->width * USUAL_BYTES_PER_CELL);
    }
    selection.is_full |= totals > usable / 3 * 2;
    if (totals > usable / 5 * 4)
        details_stop();
}

uint64_t room_keep(int64_t unsaved_totals)
{
    struct database_size size = database_size();
    int64_t reserve = MIN(room.limit / 12, TOTALS_RESERVE_MAX);
    int64_t needed = unsaved_totals / OVERESTIMATE;
    int64_t room_on_disk = disk_room(&size);

    /* Near a limit the truth has to replace the estimate. */
    if (rows_held_size() > MIN(room.limit - used_size(&size) - reserve - needed, room_on_disk)) {
        rows_write_pages();
        rows_write_all();
        size = database_size();
        room_on_disk = disk_room(&size);
    }
    watch_disk(&size, room_on_disk);
    watch_totals(&size, needed);

    int64_t left = room.limit - used_size(&size);
    if (left < reserve + needed) {
        rows_write_all();
        bool rotates = keeps_last() && !room.stop_reason;
        if (!rotates && (left < reserve || left < reserve / 2 + needed))
            stop_at_limit();
        int64_t step = MIN(room.limit / 8, TRIM_STEP_MAX);
        make_room(&size, needed + (rotates ? reserve + step : reserve / 2));
        left = room.limit - used_size(&size);
        if (left < reserve / 2) {
            details_stop();
            stop_at_limit();
            return WORDS_MAX; /* no row is left to remove */
        }
    }
    if (selection.details_have_stopped && room.stop_reason)
        return WORDS_MAX / 16; /* no record adds to the file any more */
    left = MIN(left - rows_held_size(), room.disk_is_low ? left : room_on_disk + reserve);
    return MIN(MAX(left / BYTES_PER_WORD_MAX, WORDS_MIN), WORDS_MAX);
}

const char *room_why_rows_stopped(void)
{
    return room.stop_reason;
}
