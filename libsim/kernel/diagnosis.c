/* Explains a run that is stuck. */
#include "internal.h"

#include <inttypes.h>

enum {
    SUSPECTS_NAMED = 4
};

struct listing {
    FILE *out;
    size_t count;
};

static const char *label(const sim_event *event)
{
    return event->name ? event->name : "an unnamed event";
}

static size_t print_static_events(FILE *out, const sim_process *process)
{
    for (size_t index = 0; index < process->static_count; index++)
        fprintf(out, "%s%s", index ? " or " : "", label(process->static_links[index]->event));
    return process->static_count;
}

static size_t print_dynamic_events(FILE *out, const sim_process *process)
{
    const char *joint = process->events_missing > 1 ? " and " : " or ";
    size_t printed = 0;
    for (size_t index = 0; index < process->link_count; index++) {
        const sim_event *event = process->links[index].event;
        if (event)
            fprintf(out, "%s%s", printed++ ? joint : "", label(event));
    }
    if (process->timeout.state != ALARM_OFF) {
        sim_time due =
            alarm_is_timed(&process->timeout) ? process->timeout.when : kernel_state.head.now;
        fprintf(out, "%stime %s", printed++ ? ", or for " : "", sim_time_format(due).text);
    }
    return printed;
}

static void print_if_waiting(sim_process *process, void *data)
{
    struct listing *listing = data;
    if (process->state != PROCESS_WAITS_STATIC && process->state != PROCESS_WAITS_DYNAMIC)
        return;
    listing->count++;
    fprintf(listing->out, "%s waits for ", process->name);
    size_t printed = process->state == PROCESS_WAITS_STATIC
                         ? print_static_events(listing->out, process)
                         : print_dynamic_events(listing->out, process);
    fputs(printed ? "\n" : "nothing that can happen\n", listing->out);
}

size_t sim_print_waiting(FILE *out)
{
    struct listing listing = {out, 0};
    if (SIM_REQUIRE(out))
        sim_process_each(print_if_waiting, &listing);
    return listing.count;
}

void kernel_fail_delta_loop(uint64_t cycles)
{
    char suspects[512] = "a channel's update";
    size_t length = 0, named = 0;
    const struct run_queue *queue = &kernel_state.run_queue;
    for (size_t place = queue->first;
         place != queue->end && named < SUSPECTS_NAMED && length < sizeof suspects; place++) {
        const sim_process *process = queue->slots[place & queue->mask];
        if (process)
            length += snprintf(suspects + length, sizeof suspects - length, "%s%s",
                               named++ ? ", " : "", process->name);
    }
    sim_fail("endless delta loop through %s: %" PRIu64
             " delta cycles without time advancing; sim_set_delta_limit() allows more",
             suspects, cycles);
}
