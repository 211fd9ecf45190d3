/* The real-time counter behind mtime and the time CSR. */
#include "hart.h"

#define FEMTOSECONDS_PER_SECOND 1000000000000000ull

typedef unsigned __int128 wide;

struct sim_riscv_clock {
    uint64_t hz;
    uint64_t offset; /* what adjustments have added */
    /*
     * The time of the latest reading. A hart that another wakes starts at sim_now(), which may be
     * before it. Linux would take that step back for a leap of many minutes.
     */
    sim_time latest;
    /* The tick of that reading. A guest that polls reads it many times, and division is slow. */
    uint64_t ticks;
    wide tick_end; /* in time units, multiplied by `hz` */
};

sim_riscv_clock *sim_riscv_clock_new(sim_module *owner, uint64_t hz)
{
    sim_riscv_clock *clock = sim_module_alloc(owner, sizeof *clock);

    if (clock)
        clock->hz = hz ? hz : DEFAULT_TIME_HZ;
    return clock;
}

static uint64_t time_units_per_second(void)
{
    return FEMTOSECONDS_PER_SECOND / sim_resolution_fs();
}

static wide ticks_at(const sim_riscv_clock *clock, sim_time time)
{
    return (wide)time * clock->hz / time_units_per_second();
}

/* The first time at which the clock has counted `ticks`. */
static sim_time time_of(const sim_riscv_clock *clock, wide ticks)
{
    wide product;

    if (__builtin_mul_overflow(ticks, (wide)time_units_per_second(), &product))
        return SIM_FOREVER;

    wide time = product / clock->hz + (product % clock->hz != 0);

    return time < SIM_FOREVER ? time : SIM_FOREVER;
}

static sim_time reading_time(const sim_riscv_clock *clock, sim_time delay)
{
    sim_time time = sim_now() + delay;

    return time > clock->latest ? time : clock->latest;
}

bool riscv_clock_must_wait(const sim_riscv_clock *clock, sim_time delay)
{
    sim_time until_next = sim_time_to_next_scheduled();

    if (until_next > delay)
        return false;

    sim_time now = sim_now(), tick_start = time_of(clock, ticks_at(clock, now + delay));

    return now + until_next <= tick_start;
}

uint64_t riscv_clock_read_now(sim_riscv_clock *clock, sim_time delay)
{
    clock->latest = reading_time(clock, delay);
    if ((wide)clock->latest * clock->hz >= clock->tick_end) {
        wide ticks = ticks_at(clock, clock->latest);

        clock->ticks = ticks;
        /* At time 0 the resolution may still change. */
        clock->tick_end = clock->latest ? (ticks + 1) * time_units_per_second() : 0;
    }
    return clock->ticks + clock->offset;
}

uint64_t sim_riscv_clock_read(sim_riscv_clock *clock, sim_time *delay)
{
    if (!SIM_REQUIRE(clock) || !SIM_REQUIRE(delay))
        return 0;

    const sim_process *caller = sim_process_current();

    if (caller && sim_process_kind(caller) == SIM_THREAD && riscv_clock_must_wait(clock, *delay)) {
        sim_time ahead = *delay;

        *delay = 0;
        sim_wait_time(ahead);
    }
    return riscv_clock_read_now(clock, *delay);
}

uint64_t sim_riscv_clock_peek(const sim_riscv_clock *clock, sim_time delay)
{
    if (!SIM_REQUIRE(clock))
        return 0;
    return ticks_at(clock, reading_time(clock, delay)) + clock->offset;
}

void sim_riscv_clock_adjust(sim_riscv_clock *clock, uint64_t ticks)
{
    if (!SIM_REQUIRE(clock))
        return;
    clock->offset += ticks;
}

sim_time sim_riscv_clock_deadline(const sim_riscv_clock *clock, uint64_t count)
{
    if (!SIM_REQUIRE(clock))
        return 0;

    wide ticks = ticks_at(clock, reading_time(clock, 0));
    uint64_t reading = ticks + clock->offset;

    return reading >= count ? 0 : time_of(clock, ticks + (count - reading));
}
