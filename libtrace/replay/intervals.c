#include "intervals.h"

#include "recorder/database.h"
#include "recorder/selection.h"

enum {
    INTERVALS_MAX = 2048,
    ROOM_PER_INTERVAL = 1024, /* of the room for all totals */
    LOADS_PER_INTERVAL = 8,
    FIRST_SPAN_NS = 200000,
    SAVED_SIZE_MAX = 64 + 32 * LOADS_PER_INTERVAL,
};

struct load {
    uint32_t process;
    uint64_t compute_ns, activations;
};

struct interval {
    struct progress end;
    struct load loads[LOADS_PER_INTERVAL];
};

/* The first only marks the start, and the one after the last is the open one. */
static struct interval intervals[1 + INTERVALS_MAX + 1];
static size_t count, saved_count, limit = INTERVALS_MAX;
static uint64_t shortest_span_ns = FIRST_SPAN_NS;
static VECTOR(struct process *) busy;

void intervals_start(struct progress start)
{
    intervals[0].end = start;
    limit = selection_series_length(ROOM_PER_INTERVAL, INTERVALS_MAX);
}

static void add_load(struct interval *interval, struct load added)
{
    struct load *lightest = interval->loads;
    for (struct load *load = interval->loads; load < interval->loads + LOADS_PER_INTERVAL; load++) {
        if (load->process == added.process) {
            load->compute_ns += added.compute_ns;
            load->activations += added.activations;
            return;
        }
        if (lightest->process && (!load->process || load->compute_ns < lightest->compute_ns))
            lightest = load;
    }
    if (!lightest->process || lightest->compute_ns < added.compute_ns)
        *lightest = added;
}

static struct load load_of(const struct process *process)
{
    return (struct load){process->object.id, process->in_interval.compute_ns,
                         process->in_interval.activations};
}

void intervals_add_busy(struct process *process)
{
    process->in_interval.index = busy.count;
    VECTOR_PUSH(busy, process);
}

void intervals_forget(struct process *process)
{
    if (!process->in_interval.activations)
        return;
    add_load(&intervals[count + 1], load_of(process));
    process->in_interval.compute_ns = process->in_interval.activations = 0;
    struct process *last = busy.items[--busy.count];
    last->in_interval.index = process->in_interval.index;
    busy.items[process->in_interval.index] = last;
}

static uint64_t span_ns(size_t index)
{
    return intervals[index].end.running_ns - intervals[index - 1].end.running_ns;
}

/* Leaves alone those that are long already, so that all come to have about the same length. */
static void merge_neighbours(void)
{
    shortest_span_ns *= 2;
    size_t kept = 1;
    for (size_t index = 2; index <= count; index++) {
        const struct interval *next = &intervals[index];
        if (span_ns(kept) >= shortest_span_ns) {
            intervals[++kept] = *next;
            continue;
        }
        intervals[kept].end = next->end;
        for (size_t load = 0; load < LOADS_PER_INTERVAL && next->loads[load].process; load++)
            add_load(&intervals[kept], next->loads[load]);
    }
    count = kept;
    saved_count = 0;
}

void intervals_advance(struct progress now)
{
    intervals[count + 1].end = now;
    if (span_ns(count + 1) < shortest_span_ns)
        return;
    while (busy.count)
        intervals_forget(busy.items[busy.count - 1]);
    count++;
    while (count == limit)
        merge_neighbours();
    intervals[count + 1] = (struct interval){0};
}

static void save(size_t id, const struct interval *interval)
{
    struct progress start = intervals[id - 1].end, end = interval->end;
    SQL("INSERT INTO intervals VALUES (?, ?, ?, ?, ?, ?, ?)", INTEGER(id), INTEGER(end.sim),
        INTEGER(end.real_ns), INTEGER(end.sim - start.sim),
        INTEGER(end.running_ns - start.running_ns), INTEGER(end.delta_cycles - start.delta_cycles),
        INTEGER(end.activations - start.activations));
    for (size_t index = 0; index < LOADS_PER_INTERVAL && interval->loads[index].process; index++) {
        const struct load *load = &interval->loads[index];
        SQL("INSERT INTO interval_loads VALUES (?, ?, ?, ?)", INTEGER(id), INTEGER(load->process),
            INTEGER(load->compute_ns), INTEGER(load->activations));
    }
}

void intervals_save(struct progress now, const struct process *running)
{
    SQL("DELETE FROM intervals WHERE id > ?", INTEGER(saved_count));
    SQL("DELETE FROM interval_loads WHERE interval > ?", INTEGER(saved_count));
    for (; saved_count < count; saved_count++)
        save(saved_count + 1, &intervals[saved_count + 1]);

    struct interval open = intervals[count + 1];
    open.end = now;
    for (size_t index = 0; index < busy.count; index++)
        add_load(&open, load_of(busy.items[index]));
    if (running)
        add_load(&open, (struct load){running->object.id, running->open_ns, 0});
    if (now.running_ns > intervals[count].end.running_ns)
        save(count + 1, &open);
}

int64_t intervals_unsaved_size(void)
{
    return (int64_t)(count + 1 - saved_count) * SAVED_SIZE_MAX;
}
