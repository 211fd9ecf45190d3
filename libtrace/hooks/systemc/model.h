/*
 * The tracer's shadow of SystemC's processes and events. SystemC does not say what woke a process,
 * so the tracer notes who waits for what, and sees which of them a trigger makes runnable.
 */
#ifndef LIBTRACE_SYSTEMC_MODEL_H
#define LIBTRACE_SYSTEMC_MODEL_H

#include "layout.h"
#include "table.h"

/* Starts the name of each event that the kernel makes for itself. */
#define KERNEL_PREFIX "$$$$kernel_event$$$$_"

/* Ties a process to an event that it waits for. */
struct link {
    struct link *next, **previous; /* among the event's */
    struct link *sibling;          /* among the process's */
    struct process *process;
    struct event *event; /* NULL once that is gone */
    bool has_fired;
};

struct event {
    struct entry entry;
    struct process *timeout_of; /* set for the event behind a process's timeouts */
    slot_tag tag;
    struct link *links;
    const sc_object *owner; /* the channel, queue or socket that it is part of, where known */
    const char *leaf;       /* its name within that, if SystemC gave it none */
    enum name_kind kind;    /* goes with `leaf` */
};

struct process {
    struct entry entry;
    slot_tag tag;
    bool is_thread, has_ended;
    bool is_suspended; /* or was so when it last waited */
    uint8_t ending;    /* enum ending: the kind of its wait */
    bool may_wake;     /* by the trigger that is under way */
    uint8_t cause;     /* enum cause: what has made it runnable, if anything */
    struct event *woken_by;
    struct link *dynamic_links, *static_links;
    struct process *preempted; /* runs on when this one stops */
    struct path *path;         /* the transport call in which it has stopped */
    const struct path *made_in;
    struct event *timeout;
    sc_member body;
    void *host;
};

struct model {
    struct process *current;
    sc_process *const *kernel_current; /* where SystemC keeps its own idea of that */
    struct process *being_made;
    struct table processes, events;
    bool process_ran; /* in this delta cycle */
    bool has_unclaimed_events;
};

#pragma GCC visibility push(hidden)

extern struct model model;

/* events.c. Returns a stand-in if memory is short. */
struct event *event_add(sc_event *object) COLD;
void event_forget(struct event *event);

/* links.c */
void link_add(struct process *process, struct link **links, struct event *event);
void links_drop(struct link **links);
void links_orphan(struct event *event);

/* names.c */
void name_event(struct event *event) COLD;
void name_process(void *record) COLD;
void rename_kernel_event(const struct event *event);
const char *object_name(const void *object);

/* owners.c. The first two take an event that was just made; the first says if it has an owner. */
bool owner_claim_unnamed(sc_event *object);
void owner_claim_kernel_event(struct event *event);
void owner_claim_signals_events(bool is_urgent) COLD;

/* processes.c */
void process_enter_slowly(struct process *process) COLD;
struct process *process_resynchronise(void) COLD;
void process_resume_preempted(struct process *process) COLD;
void process_abandon_current(void);
void process_forget_context(void);
uintptr_t process_body_address(const struct process *process);

#pragma GCC visibility pop

static inline struct event *event_of(sc_event *object)
{
    struct event *event = table_find(&model.events, object);
    return LIKELY(event) ? event : event_add(object);
}

static inline uint32_t event_slot(struct event *event)
{
    if (UNLIKELY(!slot_is_known(event->tag)))
        name_event(event);
    return slot_of(event->tag);
}

static inline void process_forget_wait(struct process *process)
{
    process->cause = CAUSE_NONE;
    process->ending = ENDING_STATIC;
    process->woken_by = NULL;
    if (process->dynamic_links)
        links_drop(&process->dynamic_links);
}

/* An open transport call belongs to its process, and the kernel runs outside it. */
static inline void process_save_path(struct process *process)
{
    if (UNLIKELY(meter.path)) {
        process->path = meter.path;
        path_switch(NULL);
    }
}

static inline void process_restore_path(struct process *process)
{
    if (UNLIKELY(process->path)) {
        path_switch(process->path);
        process->path = NULL;
    }
}

INLINE void process_enter(struct process *process)
{
    if (UNLIKELY(model.current || !slot_is_known(process->tag)))
        process_enter_slowly(process);
    uint64_t probe = probe_begin(COST_BEGIN);
    enum cause cause = process->cause;
    uint32_t waker = process->woken_by ? event_slot(process->woken_by) : 0;
    process_forget_wait(process);
    model.current = process;
    model.process_ran = true;
    process->is_suspended = false;
    process_restore_path(process);
    probe_end(COST_BEGIN, probe);
    emit_begin(slot_of(process->tag), cause, waker);
}

/* The process that calls, or NULL. */
static inline struct process *process_calling(void)
{
    struct process *process = model.current;
    if (UNLIKELY(!process || process->entry.object != *model.kernel_current ||
                 !slot_is_known(process->tag)))
        return process_resynchronise();
    return process;
}

/* After the record that ends its activation. */
static inline void process_left(struct process *process)
{
    model.current = NULL;
    process_save_path(process);
    if (UNLIKELY(process->preempted))
        process_resume_preempted(process);
}

#endif
