#include "internal.h"

#include <stdlib.h>

static struct list live_events = LIST_EMPTY(live_events);

/* Kept until the reset, so that a process can tell whether the event that woke it is gone. */
static struct list freed_events = LIST_EMPTY(freed_events);

static sim_event *allocate_event(void)
{
    if (list_is_empty(&freed_events))
        return kernel_allocate(sizeof(sim_event));
    return OWNER_OF(list_take_first(&freed_events), sim_event, in_kernel);
}

sim_event *sim_event_new(sim_module *parent, const char *name)
{
    const char *full_name = NULL;
    if (name && *name && !(full_name = kernel_module_claim_name(parent, name)))
        return NULL;
    sim_event *event = allocate_event();
    if (!event) {
        kernel_name_release(full_name);
        return NULL;
    }
    *event = (sim_event){.name = full_name, .generation = event->generation};
    list_init(&event->dynamic_links);
    list_init(&event->static_links);
    list_append(&live_events, &event->in_kernel);
    return event;
}

void sim_event_free(sim_event *event)
{
    if (!event)
        return;
    alarm_cancel(&event->alarm);
    while (!list_is_empty(&event->dynamic_links))
        OWNER_OF(list_take_first(&event->dynamic_links), struct link, in_event)->event = NULL;
    while (!list_is_empty(&event->static_links))
        kernel_process_forget_static(
            OWNER_OF(list_take_first(&event->static_links), struct link, in_event));
    kernel_name_release(event->name);
    event->name = NULL;
    event->generation++;
    list_remove(&event->in_kernel);
    list_append(&freed_events, &event->in_kernel);
}

const char *sim_event_name(const sim_event *event)
{
    return event->name ? event->name : "";
}

void **sim_event_tag(sim_event *event)
{
    return &event->tag;
}

void sim_event_notify(sim_event *event)
{
    if (UNLIKELY(kernel_state.updating)) {
        sim_fail("immediate notification of event \"%s\" in the update phase; give it a delay",
                 sim_event_name(event));
        return;
    }
    alarm_cancel(&event->alarm);
    sim_event_trigger(event);
}

static NOINLINE void keep_the_earlier(struct alarm *alarm, sim_time delay)
{
    if (alarm->state == ALARM_DELTA || (delay && alarm->when - kernel_state.head.now <= delay))
        return;
    alarm_cancel(alarm);
    alarm_set(alarm, delay);
}

void sim_event_notify_after(sim_event *event, sim_time delay)
{
    if (LIKELY(event->alarm.state == ALARM_OFF))
        alarm_set(&event->alarm, delay);
    else
        keep_the_earlier(&event->alarm, delay);
}

void sim_event_cancel(sim_event *event)
{
    alarm_cancel(&event->alarm);
}

bool sim_event_is_pending(const sim_event *event)
{
    return event->alarm.state != ALARM_OFF;
}

static void free_all(struct list *events)
{
    for (struct list *node = events->next, *next; node != events; node = next) {
        next = node->next;
        free(OWNER_OF(node, sim_event, in_kernel));
    }
    list_init(events);
}

void kernel_events_reset(void)
{
    free_all(&live_events);
    free_all(&freed_events);
}
