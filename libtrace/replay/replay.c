#include "replay.h"

#include "intervals.h"
#include "recorder/rows.h"
#include "recorder/selection.h"
#include "sampling/samples.h"
#include "timeline.h"
#include "transactions.h"

#include <string.h>

/* The fields of an activation's `how`, after its ending. */
enum {
    HOW_NOT_TIMED_OUT = 1 << 3,
    HOW_RESUMED = 1 << 4,
    HOW_RESUMED_BY_TIMEOUT = 2 << 4,
    HOW_LIST_SHIFT = 6,
    HOW_WAKER_SHIFT = HOW_LIST_SHIFT + ID_BITS,
};

enum {
    GAP_MAX_NS = 1000,
};

enum column {
    PROCESS,
    SIM,
    REAL_NS,
    COMPUTE_NS,
    SPAN,
    HOW,
};

static struct {
    struct process *process;
    uint64_t start_ns, how;
} running;

static id_vector awaited;
static bool has_finished;

static void complete_wait(struct wait *wait, enum cause cause)
{
    uint64_t span = timeline.sim - wait->since;
    int64_t outcome = cause == CAUSE_TIMEOUT ? HOW_RESUMED_BY_TIMEOUT : HOW_RESUMED;
    rows_set(&activation_rows, wait->row, SPAN, (int64_t)span);
    rows_set(&activation_rows, wait->row, HOW, (int64_t)wait->row_how | outcome);
    wait->row = 0;
}

/* Returns what the row's `how` and `span` say of the wait, as far as that is to be recorded. */
static uint64_t describe_wait(struct process *process, int64_t *span)
{
    struct wait *wait = &process->wait;
    *span = 0;
    if (wait->ending > ENDING_STATIC)
        return wait->ending;
    if (!(selection.traces & (wait->ending == ENDING_TIME ? TRACE_QUANTUM : TRACE_WAIT)))
        return ENDING_UNKNOWN;
    if (wait->ending == ENDING_TIME) {
        *span = (int64_t)wait->timeout;
        return ENDING_TIME;
    }
    wait->row = activation_rows.added + 1;
    return wait->ending | (uint64_t)objects_awaited_list(process) << HOW_LIST_SHIFT;
}

static void add_activation_row(struct process *process, uint64_t compute_ns)
{
    int64_t span;
    uint64_t how = describe_wait(process, &span);
    if (!(selection.traces & TRACE_PROCESS) && (how & ENDING_MASK) > ENDING_STATIC)
        return;
    int64_t *row = rows_add(&activation_rows);
    row[PROCESS] = process->object.id;
    row[SIM] = (int64_t)process->last_sim;
    row[REAL_NS] = (int64_t)running.start_ns;
    row[COMPUTE_NS] = (int64_t)compute_ns;
    row[SPAN] = span;
    process->wait.row_how = how | running.how;
    row[HOW] = (int64_t)process->wait.row_how;
}

/* An estimated start can lie after the end. */
static inline uint64_t running_for_ns(uint64_t now_ns)
{
    return now_ns > running.start_ns ? now_ns - running.start_ns : 0;
}

static inline void bill_samples(uint64_t now_ns)
{
    if (__builtin_expect(samples_due_ns >= now_ns, true))
        return;
    if (!timeline.is_running) {
        samples_drop(now_ns);
        return;
    }
    if (running.process)
        samples_bill(NULL, running.start_ns < now_ns ? running.start_ns : now_ns);
    samples_bill(running.process, now_ns);
}

/* The process's `wait` says how. */
static inline void close_activation(uint64_t tick)
{
    struct process *process = running.process;
    uint64_t compute_ns = running_for_ns(timeline_advance(tick));
    bill_samples(timeline.latest_ns);
    objects_touch(&process->object);
    process->unsaved.activations++;
    process->unsaved.compute_ns += compute_ns;
    process->lifetime_compute_ns += compute_ns;
    process->wait.since = process->last_sim;
    timeline.processes_ns += compute_ns;
    timeline.activations++;
    intervals_count_activation(process, compute_ns);
    if (process->wait.ending == ENDING_TIME)
        objects_count_quantum(process, process->wait.timeout);
    if (selection.traces & (TRACE_PROCESS | TRACE_QUANTUM | TRACE_WAIT) &&
        selection_wants(process->object.verdict, process->last_sim))
        add_activation_row(process, compute_ns);
    running.process = NULL;
}

