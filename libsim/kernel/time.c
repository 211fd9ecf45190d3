#include "internal.h"
#include "units.h"

#include <inttypes.h>
#include <math.h>

/* Units and the resolution are kept as powers of ten of a femtosecond. */
enum {
    FS = 0,
    PS = 3,
    NS = 6,
    US = 9,
    MS = 12,
    SECOND = 15,
};

static const uint64_t power_of_ten[SECOND + 1] = {
    1,
    10,
    100,
    1000,
    10000,
    100000,
    1000000,
    10000000,
    100000000,
    1000000000,
    10000000000,
    100000000000,
    1000000000000,
    10000000000000,
    100000000000000,
    1000000000000000,
};

static const char *const unit_names[] = {"fs", "ps", "ns", "us", "ms", "s"};

static int resolution = PS;
static bool resolution_in_use;

bool sim_set_resolution_fs(uint64_t femtoseconds)
{
    int wanted = FS;
    while (wanted < SECOND && power_of_ten[wanted] < femtoseconds)
        wanted++;
    if (power_of_ten[wanted] != femtoseconds)
        return sim_error("a resolution of %" PRIu64 " fs is not a power of ten from 1 fs to 1 s",
                         femtoseconds);
    if (wanted != resolution && (resolution_in_use || kernel_state.started))
        return sim_error("the resolution cannot change once a time was made or the run has begun");
    resolution = wanted;
    return true;
}

uint64_t sim_resolution_fs(void)
{
    return power_of_ten[resolution];
}

/* For times from 2^52 ticks on, which a double cannot hold exactly, and for invalid ones. */
static COLD sim_time huge_to_ticks(double value, int unit)
{
    long double ticks = unit >= resolution ? (long double)value * power_of_ten[unit - resolution]
                                           : (long double)value / power_of_ten[resolution - unit];
    if (ticks >= 0 && ticks + 0.5L < 0x1p64L)
        return (sim_time)roundl(ticks);
    if (value > 0)
        sim_fail("time overflow: %g %s is past the last tick; use a coarser resolution", value,
                 unit_names[unit / 3]);
    else
        sim_fail("%g %s is not a time", value, unit_names[unit / 3]);
    return 0;
}

static inline sim_time to_ticks(double value, int unit)
{
    resolution_in_use |= value != 0;
    double ticks = unit >= resolution ? value * (double)(int64_t)power_of_ten[unit - resolution]
                                      : value / (double)(int64_t)power_of_ten[resolution - unit];
    if (ticks >= 0 && ticks < 0x1p52)
        return (sim_time)(int64_t)(ticks +
                                   0.5); // NOLINT(bugprone-incorrect-roundings): not negative
    return huge_to_ticks(value, unit);
}

sim_time sim_fs(double value)
{
    return to_ticks(value, FS);
}

sim_time sim_ps(double value)
{
    return to_ticks(value, PS);
}

sim_time sim_ns(double value)
{
    return to_ticks(value, NS);
}

sim_time sim_us(double value)
{
    return to_ticks(value, US);
}

sim_time sim_ms(double value)
{
    return to_ticks(value, MS);
}

sim_time sim_sec(double value)
{
    return to_ticks(value, SECOND);
}

double sim_time_seconds(sim_time time)
{
    return (double)time / (double)power_of_ten[SECOND - resolution];
}

bool sim_time_parse(const char *text, sim_time *time)
{
    if (!SIM_REQUIRE(text) || !SIM_REQUIRE(time))
        return false;
    units_fs fs;
    const char *problem = units_parse_time(text, &fs);
    if (problem)
        return sim_error("\"%s\" is not a time: %s", text, problem);
    uint64_t tick = power_of_ten[resolution];
    units_fs ticks = fs / tick + (fs % tick * 2 >= tick);
    if (ticks >= SIM_FOREVER)
        return sim_error("\"%s\" is past the last tick, at %s", text,
                         sim_time_format(SIM_FOREVER - 1).text);
    resolution_in_use |= fs != 0;
    *time = (sim_time)ticks;
    return true;
}

struct sim_time_text sim_time_format(sim_time time)
{
    struct sim_time_text result;
    units_fs fs = (units_fs)time * power_of_ten[resolution];
    int unit = SECOND;
    while (fs && fs < power_of_ten[unit])
        unit -= 3;

    int length =
        snprintf(result.text, sizeof result.text, "%" PRIu64 ".%0*" PRIu64,
                 (uint64_t)(fs / power_of_ten[unit]), unit, (uint64_t)(fs % power_of_ten[unit]));
    while (result.text[length - 1] == '0')
        length--;
    length -= result.text[length - 1] == '.';
    snprintf(result.text + length, sizeof result.text - length, " %s", unit_names[unit / 3]);
    return result;
}

void kernel_time_reset(void)
{
    resolution = PS;
    resolution_in_use = false;
}
