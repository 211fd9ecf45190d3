#include "meter.h"

#include "calls.h"
#include "sites.h"

enum {
    /*
     * With this much in a sample period, about two million activations a second, reading the clock
     * is most of the cost of a summary.
     */
    DENSE_WORDS = 3000,
    CALIBRATION_ROUNDS = 4,
    CALIBRATION_STEPS = 64,
    PROBE_MEMORY = 64,
    /* A probe that took this many readings of the clock met an interrupt, or rare work. */
    PROBE_OUTLIER = 8,
};

static uint32_t unshared_path;

struct meter meter = {.live_path = &unshared_path};
__thread bool thread_simulates;

static uint64_t last_sample_head;
static float costs[COST_KINDS];
static unsigned probe_counts[COST_KINDS];

static bool is_claimed;

/* The main thread's `thread_simulates`, once that was set. Another thread's may be freed. */
static bool *main_thread_simulates;

bool meter_claim_thread(void)
{
    if (__atomic_exchange_n(&is_claimed, true, __ATOMIC_RELAXED))
        return false;
    meter_adopt_thread();
    return true;
}

void meter_adopt_thread(void)
{
    if (thread_simulates)
        return;
    __atomic_store_n(&is_claimed, true, __ATOMIC_RELAXED);
    thread_simulates = true;
    if (syscall(SYS_gettid) == getpid())
        main_thread_simulates = &thread_simulates;
}

void meter_set_running(bool is_running)
{
    if (main_thread_simulates && main_thread_simulates != &thread_simulates)
        __atomic_store_n(main_thread_simulates, !is_running, __ATOMIC_RELEASE);
}

static void read_clock(void)
{
    volatile uint64_t tick __attribute__((unused)) = session_clock();
}

static void do_nothing(void)
{
}

static void (*volatile callee)(void) = do_nothing;

/* Does what a hook on blocking transport does. */
static void count_call(void)
{
    static struct path_totals totals;
    static struct path stand_in = {.totals = &totals};
    static volatile struct call payload;
    struct path *path = path_find_usual((uintptr_t)&stand_in);
    struct call call = {.delay = payload.delay,
                        .address = payload.address,
                        .extent = payload.extent,
                        .command = call_command(payload.command)};
    struct call_frame frame;
    call_enter(&frame, path ? path : &stand_in);
    call_count(&frame, CALL_BLOCKING, call);
    callee();
    call = (struct call){.delay = payload.delay + 1,
                         .allows_dmi = payload.allows_dmi,
                         .status = (int16_t)(payload.status + STATUS_OK)};
    call_count_return(&frame, CALL_BLOCKING, RESULT_COMPLETED, call);
    call_leave(&frame);
}

/* These are too short to probe one at a time. The quickest round had no interrupt. */
static float cost_of(void (*volatile step)(void))
{
    uint64_t least = UINT64_MAX;
    for (int round = 0; round < CALIBRATION_ROUNDS; round++) {
        uint64_t start = session_clock();
        for (int count = 0; count < CALIBRATION_STEPS; count++)
            step();
        uint64_t ticks = session_clock() - start;
        least = ticks < least ? ticks : least;
    }
    return (float)least / CALIBRATION_STEPS;
}

void meter_begin(struct live *live)
{
    costs[COST_CLOCK] = cost_of(read_clock);
    costs[COST_CALL] = cost_of(count_call);
    meter.update_ticks = meter.calls = last_sample_head = 0;
    meter.live_path = &live->path;
    paths_begin(live);
    sites_begin(live);
}

void meter_end(void)
{
    meter.live_path = &unshared_path;
    paths_end();
    sites_end();
}

void meter_report(struct sample *sample)
{
    sample->update_ticks = meter.update_ticks;
    for (int kind = 0; kind < COST_KINDS; kind++)
        sample->costs[kind] = costs[kind] > 0 ? costs[kind] : 0;
}

void meter_adapt(enum sample_kind kind)
{
    /* The ring's head also jumps, to use the same memory again. */
    uint64_t words = tracer.head - last_sample_head;
    if (words < RING_WORDS / 16)
        meter.is_dense = kind == SAMPLE_PERIODIC && !tracer.traces && words > DENSE_WORDS;
    meter.untimed_left = 0;
    meter_kernel_worked();
    meter.probes = (1u << COST_CALL) - 1;
    last_sample_head = tracer.head;
    sites_settle();
}

void meter_add_probe(enum hook_cost kind, uint64_t start)
{
    float ticks = (float)(session_clock() - start) - costs[COST_CLOCK];
    meter.probes &= ~(1u << kind);
    /* A coarse counter shows a short probe as no tick or as one. */
    if (ticks > PROBE_OUTLIER * costs[COST_CLOCK] + 1)
        return;
    probe_counts[kind] += probe_counts[kind] < PROBE_MEMORY;
    costs[kind] += (ticks - costs[kind]) / (float)probe_counts[kind];
}

void meter_add_overhead(uint64_t start)
{
    uint64_t *record = ring_next();
    record[0] = record_head(RECORD_OVERHEAD, 0, 0, 0);
    record[1] = start;
    record[2] = session_clock();
    ring_publish(3);
}
