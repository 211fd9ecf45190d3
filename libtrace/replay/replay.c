#include "replay.h"

#include "activations.h"
#include "intervals.h"
#include "models.h"
#include "names.h"
#include "overhead.h"
#include "paths.h"
#include "places.h"
#include "recorder/rows.h"
#include "recorder/selection.h"
#include "sampling/profile.h"
#include "sampling/samples.h"
#include "timeline.h"
#include "transactions.h"

#include <string.h>

#define WORDS_OF(type) (sizeof(type) / sizeof(uint64_t))

static const struct live *live;
static bool has_finished;

/* What records have said about the next one. */
static struct {
    uint32_t path;
    struct detail detail;
} prefix;

static void add_sensitivity(uint64_t head)
{
    struct process *process = objects_find(record_a(head), OBJECT_PROCESS);
    const struct event *event = objects_find(record_b(head), OBJECT_EVENT);
    if (!process || !event)
        return;
    VECTOR_PUSH(process->sensitivity, event->object.id);
    process->static_list = 0;
    if (!process->burst) {
        process->wait.ending = ENDING_RETURN;
        process->wait.since = timeline.sim;
    }
    objects_touch(&process->object);
}

static void add_notification(const uint64_t *record)
{
    struct event *event = objects_find(record_a(*record), OBJECT_EVENT);
    struct process *sender = running.process;
    enum notify_kind kind = record_flags(*record) & 3;
    if (!event)
        return;
    overhead_add(COST_NOTIFY, timeline.is_running, sender);
    objects_touch(&event->object);
    event->notifications += kind != NOTIFY_CANCEL;
    if (sender)
        sender->unsaved.notifications += kind != NOTIFY_CANCEL;
    if (!(selection.traces & TRACE_EVENT) ||
        !selection_wants(event->object.verdict | (sender ? sender->object.verdict : 0), record[1]))
        return;
    int64_t *row = rows_add(&notification_rows);
    row[0] = (int64_t)event->object.id << 2 | kind;
    row[1] = sender ? sender->object.id : 0;
    row[2] = (int64_t)record[1];
    row[3] = (int64_t)timeline_advance(record[2]);
    row[4] = (int64_t)record[3];
}

static void count_trigger(const uint64_t *record)
{
    struct event *event = objects_find(record_a(*record), OBJECT_EVENT);
    if (!event)
        return;
    overhead_add(COST_TRIGGER, 1, running.process);
    objects_touch(&event->object);
    event->triggers++;
    event->wakeups += record_b(*record);
    event->idle_triggers += record_b(*record) == 0 && !event->is_in_and_list;
    event->is_in_and_list = false;
    event->last_sim = record[1];
}

static void remove_object(uint32_t slot)
{
    struct process *process = objects_find(slot, OBJECT_PROCESS);
    if (process && process == running.process)
        activations_end(ENDING_EXIT, 0);
    if (process)
        intervals_forget(process);
    objects_remove(slot);
}

static bool add_name(const uint64_t *record)
{
    struct naming naming = {record_flags(*record), (const char *)(record + 1), prefix.detail,
                            prefix.path, NULL};
    size_t words = record_b(*record);
    uint32_t slot = record_a(*record);
    memset(&prefix, 0, sizeof prefix);
    if (words >= RECORD_WORDS_MAX || !memchr(naming.text, '\0', 8 * words))
        return false;
    if ((naming.kind & NAME_KIND_MASK) == NAME_PHASE) {
        transactions_name_phase(slot, naming.text);
    } else if (naming.kind & NAME_REPLACES) {
        objects_rename(slot, &naming);
    } else {
        remove_object(slot);
        naming.maker = running.process;
        objects_add(slot, &naming);
    }
    return true;
}

static bool add_sample(const uint64_t *record)
{
    const double finest_resolution = 1e24; /* SystemC 3's, in ticks a second */
    struct sample sample;
    memcpy(&sample, record + 1, sizeof sample);
    if (record_a(*record) > END_EXIT ||
        !(sample.ticks_per_s > 0 && sample.ticks_per_s < 2 * finest_resolution))
        return false;
    if (record_flags(*record) == SAMPLE_RUN_END)
        activations_end(ENDING_UNKNOWN, sample.real);
    activations_bill_samples(timeline_advance(sample.real));
    timeline_sample(record_flags(*record), record_a(*record), &sample);
    overhead_set_costs(&sample);
    return true;
}