static void end_activation(enum ending ending, uint64_t tick)
{
    struct process *process = running.process;
    if (!process)
        return;
    struct wait *wait = &process->wait;
    bool keeps_trigger = process->has_next_trigger && ending == ENDING_PREEMPTED;
    uint8_t chosen = wait->ending;
    if (!process->has_next_trigger || ending != ENDING_RETURN)
        wait->ending = ending;
    wait->has_timeout &= process->has_next_trigger;
    close_activation(tick);
    process->has_next_trigger = keeps_trigger;
    if (keeps_trigger)
        wait->ending = chosen;
}

static inline void count_burst(struct process *process, uint64_t sim)
{
    if (process->burst && sim == process->last_sim) {
        process->unsaved.delta_activations++;
        process->burst++;
    } else {
        process->burst = 1;
    }
    process->last_sim = sim;
    if (process->burst > process->longest_burst) {
        process->longest_burst = process->burst;
        process->burst_sim = sim;
    }
}

/* An event that was destroyed before its waiter ran is known if the wait had no other. */
static uint64_t waker_id(const struct process *process, uint32_t slot)
{
    const struct event *event = objects_find(slot, OBJECT_EVENT);
    if (event)
        return event->object.id;
    const struct wait *wait = &process->wait;
    return wait->ending == ENDING_ANY && wait->events.count == 1 ? wait->events.items[0] : 0;
}

/* Also learns what to assume where a start was not timed. One long gap must not sway that. */
static inline uint64_t measure_start(struct process *process, uint64_t tick)
{
    uint64_t before_ns = timeline.latest_ns, gap_ns = timeline_advance(tick) - before_ns;
    process->usual_gap += (gap_ns < GAP_MAX_NS ? gap_ns : GAP_MAX_NS) - process->usual_gap / 16;
    return timeline.latest_ns;
}

static inline bool begin_activation(const uint64_t *record)
{
    struct process *process = objects_find(record_a(*record), OBJECT_PROCESS);
    enum cause cause = record_flags(*record);
    if (!process)
        return false;
    if (running.process)
        end_activation(ENDING_UNKNOWN, record[2]);
    timeline.sim = record[1];
    if (process->wait.row)
        complete_wait(&process->wait, cause);
    count_burst(process, record[1]);
    running.process = process;
    running.start_ns = record[2] ? measure_start(process, record[2])
                                 : timeline.latest_ns + process->usual_gap / 16;
    running.how = cause == CAUSE_TIMEOUT ? 0 : HOW_NOT_TIMED_OUT;
    if (cause == CAUSE_EVENT)
        running.how |= waker_id(process, record_b(*record)) << HOW_WAKER_SHIFT;
    return true;
}

static void await_event(uint32_t slot)
{
    const struct event *event = objects_find(slot, OBJECT_EVENT);
    if (event)
        VECTOR_PUSH(awaited, event->object.id);
}

static inline void begin_wait(const uint64_t *record)
{
    struct process *process = running.process;
    unsigned how = record_flags(*record);
    if (process && (how & ENDING_MASK) != ENDING_TIME) {
        await_event(record_a(*record));
        id_vector spare = process->wait.events;
        process->wait.events = awaited;
        awaited = spare;
    }
    awaited.count = 0;
    if (!process)
        return;
    process->wait.ending = how & ENDING_MASK;
    process->wait.has_timeout = how & WAIT_HAS_TIMEOUT;
    process->wait.timeout = record[1];
    process->has_next_trigger = how & WAIT_IS_NEXT_TRIGGER;
    if (!process->has_next_trigger)
        close_activation(record[2]);
}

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

static void count_trigger(uint64_t head)
{
    struct event *event = objects_find(record_a(head), OBJECT_EVENT);
    if (!event)
        return;
    objects_touch(&event->object);
    event->triggers++;
    event->wakeups += record_b(head);
    event->idle_triggers += record_b(head) == 0;
}

static void remove_object(uint32_t slot)
{
    struct process *process = objects_find(slot, OBJECT_PROCESS);
    if (process && process == running.process)
        end_activation(ENDING_EXIT, 0);
    if (process)
        intervals_forget(process);
    objects_remove(slot);
}

