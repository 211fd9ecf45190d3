/* Tells the recorder the names of processes and events. */
#include "core/peek.h"
#include "layout.h"
#include "model.h"
#include "rtti.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

enum {
    EVENT_WORDS = 20,
};

/* Threads' stacks can be too small for it. */
static char label[RECORD_NAME_MAX];

static const char *full_name(const void *object, const char *basename)
{
    const char *name = layout_full_name(object, basename);
    return name ? name : basename;
}

const char *object_name(const void *object)
{
    return full_name(object, real_object_basename(object));
}

static const char *name_within(const sc_object *owner, const char *leaf)
{
    snprintf(label, sizeof label, "%s.%s", object_name(owner), leaf);
    return label;
}

/* Whether sc_gen_unique_name() could have made this name from `stem`. */
static bool is_generated(const char *name, const char *stem)
{
    size_t length = strlen(stem);
    return strncmp(name, stem, length) == 0 && name[length] == '_' && name[length + 1] &&
           !name[length + 1 + strspn(name + length + 1, "0123456789")];
}

/* TLM's utilities spawn processes beside themselves, under names that do not tell them apart. */
static const char *process_name(const struct process *process, unsigned *kind)
{
    const char *basename = real_object_basename(process->entry.object);
    const struct event *trigger = process->static_links ? process->static_links->event : NULL;
    const char *leaf = is_generated(basename, "fec")           ? "callback"
                       : is_generated(basename, "b2nb_thread") ? "b2nb_thread"
                                                               : NULL;
    if (leaf && trigger && trigger->owner) {
        *kind |= NAME_IN_PART;
        return name_within(trigger->owner, leaf);
    }
    if (process->made_in && process->made_in->id && is_generated(basename, "nb2b_thread")) {
        *kind |= NAME_IN_SOCKET;
        return "nb2b_thread";
    }
    return full_name(process->entry.object, basename);
}

void name_process(void *record)
{
    struct process *process = record;
    if (process->has_ended || slot_is_known(process->tag))
        return;
    /* First, since a trace that starts after a fork names others through `label`. */
    session_start();
    uint64_t start = session_clock();
    unsigned kind = !process->is_thread ? NAME_METHOD
                    : strstr(rtti_class_name(process->entry.object), "sc_cthread_process")
                        ? NAME_CTHREAD
                        : NAME_THREAD;
    const char *name = process_name(process, &kind);
    struct detail body = {.address = process_body_address(process)};
    if (!slot_assign_detailed(&process->tag, kind, name, body, process->made_in))
        return;
    meter_add_overhead(start);
    for (struct link *link = process->static_links; link; link = link->sibling) {
        if (link->event)
            emit_word(RECORD_SENSITIVE, slot_of(process->tag), event_slot(link->event));
    }
}

static const char *kernel_leaf(const struct event *event)
{
    const char *basename = real_event_basename(event->entry.object);
    if (strncmp(basename, KERNEL_PREFIX, strlen(KERNEL_PREFIX)) != 0)
        return NULL;
    /* SystemC 2.3.1 doubles the underscore. */
    const char *leaf = basename + strlen(KERNEL_PREFIX);
    return leaf + (*leaf == '_' && isalpha((unsigned char)leaf[1]));
}

void rename_kernel_event(const struct event *event)
{
    if (kernel_leaf(event))
        slot_publish_name(NAME_CHANNEL_EVENT | NAME_REPLACES, slot_of(event->tag),
                          name_within(event->owner, kernel_leaf(event)));
}

/* "top.$$$$kernel_event$$$$_posedge_event" becomes "top.clock.posedge_event". */
static void name_kernel_event(struct event *event, const char *name, const char *leaf)
{
    if (!event->owner && (strstr(leaf, "edge_event") || strstr(leaf, "value_changed_event")))
        owner_claim_signals_events(false);
    if (event->owner) {
        slot_assign(&event->tag, NAME_CHANNEL_EVENT, name_within(event->owner, leaf));
        return;
    }
    /* Without a name of its own it has a number. */
    bool is_numbered = *leaf == '_';
    snprintf(label, sizeof label, "%.*s%s%s", (int)(strstr(name, KERNEL_PREFIX) - name), name,
             is_numbered ? "kernel_event" : "", leaf);
    slot_assign(&event->tag, NAME_CHANNEL_EVENT | (is_numbered ? 0 : NAME_NEEDS_NUMBER), label);
}

/*
 * An event's parent follows its name, a std::string. That takes four words in libstdc++ and one in
 * its old ABI. In libc++ it takes three, of which a long name's address is the last.
 */
static const sc_object *parent_of(const sc_event *event, const char *name)
{
    const uintptr_t *words = (const uintptr_t *)event;
    for (size_t index = 0; index < EVENT_WORDS; index++) {
        size_t size = name == (const char *)&words[index] + 1        ? 3
                      : peek_word(&words[index]) != (uintptr_t)name  ? 0
                      : peek_word(&words[index + 1]) == strlen(name) ? 4
                                                                     : 1;
        /* SystemC 3 keeps a flag in the lowest bit. */
        if (size)
            return (const sc_object *)(words[index + size] & ~(uintptr_t)1);
    }
    return NULL;
}

/* With this, and debug information, the recorder finds the member that the event is. */
static struct detail place_in_parent(const sc_event *event, const char *basename)
{
    const char *name = full_name(event, basename);
    const sc_object *parent =
        name != basename && is_generated(basename, "event") ? parent_of(event, name) : NULL;
    if (!parent)
        return (struct detail){0};
    const char *whole = rtti_whole_object(parent);
    return (struct detail){*(const uintptr_t *)whole, (uintptr_t)event - (uintptr_t)whole};
}

void name_event(struct event *event)
{
    session_start();
    if (!TRACING)
        return;
    uint64_t start = session_clock();
    const sc_event *object = event->entry.object;
    const char *basename = real_event_basename(object);
    if (event->leaf)
        slot_assign(&event->tag, event->kind, name_within(event->owner, event->leaf));
    else if (!*basename)
        slot_assign(&event->tag, NAME_EVENT | NAME_NEEDS_NUMBER, "event");
    else if (kernel_leaf(event))
        name_kernel_event(event, full_name(object, basename), kernel_leaf(event));
    else
        slot_assign_detailed(&event->tag, NAME_EVENT, full_name(object, basename),
                             place_in_parent(object, basename), NULL);
    meter_add_overhead(start);
}
