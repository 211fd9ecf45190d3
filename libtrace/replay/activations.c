#include "activations.h"

#include "hints.h"
#include "intervals.h"
#include "models.h"
#include "overhead.h"
#include "recorder/rows.h"
#include "recorder/selection.h"
#include "sampling/samples.h"
#include "timeline.h"
#include "waits.h"

/* The packed fields of a row's last column, after its ending. schema/rows.sql describes them. */
enum {
    FLAG_NOT_TIMED_OUT = 1 << 3,
    FLAG_RESUMED = 1 << 4,
    FLAG_RESUMED_BY_TIMEOUT = 2 << 4,
    LIST_SHIFT = 6,
    WAKER_SHIFT = LIST_SHIFT + ID_BITS,
};

enum column {
    PROCESS,
    SIM,
    REAL_NS,
    COMPUTE_NS,
    SPAN,
    FLAGS,
};

enum {
    SWITCH_MEMORY = 16,
    SWITCH_SLACK_NS = 20,
};

struct activation running;

static id_vector awaited;

/* How long the kernel takes to switch to a thread, and to a method, times SWITCH_MEMORY. */
static uint64_t switch_times[2];

static void complete_wait(struct wait *wait, enum cause cause)
{
    uint64_t outcome = cause == CAUSE_TIMEOUT ? FLAG_RESUMED_BY_TIMEOUT : FLAG_RESUMED;
    rows_set(&activation_rows, wait->row, SPAN, (int64_t)(timeline.sim - wait->since));
    rows_set(&activation_rows, wait->row, FLAGS, (int64_t)(wait->row_flags | outcome));
    wait->row = 0;
}

/* Returns the row's flags for the wait, and gives its span, as far as that is to be recorded. */
static inline uint64_t describe_wait(struct process *process, int64_t *span)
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
    return wait->ending | (uint64_t)objects_awaited_list(process) << LIST_SHIFT;
}

static inline void add_row(struct process *process, uint64_t compute_ns)
{
    int64_t span;
    uint64_t flags = describe_wait(process, &span);
    if (!(selection.traces & TRACE_PROCESS) && (flags & ENDING_MASK) > ENDING_STATIC)
        return;
    process->wait.row_flags = flags | running.row_flags;
    int64_t *row = rows_add(&activation_rows);
    row[PROCESS] = process->object.id;
    row[SIM] = (int64_t)process->last_sim;
    row[REAL_NS] = (int64_t)running.start_ns;
    row[COMPUTE_NS] = (int64_t)compute_ns;
    row[SPAN] = span;
    row[FLAGS] = (int64_t)process->wait.row_flags;
}

/* An estimated start can lie after the end. */
static inline uint64_t running_for_ns(uint64_t now_ns)
{
    return now_ns > running.start_ns ? now_ns - running.start_ns : 0;
}

void activations_bill_samples(uint64_t now_ns)
{
    if (samples_due_ns >= now_ns)
        return;
    if (!timeline.is_running) {
        samples_drop(now_ns);
        return;
    }
    if (running.process)
        samples_bill(NULL, running.start_ns < now_ns ? running.start_ns : now_ns);
    samples_bill(running.process, now_ns);
}

/* The process's `wait` must already say how the activation ended. */
static inline void close_activation(uint64_t tick)
{
    struct process *process = running.process;
    uint64_t end_ns = timeline_advance(tick), length_ns = running_for_ns(end_ns);
    if (UNLIKELY(samples_due_ns < end_ns))
        activations_bill_samples(end_ns);
    uint64_t compute_ns = overhead_end_activation(length_ns, end_ns);
    objects_touch(&process->object);
    process->unsaved.activations++;
    process->unsaved.compute_ns += compute_ns;
    process->lifetime_ns += length_ns;
    process->last_real_ns = end_ns;
    process->open_ns = 0;
    process->wait.since = process->last_sim;
    timeline.processes_ns += compute_ns;
    timeline.activations++;
    intervals_count_activation(process, compute_ns);
    if (process->wait.ending == ENDING_TIME)
        objects_count_quantum(process, process->wait.timeout);
    if (process->wait.ending <= ENDING_STATIC)
        waits_count(&process->wait, compute_ns);
    if (selection.traces & (TRACE_PROCESS | TRACE_QUANTUM | TRACE_WAIT) &&
        selection_wants(process->object.verdict, process->last_sim))
        add_row(process, compute_ns);
    running.process = NULL;
}

void activations_end(enum ending ending, uint64_t tick)
{
    struct process *process = running.process;
    if (!process)
        return;
    /* A method that is preempted goes on later, and still has the trigger that it chose. */
    struct wait *wait = &process->wait;
    bool keeps_trigger = process->has_next_trigger && ending == ENDING_PREEMPTED;
    uint8_t chosen = wait->ending;
    if (!process->has_next_trigger || ending != ENDING_RETURN)
        wait->ending = ending > ENDING_STATIC ? ending : ENDING_UNKNOWN;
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
        if (UNLIKELY(!process->burst))
            process->first_sim = sim;
        process->burst = 1;
    }
    process->last_sim = sim;
    if (process->burst > process->longest_burst) {
        process->longest_burst = process->burst;
        process->burst_sim = sim;
    }
}