static bool add_name(const uint64_t *record)
{
    enum name_kind kind = record_flags(*record);
    size_t words = record_b(*record);
    const char *name = (const char *)(record + 1);
    if (kind > NAME_PHASE || words >= RECORD_WORDS_MAX || !memchr(name, '\0', 8 * words))
        return false;
    if (kind == NAME_PHASE) {
        transactions_name_phase(record_a(*record), name);
    } else {
        remove_object(record_a(*record));
        objects_add(record_a(*record), kind, name, running.process);
    }
    return true;
}

static bool add_sample(const uint64_t *record)
{
    struct sample sample;
    memcpy(&sample, record + 1, sizeof sample);
    if (record_a(*record) > END_EXIT || !(sample.ticks_per_s > 0 && sample.ticks_per_s < 2e15))
        return false;
    if (record_flags(*record) == SAMPLE_RUN_END)
        end_activation(ENDING_UNKNOWN, sample.real);
    bill_samples(timeline_peek_ns(sample.real));
    timeline_sample(record_flags(*record), record_a(*record), &sample);
    return true;
}

static void add_call(const uint64_t *record)
{
    struct call call;
    memcpy(&call, record + 1, sizeof call);
    struct process *caller = running.process;
    uint64_t real_ns = timeline_advance(call.real), compute_ns = real_ns;
    if (caller)
        compute_ns += caller->lifetime_compute_ns - running.start_ns;
    if (record_type(*record) == RECORD_CALL)
        transactions_call(*record, &call, caller, real_ns, compute_ns);
    else
        transactions_return(record_flags(*record), &call, caller, compute_ns);
}

/* Returns the record's length in words, or 0. */
static inline size_t replay(const uint64_t *record)
{
    switch (record_type(*record)) {
    case RECORD_BEGIN:
        return begin_activation(record) ? 3 : 0;
    case RECORD_WAIT:
        begin_wait(record);
        return 3;
    case RECORD_END:
        end_activation(record_flags(*record) & ENDING_MASK, record[1]);
        return 2;
    case RECORD_AWAIT:
        await_event(record_a(*record));
        return 1;
    case RECORD_SENSITIVE:
        add_sensitivity(*record);
        return 1;
    case RECORD_NOTIFY:
        add_notification(record);
        return 4;
    case RECORD_TRIGGER:
        count_trigger(*record);
        return 1;
    case RECORD_NAME:
        return add_name(record) ? 1 + record_b(*record) : 0;
    case RECORD_GONE:
        remove_object(record_a(*record));
        return 1;
    case RECORD_SAMPLE:
        return add_sample(record) ? 1 + sizeof(struct sample) / sizeof *record : 0;
    case RECORD_CALL:
    case RECORD_RETURN:
        add_call(record);
        return 1 + sizeof(struct call) / sizeof *record;
    }
    return 0;
}

void replay_start(struct shared *shared)
{
    timeline_start(shared);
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

static void save_running_process(void)
{
    if (!has_finished)
        database_set_meta("running_process", TEXT(running.process ? running.process->name : NULL));
}

void replay_finish(uint64_t tick, const struct sample *sample)
{
    samples_finish();
    save_running_process();
    has_finished = true;
    end_activation(sample ? ENDING_EXIT : ENDING_UNKNOWN, tick);
    if (sample)
        timeline_sample(SAMPLE_PERIODIC, END_EXIT, sample);
}

void replay_save(uint64_t tick)
{
    uint64_t now_ns = timeline_peek_ns(tick);
    if (running.process) {
        /* It waits no longer, but may have chosen its next trigger. */
        objects_touch(&running.process->object);
        if (!running.process->has_next_trigger)
            running.process->wait.ending = ENDING_UNKNOWN;
    }
    samples_collect();
    bill_samples(now_ns);
    samples_save(running.process);
    rows_write_all();
    objects_save();
    transactions_save();
    timeline_save(now_ns, running.process ? running_for_ns(now_ns) : 0, tick);
    save_running_process();
}

int64_t replay_unsaved_size(void)
{
    return rows_held_size() + objects_unsaved_size() + intervals_unsaved_size();
}
