#include "samples.h"

#include "amounts.h"
#include "guest_profile.h"
#include "model_shares.h"
#include "observer.h"
#include "off_cpu.h"
#include "profile.h"
#include "recorder/database.h"
#include "replay/models.h"
#include "replay/timeline.h"
#include "stack_queue.h"
#include "symbols/binaries.h"

#include <string.h>

enum {
    LONG_ACTIVATION_NS = 50000000,
};

uint64_t samples_due_ns = UINT64_MAX;

static const struct shared *platform;
static bool has_finished;
static uint64_t stack_count, last_glance_ns;
static uint64_t closed_ns; /* a stack from before this has come too late to tell whose it is */

/* The samples that wait for the replay to reach their time. */
static glance_vector glances;
static stack_vector stacks;
static size_t next_glance, next_stack;

/* The last copy of a sleeping stack, which the samples during the same sleep refer to. */
static struct stack_sample *sleeper;

/* The latest stack, and since when its activation has been sampled. */
static struct {
    struct stack stack;
    uint64_t activation, first_ns, latest_ns;
    uint64_t last_activation; /* the one that was open when the platform ended */
} running = {.activation = UINT64_MAX};

void samples_prepare(const struct shared *shared)
{
    if (!platform)
        observer_start(shared);
    platform = shared;
}

void samples_start(struct shared *shared)
{
    samples_prepare(shared);
    samples_due_ns = 0;
    binaries_start(shared);
    observer_allow_perf();
}

/* A glance at a thread that waits for a processor says nothing of where its time goes. */
static void discount_preemption(size_t index)
{
    const struct glance *reporter = &glances.items[index];
    uint64_t left_ns = reporter->preempted_ns;
    /* A late glance weighs only what the thread ran, so the wait in its own gap is out already. */
    if (reporter->is_late)
        left_ns = less_or_zero(
            left_ns, less_or_zero(reporter->gap_ns, reporter->weight_ns + reporter->missed_ns));
    bool is_in_own_gap = !reporter->is_late && left_ns < reporter->gap_ns;
    for (size_t end = index + is_in_own_gap; left_ns && end > next_glance; end--) {
        struct glance *glance = &glances.items[end - 1];
        if (glance->is_asleep)
            return;
        glance->weight_ns -= smaller(left_ns, glance->weight_ns);
        left_ns -= smaller(left_ns, glance->gap_ns);
    }
    /* Linux reports a wait only once it is over, and the replay may have billed it by then. */
    model_shares_discount(left_ns);
}

#define DROP_FIRST(vector, number)                                                                 \
    do {                                                                                           \
        if (number)                                                                                \
            memmove((vector).items, (vector).items + (number),                                     \
                    ((vector).count - (number)) * sizeof(__typeof__(*(vector).items)));            \
        (vector).count -= (number);                                                                \
        (number) = 0;                                                                              \
    } while (0)

/* Frees the sample, or keeps it for those that will refer to it. */
static void retire(struct stack_sample *sample)
{
    struct stack_sample *unneeded = sample;
    if (sample->kind == STACK_ASLEEP) {
        unneeded = sleeper;
        sleeper = sample;
    }
    if (unneeded)
        stack_queue_release(unneeded);
}

/* Real time stands at 0 until the first run, so the replay would never drop these. */
static void drop_elaboration(void)
{
    uint64_t tail = SHARED_LOAD(platform->tail);
    while (next_glance < glances.count && glances.items[next_glance].head <= tail)
        next_glance++;
    while (next_stack < stacks.count && stacks.items[next_stack]->head <= tail)
        retire(stacks.items[next_stack++]);
}

void samples_collect(void)
{
    DROP_FIRST(glances, next_glance);
    DROP_FIRST(stacks, next_stack);
    size_t old_count = glances.count;
    observer_take(&glances, &stacks);
    for (size_t index = old_count; index < glances.count; index++)
        discount_preemption(index);
    if (timeline.origin == UINT64_MAX)
        drop_elaboration();
}

/* A process on a host thread of its own has the kernel's thread sleep while it runs. */
static bool is_elsewhere(const struct process *process)
{
    return process && platform->sampling.has_process_threads;
}

static void bill_glance(struct glance *glance, const struct process *process, uint32_t owner)
{
    uint64_t now_ns = timeline_real_ns(glance->tick);
    if (is_elsewhere(process)) {
        glance->weight_ns = glance->gap_ns;
        glance->missed_ns = glance->blocked_ns = 0;
    }
    if (!last_glance_ns && glance->gap_ns < now_ns) { /* the run began before the observer */
        glance->gap_ns = now_ns;
        glance->is_late = true;
    }
    off_cpu_add_glance(glance, now_ns, owner);
    glance->weight_ns = smaller(glance->weight_ns, now_ns); /* not what came before the run */
    model_shares_add_glance(process, glance);
    if (process && glance->weight_ns && glance->guest_slot &&
        objects_find(glance->guest_slot, OBJECT_PROCESS) == process)
        guest_profile_add(&platform->sampling, owner, glance, now_ns);
    last_glance_ns = now_ns;
}

