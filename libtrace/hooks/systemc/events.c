/* The life of an event, and its notifications. */
#include "model.h"

#include <string.h>

/* Platforms make and drop events in host threads too, as members of the objects that they pass. */
#define EVENT_HOOK(...) HOOK_IF(TRACING &&meter_may_record(), __VA_ARGS__)

/* The event whose hook is running. SystemC's own calls on it are part of the one recorded. */
static const sc_event *busy;

struct event *event_add(sc_event *object)
{
    static struct event stand_in;
    struct event *event = table_add(&model.events, object, sizeof *event);
    if (!event && tracer.kernel)
        session_give_up("out of memory");
    return event ? event : &stand_in;
}

void event_forget(struct event *event)
{
    links_orphan(event);
    slot_release(&event->tag);
    if (event->timeout_of)
        event->timeout_of->timeout = NULL;
    table_remove(&model.events, &event->entry);
}

static void forget_object(const sc_event *object)
{
    struct event *event = table_find(&model.events, object);
    if (event)
        event_forget(event);
}

/* Who made an event is known only now. The others are shadowed when they are first used. */
INLINE void note_new(sc_event *object, const void *caller)
{
    forget_object(object);
    struct process *maker = model.current;
    if (!owner_claim_unnamed(object) && maker && slot_is_known(maker->tag) &&
        !*real_event_basename(object))
        slot_assign_unnamed(&event_of(object)->tag, slot_of(maker->tag), caller);
}

EVENT_HOOK(void, event_new, (sc_event * object), (object))
{
    real_event_new(object);
    note_new(object, __builtin_return_address(0));
}

EVENT_HOOK(void, event_new_base, (sc_event * object), (object))
{
    real_event_new_base(object);
    note_new(object, __builtin_return_address(0));
}

static void note_kernel_event(sc_event *object)
{
    struct event *event = event_of(object);
    if (model.being_made && !model.being_made->timeout) {
        event->timeout_of = model.being_made;
        model.being_made->timeout = event;
    } else {
        owner_claim_kernel_event(event);
    }
}

/* The empty tag takes a register in some ABIs and none in others, so both are passed on. */
EVENT_HOOK(void, kernel_event_new, (sc_event * object, uintptr_t first, uintptr_t second),
           (object, first, second))
{
    real_kernel_event_new(object, first, second);
    forget_object(object);
    note_kernel_event(object);
}

/* Before 2.3.2, only its name marks an event of the kernel. */
EVENT_HOOK(void, named_event_new, (sc_event * object, const char *name), (object, name))
{
    real_named_event_new(object, name);
    forget_object(object);
    if (name && strncmp(name, KERNEL_PREFIX, strlen(KERNEL_PREFIX) - 1) == 0)
        note_kernel_event(object);
}

static inline const sc_event *become_busy(const sc_event *object)
{
    const sc_event *outer = busy;
    busy = object;
    return outer;
}

static inline void restore_busy(const sc_event *const *outer)
{
    busy = *outer;
}

#define WHILE_BUSY_WITH(object)                                                                    \
    const sc_event *outer __attribute__((cleanup(restore_busy), unused)) = become_busy(object)

EVENT_HOOK(void, event_delete, (sc_event * object), (object))
{
    WHILE_BUSY_WITH(object);
    forget_object(object);
    real_event_delete(object);
}

EVENT_HOOK(void, event_delete_base, (sc_event * object), (object))
{
    WHILE_BUSY_WITH(object);
    forget_object(object);
    real_event_delete_base(object);
}

static inline void record_notification(sc_event *object, enum notify_kind kind, sc_time delay)
{
    if (object == busy)
        return;
    uint64_t probe = probe_begin(COST_NOTIFY);
    struct event *event = event_of(object);
    if (!event->timeout_of)
        emit_notify(kind, event_slot(event), delay);
    probe_end(COST_NOTIFY, probe);
}

static inline void before_trigger(const struct event *event)
{
    for (struct link *link = event->links; link; link = link->next)
        link->process->may_wake = !layout_is_runnable(link->process->entry.object);
}

/* A suspended process becomes runnable only when it is resumed, so its wait is followed here. */
COLD static bool ends_suspended_wait(struct link *link)
{
    struct process *process = link->process;
    if (process->cause != CAUSE_NONE)
        return false;
    bool is_dynamic = false, have_all_fired = true;
    for (const struct link *other = process->dynamic_links; other; other = other->sibling) {
        is_dynamic |= other == link;
        have_all_fired &= other->has_fired;
    }
    return is_dynamic ? have_all_fired || process->ending == ENDING_ANY
                      : process->ending == ENDING_STATIC;
}

static inline void after_trigger(struct event *event)
{
    uint64_t probe = probe_begin(COST_TRIGGER);
    unsigned woken = 0;
    for (struct link *link = event->links; link; link = link->next) {
        struct process *process = link->process;
        link->has_fired = true;
        if (process->may_wake && (layout_is_runnable(process->entry.object) ||
                                  (UNLIKELY(process->is_suspended) && ends_suspended_wait(link)))) {
            process->may_wake = false;
            process->cause = CAUSE_EVENT;
            process->woken_by = event;
            woken++;
        }
    }
    emit_trigger(event_slot(event), woken);
    probe_end(COST_TRIGGER, probe);
}

/* The trigger is recorded here, since --wrap and some compilers hide this call of it. */
EVENT_HOOK(void, notify, (sc_event * object), (object))
{
    record_notification(object, NOTIFY_IMMEDIATE, 0);
    WHILE_BUSY_WITH(object);
    struct event *event = event_of(object);
    before_trigger(event);
    real_notify(object);
    after_trigger(event);
}

EVENT_HOOK(void, notify_after, (sc_event * object, const sc_time *delay), (object, delay))
{
    record_notification(object, *delay ? NOTIFY_TIMED : NOTIFY_DELTA, *delay);
    real_notify_after(object, delay);
}

EVENT_HOOK(void, notify_delayed, (sc_event * object), (object))
{
    record_notification(object, NOTIFY_DELTA, 0);
    real_notify_delayed(object);
}

EVENT_HOOK(void, notify_delayed_after, (sc_event * object, const sc_time *delay), (object, delay))
{
    record_notification(object, *delay ? NOTIFY_TIMED : NOTIFY_DELTA, *delay);
    real_notify_delayed_after(object, delay);
}

EVENT_HOOK(void, cancel, (sc_event * object), (object))
{
    record_notification(object, NOTIFY_CANCEL, 0);
    real_cancel(object);
}

EVENT_HOOK(void, trigger, (sc_event * object), (object))
{
    if (object == busy) {
        real_trigger(object);
        return;
    }
    struct event *event = event_of(object);
    struct process *sleeper = event->timeout_of;
    if (sleeper) {
        if (sleeper->cause == CAUSE_NONE)
            sleeper->cause = CAUSE_TIMEOUT;
        real_trigger(object);
        return;
    }
    before_trigger(event);
    real_trigger(object);
    after_trigger(event);
}
