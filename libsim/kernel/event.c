#include "trigger.h"

static struct quarantine freed_events = QUARANTINE_EMPTY(freed_events);

sim_event *sim_event_new(sim_module *parent, const char *name)
{
    const char *full_name = NULL;
    if (name && *name && !(full_name = kernel_module_claim_name(parent, name)))
        return NULL;
    struct list *reused = quarantine_take(&freed_events);
    sim_event *event =
        reused ? OWNER_OF(reused, sim_event, in_freed) : kernel_arena_allocate(sizeof *event);
    if (!event) {
        kernel_name_release(full_name);
        return NULL;
    }
    *event = (sim_event){.name = full_name, .generation = event->generation};
    list_init(&event->dynamic_links);
    list_init(&event->static_links);
    return event;
}

void kernel_refuse_event(const char *function, const sim_event *event)
{
    if (event)
        sim_fail("%s(): the event was freed", function);
    else
        sim_fail_null(function, "event");
}

void sim_event_free(sim_event *event)
{
    if (!event || !REQUIRE_EVENT(event))
        return;
    if (event->role != SIM_EVENT_OF_MODEL) {
        sim_fail("sim_event_free(): %s belongs to a channel", sim_event_name(event));
        return;
    }
    alarm_cancel(&event->alarm);
    while (!list_is_empty(&event->dynamic_links))
        OWNER_OF(list_take_first(&event->dynamic_links), struct link, in_event)->event = NULL;
    while (!list_is_empty(&event->static_links))
        kernel_process_forget_static(
            OWNER_OF(list_take_first(&event->static_links), struct link, in_event));
    kernel_name_release(event->name);
    event->name = NULL;
    event->generation++;
    event->alarm.state = ALARM_FREED;
    quarantine_add(&freed_events, &event->in_freed);
}

/* A tool asks these three about a freed event too, before the call that refuses it. */

const char *sim_event_name(const sim_event *event)
{
    return SIM_REQUIRE(event) && event->name ? event->name : "";
}

void **sim_event_tag(sim_event *event)
{
    return SIM_REQUIRE(event) ? &event->tag : NULL;
}

enum sim_event_role sim_event_role(const sim_event *event)
{
    return SIM_REQUIRE(event) ? event->role : SIM_EVENT_OF_MODEL;
}

void sim_event_notify(sim_event *event)
{
    if (!REQUIRE_EVENT(event))
        return;
    if (UNLIKELY(kernel_state.updating)) {
        sim_fail("immediate notification of event \"%s\" in the update phase; give it a delay",
                 sim_event_name(event));
        return;
    }
    alarm_cancel(&event->alarm);
    /* sim_run() looks for tools, so before it one may be present unnoticed. */
    event_fire(event, kernel_state.hooked || !kernel_state.started);
}

static NOINLINE void keep_the_earlier(sim_event *event, sim_time delay)
{
    if (!event || event->alarm.state == ALARM_FREED) {
        kernel_refuse_event("sim_event_notify_after", event);
        return;
    }
    struct alarm *alarm = &event->alarm;
    if (alarm->state == ALARM_DELTA || (delay && alarm->when - kernel_state.head.now <= delay))
        return;
    alarm_cancel(alarm);
    alarm_set(alarm, delay);
}

void sim_event_notify_after(sim_event *event, sim_time delay)
{
    if (LIKELY(event && event->alarm.state == ALARM_OFF))
        alarm_set(&event->alarm, delay);
    else
        keep_the_earlier(event, delay);
}
DEFINE_OWN_ADDRESS(event_notify_after);

void sim_event_cancel(sim_event *event)
{
    if (REQUIRE_EVENT(event))
        alarm_cancel(&event->alarm);
}

bool sim_event_is_pending(const sim_event *event)
{
    return REQUIRE_EVENT(event) && event->alarm.state != ALARM_OFF;
}

void kernel_events_reset(void)
{
    freed_events = (struct quarantine)QUARANTINE_EMPTY(freed_events);
}
