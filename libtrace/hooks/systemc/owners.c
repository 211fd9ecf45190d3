/* Finds the channel, queue or socket that an event is part of. SystemC keeps no such link. */
#include "model.h"
#include "rtti.h"

#include <string.h>

enum {
    /* The largest of the kernel's channels is a clock, and of the holders a socket. */
    CHANNEL_SIZE_MAX = 640,
    HOLDER_SIZE_MAX = 1024,
    /* A sweep over all signals may take this fraction of the time. */
    SWEEP_PAUSE_FACTOR = 16,
};

/* While an object makes its members, its class is that of the constructor that is running. */
static const struct holder {
    const char *class_name;
    enum name_kind kind;
    const char *leaves[3]; /* its events, in the order of their making */
} holders[] = {
    {"simple_target_socket", NAME_CHANNEL_EVENT, {"queue_event", "end_response", "end_request"}},
    {"N9tlm_utils12peq_with_getI", NAME_QUEUE_EVENT, {"event"}},
    {"N9tlm_utils21peq_with_cb_and_phaseI", NAME_QUEUE_EVENT, {"event"}},
    {"N7sc_core14sc_event_queueE", NAME_QUEUE_EVENT, {"event"}},
    {"N3tlm8tlm_fifoI", NAME_CHANNEL_EVENT, {"data_read_event", "data_written_event"}},
};

/* The newest comes first. A simple target socket makes itself, its port, and then its queue. */
static const sc_object *recent_objects[3];
static const sc_object *holder_object;
static const struct holder *holder;
static unsigned events_since_object;

HOOK(void, object_new, (sc_object * object, const char *name), (object, name))
{
    real_object_new(object, name);
    meter_adopt_thread();
    memmove(recent_objects + 1, recent_objects, sizeof recent_objects - sizeof(void *));
    recent_objects[0] = object;
    events_since_object = 0;
    holder = NULL;
}

HOOK(void, object_delete, (sc_object * object), (object))
{
    for (size_t index = 0; index < sizeof recent_objects / sizeof(void *); index++) {
        if (recent_objects[index] == object)
            recent_objects[index] = NULL;
    }
    real_object_delete(object);
}

static bool lies_in_newest(const void *member, size_t size)
{
    return recent_objects[0] && (uintptr_t)member - (uintptr_t)recent_objects[0] < size;
}

static bool is_a(const sc_object *object, const struct holder *candidate)
{
    return object && strstr(rtti_class_name(object), candidate->class_name);
}

static void find_holder(void)
{
    holder_object = recent_objects[0];
    for (size_t index = 1; index < sizeof holders / sizeof *holders; index++) {
        if (is_a(holder_object, &holders[index]))
            holder = &holders[index];
    }
    if (holder == &holders[1] && is_a(recent_objects[2], &holders[0]) &&
        strncmp(real_object_basename(holder_object), "m_peq_", strlen("m_peq_")) == 0) {
        holder = &holders[0];
        holder_object = recent_objects[2];
    }
}

bool owner_claim_unnamed(sc_event *object)
{
    unsigned ordinal = events_since_object;
    if (ordinal >= sizeof holder->leaves / sizeof(void *))
        return false;
    events_since_object++;
    if (!lies_in_newest(object, HOLDER_SIZE_MAX))
        return false;
    if (ordinal == 0)
        find_holder();
    if (!holder || !holder->leaves[ordinal])
        return false;
    struct event *event = event_of(object);
    event->owner = holder_object;
    event->leaf = holder->leaves[ordinal];
    event->kind = holder->kind;
    return true;
}

void owner_claim_kernel_event(struct event *event)
{
    static const char *const members[] = {"_read_event", "_write_event", "_free_event",
                                          "_next_posedge_event", "_next_negedge_event"};
    sc_event *object = event->entry.object;
    if (owner_claim_unnamed(object) || !lies_in_newest(object, CHANNEL_SIZE_MAX))
        return;
    const char *name = real_event_basename(object);
    for (size_t index = 0; index < sizeof members / sizeof *members; index++) {
        if (strstr(name, members[index]))
            event->owner = recent_objects[0];
    }
}

static void claim_events(const sc_object *channel)
{
    void *const *words;
    for (size_t count = layout_signal_words(channel, &words); count-- > 0;) {
        struct event *event = table_find(&model.events, words[count]);
        if (!event || event->owner)
            continue;
        event->owner = channel;
        if (slot_is_known(event->tag))
            rename_kernel_event(event);
    }
}

/*
 * A signal makes its events on demand, and names them after whoever asked. Only a sweep over all
 * signals finds the owner, and one for each event would be quadratic. So an event may have to do
 * with a provisional name until the next sweep.
 */
void owner_claim_signals_events(bool is_urgent)
{
    static uint64_t due;
    uint64_t start = session_clock();
    model.has_unclaimed_events = !layout.channels || (start < due && !is_urgent);
    if (model.has_unclaimed_events)
        return;
    for (void **channel = layout.channels->begin; channel != layout.channels->end; channel++)
        claim_events(*channel);
    uint64_t end = session_clock();
    due = end + SWEEP_PAUSE_FACTOR * (end - start);
}
