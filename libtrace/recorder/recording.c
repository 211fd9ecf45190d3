#include "recording.h"

#include "core/clock.h"
#include "provenance.h"
#include "replay/replay.h"
#include "replay/timeline.h"
#include "room.h"
#include "rows.h"
#include "selection.h"
#include "trim.h"

#include <stdio.h>
#include <sys/param.h>

enum {
    CHUNK_WORDS = 1 << 15,
    /* The clock's rate is measured over this time, and a run that ends within it needs no log. */
    SETTLING_NS = 2000000,
    /* A nap is as long as the platform takes for about this much, which the caches can hold. */
    NAP_WORDS = 1 << 15,
    NAP_MIN_NS = 500000,
    NAP_MAX_NS = 8000000,
    IDLE_SAVE_PERIOD_NS = 20000000,
    COMMIT_PERIOD_NS = 500000000,
};

static struct shared *shared;
static int segment;
static uint64_t tail, room_until; /* positions in the ring */

static uint64_t platform_tick(void)
{
    return clock_ticks(shared->has_counter) - SHARED_LOAD(shared->clock_offset);
}

static void keep_room(void)
{
    room_until = tail + room_keep(replay_unsaved_size() - rows_held_size());
}

static void save(uint64_t tick)
{
    rows_write_pages();
    keep_room();
    replay_save(tick);
    trim_save_span();
}

/* Returns whether the platform has closed the trace by `deadline_ns`. */
static bool ends_by(uint64_t deadline_ns)
{
    for (;;) {
        uint32_t bell = SHARED_LOAD(shared->bell);
        uint64_t now_ns = clock_monotonic_ns();
        if (SHARED_LOAD(shared->closing) || now_ns >= deadline_ns)
            return SHARED_LOAD(shared->closing);
        shared_sleep(&shared->bell, bell, (long)(deadline_ns - now_ns));
    }
}

bool recording_start(struct shared *platform, int platform_segment, int file, const char *command)
{
    uint64_t settled_ns = clock_monotonic_ns() + SETTLING_NS;
    shared = platform;
    segment = platform_segment;
    if (!database_create(shared->path, file, room_start(shared, file), shared->options.traces))
        return false;
    bool is_over = ends_by(settled_ns);
    if (!database_start(is_over))
        return false;
    rows_start();
    provenance_save(shared, command);
    selection_start(&shared->options);
    replay_start(shared);
    if (!is_over) {
        replay_save(0);
        database_commit();
    }
    return !database_failure();
}

/*
 * Saving in idle moments leaves little for the platform to wait for at its exit. With many
 * processes it takes a while, and on one core the platform pays for it.
 */
static void save_if_due(bool has_caught_up)
{
    static uint64_t commit_due_ns, idle_save_due_ns;
    uint64_t start_ns = clock_monotonic_ns();
    if (!commit_due_ns) {
        commit_due_ns = start_ns + COMMIT_PERIOD_NS;
        idle_save_due_ns = start_ns + IDLE_SAVE_PERIOD_NS;
    }
    bool commits = start_ns >= commit_due_ns;
    if (!commits && !(has_caught_up && start_ns >= idle_save_due_ns))
        return;
    rows_write_pages(); /* rows cost the same whenever they are written */
    start_ns = clock_monotonic_ns();
    save(has_caught_up ? platform_tick() : 0);
    uint64_t end_ns = clock_monotonic_ns(), spent_ns = end_ns - start_ns;
    idle_save_due_ns = end_ns + MAX(IDLE_SAVE_PERIOD_NS, 200 * spent_ns);
    if (commits) {
        commit_due_ns = end_ns + MAX(COMMIT_PERIOD_NS, 8 * spent_ns);
        database_commit();
    }
}

/* The position before `head` at which the platform has skipped the rest of the ring, or `head`. */
static uint64_t end_of_records(uint64_t head)
{
    uint64_t lap_end = SHARED_LOAD(shared->lap_end);
    return lap_end && lap_end >= tail && lap_end < head ? lap_end : head;
}