/* If the event was destroyed before its waiter ran, a wait on that event alone still names it. */
static uint64_t waker_id(const struct process *process, uint32_t slot)
{
    const struct event *event = objects_find(slot, OBJECT_EVENT);
    if (event)
        return event->object.id;
    const struct wait *wait = &process->wait;
    return wait->ending == ENDING_ANY && wait->events.count == 1 ? wait->events.items[0] : 0;
}

/* A start with no tick is estimated from the switches that were timed, less their outliers. */
static inline uint64_t start_of(const struct process *process, unsigned flags, uint64_t tick)
{
    uint64_t *sum = &switch_times[process->is_method], usual_ns = *sum / SWITCH_MEMORY;
    uint64_t last_end_ns = timeline.latest_ns;
    if (!tick)
        return last_end_ns + usual_ns;
    uint64_t gap_ns = timeline_advance(tick) - last_end_ns, limit_ns = usual_ns + SWITCH_SLACK_NS;
    if (flags & BEGIN_AFTER_SWITCH)
        *sum += (gap_ns < limit_ns ? gap_ns : limit_ns) - usual_ns;
    return timeline.latest_ns;
}

bool activations_begin(const uint64_t *record)
{
    struct process *process = objects_find(record_a(*record), OBJECT_PROCESS);
    enum cause cause = record_flags(*record) & CAUSE_MASK;
    if (!process)
        return false;
    if (running.process)
        activations_end(ENDING_UNKNOWN, record[2]);
    running.start_ns = start_of(process, record_flags(*record), record[2]);
    timeline_set_sim(record[1]);
    struct wait *wait = &process->wait;
    if (wait->row)
        complete_wait(wait, cause);
    if (cause == CAUSE_TIMEOUT && wait->ending != ENDING_TIME && wait->ending <= ENDING_STATIC) {
        process->unsaved.timeouts++;
        wait->site->unsaved.timeouts++;
    }
    count_burst(process, record[1]);
    overhead_begin_activation(record[2]);
    running.process = process;
    running.row_flags = cause == CAUSE_TIMEOUT ? 0 : FLAG_NOT_TIMED_OUT;
    if (cause == CAUSE_EVENT)
        running.row_flags |= waker_id(process, record_b(*record)) << WAKER_SHIFT;
    return true;
}

/* Holds slots until the wait's own record says what kind of list they form. */
void activations_await(uint32_t event_slot)
{
    VECTOR_PUSH(awaited, event_slot);
}

static void take_awaited_events(struct wait *wait)
{
    wait->events.count = 0;
    for (size_t index = 0; index < awaited.count; index++) {
        struct event *event = objects_find(awaited.items[index], OBJECT_EVENT);
        if (!event)
            continue;
        event->is_in_and_list |= wait->ending == ENDING_ALL;
        VECTOR_PUSH(wait->events, event->object.id);
    }
}

void activations_wait(const uint64_t *record, uint32_t path)
{
    struct process *process = running.process;
    unsigned flags = record_flags(*record);
    if (process) {
        struct wait *wait = &process->wait;
        wait->ending = flags & ENDING_MASK;
        wait->has_timeout = flags & WAIT_HAS_TIMEOUT;
        wait->timeout = record[1];
        wait->site = waits_find(process, record_b(*record), path);
        if (wait->ending != ENDING_TIME) {
            activations_await(record_a(*record));
            take_awaited_events(wait);
        }
        process->has_next_trigger = flags & WAIT_IS_NEXT_TRIGGER;
        overhead_add(COST_WAIT, 1, process->has_next_trigger);
        if (!process->has_next_trigger)
            close_activation(record[2]);
    }
    awaited.count = 0;
}

void activations_count_open(uint64_t now_ns)
{
    struct process *process = running.process;
    if (!process)
        return;
    objects_touch(&process->object);
    /* It waits no longer, but may have chosen its next trigger. */
    if (!process->has_next_trigger)
        process->wait.ending = ENDING_UNKNOWN;
    process->last_real_ns = now_ns;
    process->open_ns = running_for_ns(now_ns);
}

void activations_save_running(uint64_t now_ns, uint32_t path)
{
    const struct process *process = running.process;
    database_set_meta("running_process", TEXT(process ? process->name : NULL));
    database_set_meta("running_model",
                      TEXT(process ? models_name(models_running(process, path)) : NULL));
    database_set_meta("running_since_sim_s",
                      process ? REAL(timeline_seconds(process->last_sim)) : NOTHING);
    database_set_meta("running_for_s",
                      process ? REAL((double)running_for_ns(now_ns) / 1e9) : NOTHING);
}
