/* Runs and update phases. */
#include "layout.h"
#include "model.h"

#include <string.h>

enum {
    ELABORATED_AFTER_PAUSED = 2, /* the distance between these two flags of the context */
};

static struct simulation {
    const sc_time *kernel_now;
    const bool *is_paused; /* NULL if it was not found */
    sc_time resting_now;   /* stands in between runs, when the context may be deleted */
    uint64_t delta_cycles;
    double ticks_per_s;
    bool has_begun, in_start, stop_requested;
} simulation;

/* A new context can have the old one's address and time, but starts its elaboration over. */
static bool is_new_context(const sc_time *now, bool is_updating)
{
    if (now != simulation.kernel_now || *now < simulation.resting_now)
        return true;
    /* A context that stopped or failed before its first update phase never gets to one. */
    if (!layout.registry)
        return is_updating;
    return simulation.is_paused && !simulation.is_paused[ELABORATED_AFTER_PAUSED];
}

/* Some programs replace the context to simulate again, and then time starts over. */
static void notice_new_context(bool is_updating)
{
    const sc_time *now = real_time_stamp();
    if (simulation.has_begun && is_new_context(now, is_updating)) {
        session_finish();
        simulation = (struct simulation){.in_start = simulation.in_start};
        layout = (struct layout){.runnable_index = layout.runnable_index};
        process_forget_context();
    }
    simulation.kernel_now = now;
}

static void begin_run(void)
{
    tracer.now = simulation.kernel_now;
    if (!simulation.has_begun)
        table_each(&model.processes, name_process);
    simulation.has_begun = true;
    emit_run_begin();
}

/*
 * sc_pause() is inline, so its flag is read instead. In the context, the time is followed by some
 * counters, four flags and the phase. The pause flag is the second, and is found by what follows
 * it: two flags that are set by now, and the number of the update phase.
 */
static const bool *find_pause_flag(void)
{
    static const uint8_t rest[] = {true, true, 2, 0, 0, 0};
    for (size_t index = 1; index < 8; index++) {
        const bool *flags = (const bool *)(simulation.kernel_now + index);
        if (memcmp(flags + 2, rest, sizeof rest) == 0)
            return flags + 1;
    }
    return NULL;
}

/* The first update phase ends elaboration, whose callbacks are part of sc_start(). */
COLD static void enter_first_update(sc_registry *registry)
{
    notice_new_context(true);
    if (!simulation.is_paused)
        simulation.is_paused = find_pause_flag();
    if (!layout_learn(registry, simulation.kernel_now))
        session_give_up(UNKNOWN_BUILD "its channel registry is not as expected");
    else if (!tracer.is_running)
        begin_run();
}

COLD static void claim_events(bool is_urgent)
{
    uint64_t start = session_clock();
    owner_claim_signals_events(is_urgent);
    if (!model.has_unclaimed_events)
        meter_add_overhead(start);
}

HOOK(void, update, (sc_registry * registry), (registry))
{
    if (UNLIKELY(registry != layout.registry || !tracer.is_running))
        enter_first_update(registry);
    if (UNLIKELY(model.current))
        process_abandon_current();
    simulation.delta_cycles += model.process_ran;
    model.process_ran = false;
    meter_kernel_worked();
    if (UNLIKELY(model.has_unclaimed_events))
        claim_events(false);

    /* Most of these phases are empty, and shorter than two readings of the clock. */
    if (!TRACING || *layout.update_list == layout.no_update) {
        real_update(registry);
        return;
    }
    uint64_t start = session_clock();
    real_update(registry);
    add_update_time(start);
}

struct run {
    sc_time end;
    bool is_outermost, has_returned;
};

static struct run enter_start(sc_time duration)
{
    if (simulation.in_start)
        return (struct run){0};
    meter_adopt_thread();
    notice_new_context(false);
    simulation.in_start = true;
    if (layout.registry && !tracer.is_running && !simulation.stop_requested)
        begin_run();
    sc_time now = *simulation.kernel_now;
    return (struct run){.end = now + duration < now ? UINT64_MAX : now + duration,
                        .is_outermost = true};
}

static enum end_reason reason_for(const struct run *run)
{
    if (!run->has_returned)
        return END_FAILED;
    if (simulation.stop_requested)
        return END_STOPPED;
    if (simulation.is_paused && *simulation.is_paused)
        return END_PAUSED;
    sc_time now = *simulation.kernel_now, next = now;
    if (!real_has_activity_now(layout.context) && !real_next_activity(layout.context, &next))
        return END_STARVED;
    return now == run->end || next > run->end ? END_TIME_UP : END_PAUSED;
}

static void end_run(enum end_reason reason)
{
    if (model.has_unclaimed_events)
        claim_events(true);
    model.current = NULL;
    emit_run_end(reason);
    simulation.resting_now = *simulation.kernel_now;
    tracer.now = &simulation.resting_now;
}

static void leave_start(const struct run *run)
{
    if (!run->is_outermost || !TRACING)
        return;
    simulation.in_start = false;
    if (!simulation.has_begun && run->has_returned && !simulation.stop_requested) {
        session_give_up(UNKNOWN_BUILD "its own calls bypass the hooks");
        return;
    }
    if (!simulation.has_begun)
        begin_run();
    if (tracer.is_running)
        end_run(reason_for(run));
}

HOOK(void, start, (void), ())
{
    struct run run __attribute__((cleanup(leave_start))) = enter_start(UINT64_MAX);
    real_start();
    run.has_returned = true;
}

HOOK(void, start_for, (const sc_time *duration, int policy), (duration, policy))
{
    struct run run __attribute__((cleanup(leave_start))) = enter_start(*duration);
    real_start_for(duration, policy);
    run.has_returned = true;
}

HOOK(void, stop, (void), ())
{
    simulation.stop_requested = true;
    real_stop();
    if (simulation.has_begun && !simulation.in_start && !model.current)
        emit_run_end(END_STOPPED);
}

/* After sc_stop(), the callbacks of end_of_simulation() begin here, still within sc_start(). */
HOOK(void, ports_simulated, (void *registry), (registry))
{
    if (tracer.is_running)
        end_run(END_STOPPED);
    real_ports_simulated(registry);
}

static const char *version(void)
{
    return real_release();
}

/* Every resolution is a power of ten, which the division may just miss. */
static double ticks_per_second(void)
{
    double rough = 1 / real_to_seconds(&(sc_time){1}), power = 1;
    while (power * 3 < rough)
        power *= 10;
    return rough < 0.5 ? rough : power;
}

/* Asking for the resolution settles it. No sample is taken before the platform has done so. */
static void take_sample(struct sample *sample)
{
    if (!simulation.ticks_per_s)
        simulation.ticks_per_s = ticks_per_second();
    sample->ticks_per_s = simulation.ticks_per_s;
    sample->delta_cycles = simulation.delta_cycles;
    sample->quantum = real_global_quantum ? *real_global_quantum() : 0;
}

static void rejoin(void)
{
    table_each(&model.processes, name_process);
    if (model.current)
        emit_begin(slot_of(model.current->tag), CAUSE_NONE, 0);
}

const struct kernel systemc_kernel = {"systemc", version, take_sample, rejoin};

const sc_time *systemc_resting_clock(void)
{
    return &simulation.resting_now;
}
