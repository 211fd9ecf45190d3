#include "timeline.h"

#include "core/clock.h"
#include "intervals.h"
#include "overhead.h"
#include "recorder/database.h"
#include "recorder/selection.h"
#include "sampling/amounts.h"

enum {
    CALIBRATION_NS = 200000,
};

struct reading {
    uint64_t tick, ns;
};

struct timeline timeline = {.origin = UINT64_MAX, .ns_per_tick = UINT64_C(1) << 32};

static const struct shared *platform;
static struct reading first_reading;
static struct sample latest;
static enum end_reason end_reason;
static uint64_t earlier_runs_ns, run_start_ns, first_delta_cycle, deltas_before_sim;

/* Takes the best of a few, since an interrupt may fall between the two clocks. */
static struct reading read_both_clocks(void)
{
    struct reading best = {0};
    uint64_t shortest = UINT64_MAX;
    for (int tries = 0; tries < 8; tries++) {
        uint64_t before = clock_ticks(true), ns = clock_monotonic_ns(), after = clock_ticks(true);
        if (after - before < shortest) {
            shortest = after - before;
            best = (struct reading){before + shortest / 2, ns};
        }
    }
    return best;
}

void timeline_prepare(const struct shared *shared)
{
    platform = shared;
    if (shared->has_counter)
        first_reading = read_both_clocks();
}

void timeline_start(struct shared *shared)
{
    if (shared->has_counter) {
        struct reading second;
        while ((second = read_both_clocks()).ns - first_reading.ns < CALIBRATION_NS)
            continue;
        timeline.ns_per_tick = ((unsigned __int128)(second.ns - first_reading.ns) << 32) /
                               (second.tick - first_reading.tick);
    }
    SHARED_STORE(shared->sample_period, ((uint64_t)SAMPLE_PERIOD_NS << 32) / timeline.ns_per_tick);
    database_set_meta("clock", TEXT(shared->has_counter ? "counter" : "monotonic"));
}

static uint64_t running_ns(uint64_t now_ns)
{
    return earlier_runs_ns + (timeline.is_running ? now_ns - run_start_ns : 0);
}

static struct progress progress_at(uint64_t now_ns)
{
    return (struct progress){.sim = timeline.sim,
                             .real_ns = now_ns,
                             .running_ns = running_ns(now_ns),
                             .delta_cycles = latest.delta_cycles - first_delta_cycle,
                             .activations = timeline.activations};
}

static void set_resolution(double ticks_per_s)
{
    selection_set_resolution(ticks_per_s);
    SQL("UPDATE settings SET ticks_per_s = ?", REAL(ticks_per_s));
    database_set_meta("time_resolution_s", REAL(1 / ticks_per_s));
}

void timeline_sample(enum sample_kind kind, enum end_reason reason, const struct sample *sample)
{
    if (sample->ticks_per_s != latest.ticks_per_s)
        set_resolution(sample->ticks_per_s);
    if (sample->sim != latest.sim || timeline.origin == UINT64_MAX)
        deltas_before_sim = sample->delta_cycles;
    latest = *sample;
    if (kind == SAMPLE_RUN_BEGIN && timeline.origin == UINT64_MAX) {
        timeline.origin = sample->real;
        first_delta_cycle = sample->delta_cycles;
        intervals_start(progress_at(0));
    }
    uint64_t now_ns = timeline_advance(sample->real);
    timeline_set_sim(sample->sim);
    if (kind == SAMPLE_RUN_BEGIN && !timeline.is_running) {
        /* The time between two runs is no part of a standstill. */
        timeline.sim_since_ns = now_ns - less_or_zero(run_start_ns, timeline.sim_since_ns);
    }
    if (kind != SAMPLE_PERIODIC) {
        earlier_runs_ns = running_ns(now_ns);
        run_start_ns = now_ns;
        timeline.is_running = kind == SAMPLE_RUN_BEGIN;
        end_reason = reason;
    }
    intervals_advance(progress_at(now_ns));
}

const char *timeline_end_reason(void)
{
    static const char *const names[] = {"not_started", "starved", "stopped", "time_up",
                                        "paused",      "failed",  "exit"};
    return names[end_reason];
}

static void save_shares(uint64_t now_ns, uint64_t open_ns, uint64_t now_tick)
{
    uint64_t start = timeline.origin < now_tick ? timeline.origin : now_tick;
    uint64_t elaboration =
        platform->elaboration_ns + timeline_duration_ns(less_or_zero(start, platform->first_tick));
    uint64_t running = running_ns(now_ns), processes = timeline.processes_ns + open_ns;
    uint64_t taken = overhead.taken_ns, rest = less_or_zero(running, processes + taken);
    uint64_t not_updates = less_or_zero(rest, timeline_duration_ns(latest.update_ticks));
    uint64_t kernel = less_or_zero(not_updates, overhead.beside / OVERHEAD_UNITS_PER_NS);
    uint64_t updates = rest - not_updates;
    SQL("INSERT OR REPLACE INTO shares VALUES ('elaboration', 1, ?), ('processes', 2, ?), "
        "('updates', 3, ?), ('kernel', 4, ?), ('outside', 5, ?), ('tracer', 6, ?)",
        INTEGER(elaboration), INTEGER(processes), INTEGER(updates), INTEGER(kernel),
        INTEGER(now_ns - running), INTEGER(less_or_zero(running, processes + updates + kernel)));
    database_set_meta("real_s", REAL((double)running / 1e9));
    database_set_meta("total_s", REAL((double)(elaboration + now_ns) / 1e9));
}

double timeline_seconds(uint64_t sim)
{
    return latest.ticks_per_s ? (double)sim / latest.ticks_per_s : 0;
}

/* Samples alone count delta cycles, so those before the first at this time are missing. */
static void save_standstill(uint64_t now_ns)
{
    uint64_t until_ns = timeline.is_running ? now_ns : run_start_ns;
    database_set_meta("sim_still_s",
                      REAL((double)less_or_zero(until_ns, timeline.sim_since_ns) / 1e9));
    database_set_meta(
        "deltas_at_sim",
        INTEGER(latest.sim == timeline.sim ? latest.delta_cycles - deltas_before_sim : 0));
    database_set_meta("activations_at_sim",
                      INTEGER(timeline.activations - timeline.activations_before_sim));
}

void timeline_save(uint64_t now_ns, const struct process *running, uint64_t now_tick)
{
    save_shares(now_ns, running ? running->open_ns : 0, now_tick);
    save_standstill(now_ns);
    intervals_save(progress_at(now_ns), running);
    uint64_t stall_ns = timeline_duration_ns(SHARED_LOAD(platform->stall_ticks));
    database_set_meta("stall_s", REAL((double)stall_ns / 1e9));
    database_set_meta("delta_cycles", INTEGER(latest.delta_cycles - first_delta_cycle));
    if (latest.ticks_per_s) {
        database_set_meta("sim_s", REAL(timeline_seconds(timeline.sim)));
        database_set_meta("global_quantum_s", REAL(timeline_seconds(latest.quantum)));
    }
}
