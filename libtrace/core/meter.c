#include "meter.h"

enum {
    /*
     * With this much in a sample period, about two million activations a second, reading the clock
     * is most of the cost of a summary. The start of only one activation in 13 is then timed.
     */
    DENSE_WORDS = 3000,
    UNTIMED_RUN = 12,
};

struct meter meter;
static uint64_t last_sample_head;

void meter_begin(struct live *live)
{
    (void)live;
    meter.update_ticks = 0;
}

void meter_end(void)
{
}

void meter_report(struct sample *sample)
{
    sample->update_ticks = meter.update_ticks;
}

void meter_adapt(enum sample_kind kind)
{
    bool is_dense = kind == SAMPLE_PERIODIC && tracer.head - last_sample_head > DENSE_WORDS;
    meter.untimed_run = is_dense && !tracer.traces ? UNTIMED_RUN : 0;
    meter.untimed_left = 0;
    last_sample_head = tracer.head;
}
