/* A clock is a signal and the method that toggles it. */
#include "internal.h"

struct clock {
    sim_signal *signal;
    sim_event *next_edge;
    sim_time high, low;
    bool level;
};

static void toggle(void *data)
{
    struct clock *clock = data;
    clock->level = !clock->level;
    clock->signal->head.next_value = clock->level;
    sim_request_update_inline(&kernel_state.head, &clock->signal->head.channel);
    alarm_set(&clock->next_edge->alarm, clock->level ? clock->high : clock->low);
}

sim_signal *sim_clock_new_shaped(sim_module *parent, const char *name, sim_time period,
                                 sim_time high, sim_time start)
{
    name = name && *name ? name : "clock";
    if (high == 0 || high >= period) {
        sim_error("clock \"%s\" must be high and low for a tick at least, but has a period of %s "
                  "and is high for %s",
                  name, sim_time_format(period).text, sim_time_format(high).text);
        return NULL;
    }
    sim_signal *signal = sim_signal_new(parent, name, 1, 0);
    struct clock *clock = signal ? sim_module_alloc(signal->module, sizeof *clock) : NULL;
    sim_event *next_edge = clock ? kernel_channel_event_new(signal->module, "next_edge") : NULL;
    if (!next_edge)
        return NULL;
    *clock = (struct clock){signal, next_edge, high, period - high, false};

    sim_process *method = sim_method_new(signal->module, "toggle", toggle, clock);
    if (!method || !sim_process_sensitive(method, next_edge))
        return NULL;
    if (start) {
        sim_process_dont_initialize(method);
        alarm_set(&next_edge->alarm, start);
    }
    return signal;
}

sim_signal *sim_clock_new(sim_module *parent, const char *name, sim_time period)
{
    return sim_clock_new_shaped(parent, name, period, period - period / 2, 0);
}