static void add_call(const uint64_t *record)
{
    struct call call;
    memcpy(&call, record + 1, sizeof call);
    struct process *caller = running.process;
    uint64_t real_ns = timeline_advance(call.real), compute_ns = real_ns;
    if (caller)
        compute_ns += caller->lifetime_ns - running.start_ns;
    if (timeline.is_running)
        overhead_add(COST_CLOCK, 1, caller);
    if (record_type(*record) == RECORD_CALL)
        transactions_call(record_a(*record), &call, caller, real_ns, compute_ns);
    else
        transactions_return(record_flags(*record) & 7, &call, caller, compute_ns);
}

static void add_slow_work(uint64_t start, uint64_t end)
{
    if (timeline.is_running && end > start)
        overhead_add_slow_work(
            (struct slow_work){timeline_real_ns(start), timeline_duration_ns(end - start)},
            running.process ? running.start_ns : UINT64_MAX);
}

/* The records that do not come with every activation. Returns as replay() does. */
static size_t replay_rare(const uint64_t *record)
{
    switch (record_type(*record)) {
    case RECORD_AWAIT:
        activations_await(record_a(*record));
        return 1;
    case RECORD_SENSITIVE:
        add_sensitivity(*record);
        return 1;
    case RECORD_NAME:
        return add_name(record) ? 1 + record_b(*record) : 0;
    case RECORD_GONE:
        remove_object(record_a(*record));
        return 1;
    case RECORD_SAMPLE:
        return add_sample(record) ? 1 + WORDS_OF(struct sample) : 0;
    case RECORD_CALL:
    case RECORD_RETURN:
        add_call(record);
        return 1 + WORDS_OF(struct call);
    case RECORD_PATH:
        return paths_add(record) ? 4 : 0;
    case RECORD_SITE:
        return places_add_site(record) ? 2 : 0;
    case RECORD_IN_CALL:
        prefix.path = record_a(*record);
        return 1;
    case RECORD_DETAIL:
        memcpy(&prefix.detail, record + 1, sizeof prefix.detail);
        return 1 + WORDS_OF(struct detail);
    case RECORD_CALLS:
        overhead_add(COST_CALL, record[1], running.process);
        return 2;
    case RECORD_OVERHEAD:
        add_slow_work(record[1], record[2]);
        return 3;
    default:
        return 0;
    }
}

/* Returns the record's length in words, or 0 if it makes no sense. */
static inline size_t replay(const uint64_t *record)
{
    switch (record_type(*record)) {
    case RECORD_BEGIN:
        return activations_begin(record) ? 3 : 0;
    case RECORD_WAIT:
        activations_wait(record, prefix.path);
        prefix.path = 0;
        return 3;
    case RECORD_END:
        activations_end(record_flags(*record) & ENDING_MASK, record[1]);
        return 2;
    case RECORD_NOTIFY:
        add_notification(record);
        return 4;
    case RECORD_TRIGGER:
        count_trigger(record);
        return 2;
    default:
        return replay_rare(record);
    }
}

void replay_start(struct shared *shared)
{
    live = &shared->live;
    timeline_start(shared);
    paths_start(live);
    places_start(&shared->live);
    samples_start(shared);
}

bool replay_records(const uint64_t *ring, uint64_t *position, uint64_t end)
{
    uint64_t next = *position;
    samples_collect();
    for (size_t words = 1; words && next < end; next += words) {
        const uint64_t *record = ring + next % RING_WORDS;
        __builtin_prefetch(record + 128);
        words = replay(record);
    }
    *position = next;
    return next >= end;
}

void replay_finish(uint64_t tick, const struct sample *sample)
{
    samples_finish();
    activations_save_running(timeline_peek_ns(tick), SHARED_LOAD(live->path));
    has_finished = true;
    activations_end(sample ? ENDING_EXIT : ENDING_UNKNOWN, tick);
    if (sample)
        timeline_sample(SAMPLE_PERIODIC, END_EXIT, sample);
}

void replay_save(uint64_t tick)
{
    uint64_t now_ns = timeline_peek_ns(tick);
    activations_count_open(now_ns);
    samples_collect();
    activations_bill_samples(now_ns);
    samples_save(running.process);
    rows_write_all();
    objects_save();
    models_save();
    timeline_save(now_ns, running.process, tick);
    if (!has_finished)
        activations_save_running(now_ns, SHARED_LOAD(live->path));
}

int64_t replay_unsaved_size(void)
{
    int64_t details =
        selection.details_have_stopped ? 0 : objects_unsaved_details_size() + paths_unsaved_size();
    return rows_held_size() + objects_unsaved_size() + models_unsaved_size() +
           intervals_unsaved_size() + profile_unsaved_size() + details;
}