static void note_running(const struct stack *stack, uint64_t now_ns)
{
    if (running.activation != timeline.activations)
        running.first_ns = now_ns;
    running.activation = timeline.activations;
    running.latest_ns = now_ns;
    running.stack.count = stack->count;
    memcpy(running.stack.frames, stack->frames, stack->count * sizeof *stack->frames);
}

/* How far apart the glances before and after a stack are, or will probably be. */
static uint64_t gap_around(uint64_t now_ns)
{
    if (next_glance < glances.count)
        return glances.items[next_glance].gap_ns;
    return now_ns > last_glance_ns ? 2 * (now_ns - last_glance_ns) : 0;
}

static void bill_stack(const struct stack_sample *sample, const struct process *process,
                       uint32_t owner)
{
    static struct stack stack;
    bool is_asleep = sample->kind == STACK_ASLEEP || sample->kind == STACK_STILL_ASLEEP;
    if (!sample->weight_ns || (is_asleep && is_elsewhere(process)))
        return;
    stack_resolve(platform, sample->kind == STACK_STILL_ASLEEP && sleeper ? sleeper : sample,
                  !process, &stack);
    if (sample->kind == STACK_RUNNING)
        model_shares_add_stack(process, stack.path, sample->weight_ns,
                               gap_around(timeline_real_ns(sample->tick)));
    if (!stack.count)
        return;
    stack_count++;
    uint32_t model = process ? models_running(process, stack.path) : 0;
    profile_add(&stack, owner, model, sample->weight_ns, is_asleep);
    off_cpu_count_stack(owner, sample->weight_ns, is_asleep, stack.is_waveform);
    if (process && sample->kind != STACK_IN_SYSTEM)
        note_running(&stack, timeline_real_ns(sample->tick));
}

static uint64_t next_glance_ns(void)
{
    return next_glance < glances.count ? timeline_real_ns(glances.items[next_glance].tick)
                                       : UINT64_MAX;
}

static uint64_t next_time_ns(void)
{
    return smaller(next_glance_ns(), next_stack < stacks.count
                                         ? timeline_real_ns(stacks.items[next_stack]->tick)
                                         : UINT64_MAX);
}

static void bill_next(const struct process *process, uint32_t owner)
{
    uint64_t now_ns = next_time_ns();
    if (now_ns == next_glance_ns()) {
        struct glance *glance = &glances.items[next_glance++];
        if (now_ns)
            bill_glance(glance, process, owner);
        return;
    }
    struct stack_sample *sample = stacks.items[next_stack++];
    if (owner != OUTSIDE_ID && now_ns > closed_ns)
        bill_stack(sample, process, owner);
    retire(sample);
}

/*
 * A save asks for the time up to now, but records may have come since the replay last looked. So
 * only the time up to the last glance that saw no such record is known to be the open activation's.
 */
static uint64_t known_until(uint64_t until_ns)
{
    uint64_t known_ns = timeline.latest_ns, tail = SHARED_LOAD(platform->tail);
    for (size_t index = next_glance; index < glances.count && glances.items[index].head <= tail;
         index++) {
        uint64_t after_ns = timeline_real_ns(glances.items[index].tick) + 1;
        known_ns = after_ns > known_ns ? after_ns : known_ns;
    }
    return smaller(known_ns, until_ns);
}

static void bill(const struct process *process, uint32_t owner, uint64_t until_ns)
{
    bool goes_on = until_ns > timeline.latest_ns && !has_finished;
    if (goes_on)
        until_ns = known_until(until_ns);
    off_cpu_note_stretch(owner, until_ns, goes_on);
    while (next_time_ns() < until_ns)
        bill_next(process, owner);
    if (!goes_on && until_ns > closed_ns)
        closed_ns = until_ns;
    samples_due_ns = smaller(next_time_ns(), off_cpu_noted_ns() + STRETCH_PRECISION_NS);
}

void samples_bill(const struct process *process, uint64_t until_ns)
{
    bill(process, process ? process->object.id : KERNEL_ID, until_ns);
}

void samples_drop(uint64_t until_ns)
{
    bill(NULL, OUTSIDE_ID, until_ns);
}

void samples_finish(void)
{
    if (!platform)
        return;
    observer_stop();
    samples_collect();
    has_finished = true;
    running.last_activation = timeline.activations;
}

static void save_running_stack(const struct process *process)
{
    bool is_open = has_finished ? running.activation == running.last_activation
                                : process && running.activation == timeline.activations;
    bool is_long = running.latest_ns - running.first_ns >= LONG_ACTIVATION_NS;
    profile_save_running(is_open && is_long ? &running.stack : NULL);
}

static void save_meta(void)
{
    static const char *saved_sampler;
    static uint64_t saved_count;
    if (saved_sampler != observer_sampler())
        database_set_meta("sampler", TEXT(saved_sampler = observer_sampler()));
    if (saved_count != stack_count)
        database_set_meta("samples", INTEGER(saved_count = stack_count));
}

void samples_save(const struct process *process)
{
    /* A glance from after the end may tell of a wait for a processor before it. */
    for (; has_finished && next_glance < glances.count; next_glance++)
        bill_glance(&glances.items[next_glance], NULL, OUTSIDE_ID);
    if (!has_finished)
        binaries_refresh();
    off_cpu_save();
    profile_save();
    guest_profile_save();
    save_running_stack(process);
    save_meta();
}
