/* Simulation time: a 64-bit count of ticks, 1 ps each by default. */
#ifndef SIM_TIME_H
#define SIM_TIME_H

#include <sim/api.h>

SIM_BEGIN_DECLS

typedef uint64_t sim_time;

#define SIM_FOREVER UINT64_MAX

/*
 * Sets the length of a tick in `femtoseconds`: a power of ten from 1 fs to 1 s. Fails for other
 * numbers. It also fails once a non-zero time was converted to ticks or the simulation has started,
 * because those ticks would change their meaning.
 */
SIM_API bool sim_set_resolution_fs(uint64_t femtoseconds);

/* Returns the length of a tick in femtoseconds. */
SIM_API uint64_t sim_resolution_fs(void);

/*
 * Converts `value` from the unit in the function's name to the nearest number of ticks. A negative
 * time, or one past 64 bits, fails the run and gives 0.
 */
SIM_API sim_time sim_fs(double value);
SIM_API sim_time sim_ps(double value);
SIM_API sim_time sim_ns(double value);
SIM_API sim_time sim_us(double value);
SIM_API sim_time sim_ms(double value);
SIM_API sim_time sim_sec(double value);

/* Returns `a` plus `b`, or SIM_FOREVER if that overflows, so that the kernel can report it. */
SIM_INLINE sim_time sim_time_add(sim_time a, sim_time b)
{
    return a + b < a ? SIM_FOREVER : a + b;
}

/* Returns `time` in seconds. */
SIM_API double sim_time_seconds(sim_time time);

/*
 * Reads `text` such as "100us", "100 µs", "1.5 S" or "0" into `time`. Fails on other text, and past
 * the last tick, and then leaves `time` alone.
 */
SIM_API bool sim_time_parse(const char *text, sim_time *time);

struct sim_time_text {
    char text[48];
};

/*
 * Returns `time` as exact text, in the largest unit that fits. The text is part of the result, so
 * there is nothing to free: printf("%s", sim_time_format(t).text) prints "1.5 us".
 */
SIM_API struct sim_time_text sim_time_format(sim_time time);

SIM_END_DECLS

#endif
