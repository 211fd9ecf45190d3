/* Each stand-in reads the fields that the original would. Their places are those of the headers. */
#include "stand_ins.h"

#include "layout.h"

#include <string.h>

#define EVIDENCE(X)                                                                                \
    X(void, version_string, "_ZN7sc_core17sc_version_stringB5cxx11E", (void))                      \
    X(void, untagged_version_string, "_ZN7sc_core17sc_version_stringE", (void))                    \
    X(void, only_in_release_3, "_ZN7sc_core14sc_object_hostD2Ev", (void))                          \
    X(void, only_with_libcxx,                                                                      \
      "_ZN7sc_core17sc_object_manager12remove_eventERKNSt3__112basic_stringIcNS1_11char_traitsIcE" \
      "ENS1_9allocatorIcEEEE",                                                                     \
      (void))

EVIDENCE(DECLARE_REAL)
EVIDENCE(DEFINE_REAL)

/* In words. Those of the context count back from its time. */
enum {
    OBJECT_NAME_IN_2 = 8,
    OBJECT_NAME_IN_3 = 2,
    EVENT_NAME_IN_2 = 0,
    EVENT_NAME_IN_3 = 16,
    TIME_PARAMETERS = -1,
    RUN_QUEUES = -3,
    TIMED_EVENTS_IN_2 = -8,
    TIMED_EVENTS_IN_3 = -9,
};

struct timed_event {
    const sc_event *event; /* NULL once it is cancelled */
    sc_time time;
};

struct timed_events {
    const struct timed_event **heap; /* from index 1 */
    int capacity, count;
};

/* The head is a process that never runs. It also ends the list, or else a constant does. */
struct run_queue {
    const void *const *head, *tail, *running;
};

/* Both strings of libstdc++ start with a pointer. libc++'s has one only if its first bit is set. */
static const char *text_of(const void *string)
{
    const char *bytes = string, *const *words = string;
    if (real_only_with_libcxx)
        return *bytes & 1 ? words[2] : bytes + 1;
    return words[0] ? words[0] : "";
}

static const char *release(void)
{
    return text_of(real_version_string ? real_version_string : real_untagged_version_string);
}

static const char *basename_at(const void *object, size_t index)
{
    const char *name = text_of((void *const *)object + index), *dot = strrchr(name, '.');
    return dot ? dot + 1 : name;
}

static const char *object_basename(const void *object)
{
    return basename_at(object, real_only_in_release_3 ? OBJECT_NAME_IN_3 : OBJECT_NAME_IN_2);
}

static const char *event_basename(const sc_event *event)
{
    return basename_at(event, real_only_in_release_3 ? EVENT_NAME_IN_3 : EVENT_NAME_IN_2);
}

static const void *const *context_field(int index)
{
    return (const void *const *)real_time_stamp() + index;
}

static const void *const *timed_events_field(void)
{
    return context_field(real_only_in_release_3 ? TIMED_EVENTS_IN_3 : TIMED_EVENTS_IN_2);
}

static double to_seconds(const sc_time *time)
{
    const double *resolution = *context_field(TIME_PARAMETERS);
    bool counts_yoctoseconds = strverscmp(real_release(), "3.0.2") >= 0;
    return (double)*time * *resolution * (counts_yoctoseconds ? 1e-24 : 1e-15);
}

static bool next_activity(const sc_context *context, sc_time *next)
{
    (void)context;
    const struct timed_events *queue = *timed_events_field();
    bool has_any = false;
    for (int index = 1; index <= queue->count; index++) {
        const struct timed_event *timed = queue->heap[index];
        if (timed->event && (!has_any || timed->time < *next))
            *next = timed->time;
        has_any |= timed->event != NULL;
    }
    return has_any;
}

static bool has_runnable(const struct run_queue *queue)
{
    const void *end = real_only_in_release_3 ? (const void *)queue->head : (const void *)0xdb;
    return queue->head && (queue->head[layout.runnable_index] != end || queue->running != end);
}

static bool has_activity_now(const sc_context *context)
{
    (void)context;
    const sc_vector *delta_events = (const sc_vector *)timed_events_field() - 1;
    const struct run_queue *queues = *context_field(RUN_QUEUES);
    return delta_events->begin != delta_events->end || has_runnable(&queues[0]) ||
           has_runnable(&queues[1]) ||
           (layout.update_list && *layout.update_list != layout.no_update);
}

#define SUPPLY(name) real_##name = real_##name ? real_##name : (name)

void supply_stand_ins(void)
{
    const char *missing = NULL;
    SYSTEMC_CALLS(CHECK_PRESENT)
    if (!missing)
        return;
    EVIDENCE(RESOLVE)
    /* Every link keeps this, so without it the program is no SystemC that was merely trimmed. */
    if (!real_version_string && !real_untagged_version_string)
        return;
    SUPPLY(release);
    SUPPLY(object_basename);
    SUPPLY(event_basename);
    SUPPLY(to_seconds);
    SUPPLY(next_activity);
    SUPPLY(has_activity_now);
}
