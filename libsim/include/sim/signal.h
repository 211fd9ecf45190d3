/* Signals of 1 to 64 bits, and clocks. */
#ifndef SIM_SIGNAL_H
#define SIM_SIGNAL_H

#include <sim/event.h>
#include <sim/inline.h>

SIM_BEGIN_DECLS

typedef struct sim_signal sim_signal;

/* Makes a signal of `bits` bits that holds `initial`. Returns it, or fails with NULL. */
SIM_API sim_signal *sim_signal_new(sim_module *parent, const char *name, unsigned bits,
                                   uint64_t initial);

/*
 * Makes a clock: a one-bit signal that rises at once, and is high for half of `period`. Returns it,
 * or fails with NULL for a period under 2 ticks.
 */
SIM_API sim_signal *sim_clock_new(sim_module *parent, const char *name, sim_time period);

/*
 * Makes a clock that is high for `high` of each `period`, and first rises after `start`. Returns
 * it, or fails with NULL unless it is both high and low for a tick at least.
 */
SIM_API sim_signal *sim_clock_new_shaped(sim_module *parent, const char *name, sim_time period,
                                         sim_time high, sim_time start);

/* Returns the value that `signal` has had since the last update phase. */
SIM_API uint64_t sim_signal_read(const sim_signal *signal);

/*
 * Gives `signal` a new `value` in the next update phase. The last write counts, and bits beyond
 * the width are dropped.
 */
SIM_API void sim_signal_write(sim_signal *signal, uint64_t value);

/* Returns the event that fires when the value changes. `signal` owns it. */
SIM_API sim_event *sim_signal_changed(sim_signal *signal);

/* Returns the event that fires when the value leaves zero. `signal` owns it. */
SIM_API sim_event *sim_signal_posedge(sim_signal *signal);

/* Returns the event that fires when the value becomes zero. `signal` owns it. */
SIM_API sim_event *sim_signal_negedge(sim_signal *signal);

/* Returns the full name of `signal`. */
SIM_API const char *sim_signal_name(const sim_signal *signal);

/* Reads and writes take no call. */
#define sim_signal_read(...) sim_signal_read_inline(__VA_ARGS__)
#define sim_signal_write(...) sim_signal_write_inline(__VA_ARGS__)

SIM_INLINE uint64_t sim_signal_read_inline(const sim_signal *signal)
{
    if (__builtin_expect(!signal, 0)) {
        sim_fail_null("sim_signal_read", "signal");
        return 0;
    }
    return SIM_CONST_HEAD(sim_signal_head, signal)->value;
}

SIM_INLINE void sim_signal_write_inline(sim_signal *signal, uint64_t value)
{
    struct sim_signal_head *head = SIM_HEAD(sim_signal_head, signal);
    if (__builtin_expect(!head, 0)) {
        sim_fail_null("sim_signal_write", "signal");
        return;
    }
    head->next_value = value & head->mask;
    if (__builtin_expect(head->next_value != head->value, 1))
        sim_request_update_inline(sim_kernel_head, &head->channel);
}

SIM_END_DECLS

#endif