static bool replay_up_to(uint64_t head)
{
    if (tail < head && tail >= room_until) {
        keep_room();
        if (database_needs_commit())
            database_commit();
    }
    /* Also with nothing to read, since samples keep coming. */
    uint64_t end = end_of_records(head);
    bool makes_sense =
        replay_records(shared->ring, &tail, MIN(end, MIN(tail + CHUNK_WORDS, room_until)));
    if (tail == end && end < head)
        tail = shared_next_lap(tail);
    SHARED_STORE(shared->tail, tail);
    return makes_sense;
}

static void nap(uint32_t bell)
{
    static uint64_t nap_ns = NAP_MIN_NS;
    shared_sleep(&shared->bell, bell, (long)nap_ns);
    uint64_t head = SHARED_LOAD(shared->head), end = end_of_records(head);
    uint64_t words = end - tail + (end < head ? head - shared_next_lap(end) : 0);
    nap_ns = words > NAP_WORDS       ? MAX(nap_ns / 2, NAP_MIN_NS)
             : words < NAP_WORDS / 2 ? MIN(nap_ns * 2, NAP_MAX_NS)
                                     : nap_ns;
}

/* Returns NULL when all that the platform wrote is read, or else why the trace is cut short. */
static const char *follow_platform(uint64_t *death_tick)
{
    for (;; SHARED_STORE(shared->heartbeat, shared->heartbeat + 1)) {
        uint32_t bell = SHARED_LOAD(shared->bell);
        bool is_alive = shared_has_peer(segment, false);
        uint32_t closing = SHARED_LOAD(shared->closing);
        if (!*death_tick && (closing == CLOSING_CRASHED || !is_alive))
            *death_tick = platform_tick();
        /* A simulation can run on while another thread is in exit(). */
        uint64_t head = closing ? shared->last_head : SHARED_LOAD(shared->head);
        if (!replay_up_to(head))
            return "tracer_error";
        if (database_failure())
            return database_failure();
        if (tail >= head && (closing || !is_alive))
            return closing == CLOSING_GAVE_UP ? "tracer_error" : NULL;
        save_if_due(tail >= head);
        if (tail >= head)
            nap(bell);
    }
}

static void set_outcome(const char *status, const char *reason)
{
    database_set_meta("status", TEXT(status));
    database_set_meta("end_reason", TEXT(reason));
}

static void explain_truncation(void)
{
    snprintf(shared->message, sizeof shared->message, "%s is truncated, as %s%s", shared->path,
             database_failure() ? "writing failed: " : "",
             database_failure() ? database_error_text()
                                : "the platform has overwritten the tracer's memory");
}

void recording_run(void)
{
    uint64_t tick = 0;
    const char *failure = follow_platform(&tick);
    bool is_orderly = !failure && SHARED_LOAD(shared->closing) == CLOSING_ORDERLY;
    tick = failure ? 0 : is_orderly ? shared->last_sample.real : tick;
    replay_finish(tick, is_orderly ? &shared->last_sample : NULL);
    save(tick);
    if (failure) {
        set_outcome("truncated", failure);
        explain_truncation();
        return;
    }
    const char *reason = is_orderly ? timeline_end_reason() : "died";
    database_set_meta("run_end_reason", TEXT(reason));
    if (room_why_rows_stopped())
        set_outcome("truncated", room_why_rows_stopped());
    else
        set_outcome(is_orderly ? "complete" : "interrupted", reason);
    if (is_orderly && !selection.filter_has_matched)
        snprintf(shared->message, sizeof shared->message,
                 "TLMTRACE_FILTER matches no name; a module needs a wildcard, as in top.cpu.*");
}

void recording_note_failure(void)
{
    const char *failure = database_failure();
    explain_truncation();
    database_recover();
    set_outcome("truncated", failure);
}
