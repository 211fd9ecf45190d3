/* The kernel's objects and state, shared by its files. */
#ifndef KERNEL_INTERNAL_H
#define KERNEL_INTERNAL_H

#ifndef LIBSIM_CORE
#error "only libsim/kernel and libsim/tlm may include this; a model uses <sim/...> alone"
#endif

#include "alarm.h"
#include "coroutine.h"
#include "hints.h"
#include "list.h"

#include <sim/hooks.h>
#include <sim/kernel.h>

/* Ties a process to an event that it waits for. */
struct link {
    struct list in_event;
    sim_process *process;
    sim_event *event; /* NULL once the event has fired or was freed */
};

struct sim_event {
    struct list dynamic_links, static_links;
    struct alarm alarm;
    uint64_t generation; /* grows when the event is freed, and its memory kept for reuse */
    void *tag;
    const char *name;
    struct list in_kernel;
};

/* On the stack of a call that may wait: what to undo if its process is killed meanwhile. */
struct cleanup {
    sim_callback *call;
    void *data;
    struct cleanup *outer;
};

enum process_state {
    PROCESS_WAITS_STATIC,
    PROCESS_WAITS_DYNAMIC,
    PROCESS_RUNNABLE,
    PROCESS_RUNNING,
    PROCESS_ENDED,
};

/* What an activation touches comes first. */
struct sim_process {
    struct list in_run_queue;
    struct context context;
    uint8_t kind, state;
    bool timed_out;
    bool has_next_trigger;
    bool released;
    bool has_run;
    struct alarm timeout;
    size_t link_count, events_missing;
    struct link *links;
    sim_event *woken_by;
    uint64_t woken_by_generation;
    void *tag;
    sim_callback *body;
    void *data;
    struct link only_link;
    struct stack stack;

    size_t link_capacity;
    struct link **static_links;
    size_t static_count, static_capacity;
    sim_event *ended;
    struct cleanup *cleanups;
    const char *name;
    uint64_t serial;
    struct list in_kernel;
};

struct sim_channel {
    sim_channel *next_update;
    bool update_requested;
    sim_callback *update; /* NULL in a signal that nobody observes */
    void *data;
};

struct sim_signal {
    uint64_t value; /* first, as <sim/signal.h> promises */
    uint64_t next_value, mask;
    sim_channel channel;
    sim_event *changed, *posedge, *negedge;
    void (*probe)(void *data, uint64_t value);
    void *probe_data;
    sim_module *module;
};

struct kernel_state {
    struct sim_kernel_head head;
    sim_process *current;
    struct list run_queue;
    sim_channel *first_update, **last_update;
    bool updating;
    bool started;
    bool host_has_posted; /* written by other host threads */
};

#pragma GCC visibility push(hidden)

extern struct kernel_state kernel_state;

/* names.c: `prefix` is a full name or NULL. Returns a name that no live object has, or NULL. */
const char *kernel_name_claim(const char *prefix, const char *name);
void kernel_name_release(const char *name);
void kernel_names_reset(void);

/* module.c */
const char *kernel_module_claim_name(const sim_module *parent, const char *name);
void *kernel_allocate(size_t size);
bool kernel_modules_check(void);
void kernel_modules_release(void);
void kernel_modules_reset(void);

/* event.c */
void kernel_events_reset(void);

/* process.c */
void kernel_process_start_thread(sim_process *thread);
void kernel_process_end(sim_process *process);
void kernel_process_reap(sim_process *process);
void kernel_processes_reset(void);

/* sensitivity.c */
void kernel_process_forget_static(struct link *link);

/* scheduler.c: returns to the scheduler from the running process, which is never resumed. */
_Noreturn void kernel_abandon_process(void);

/* host.c */
void kernel_host_run_posts(void);
bool kernel_host_await_post(void);
void kernel_host_reset(void);

/* diagnosis.c */
void kernel_fail_delta_loop(uint64_t cycles);

/* signal.c: until this call nobody has the signal's events, so its updates skip them. */
void kernel_signal_observe(sim_signal *signal);

/* time.c */
void kernel_time_reset(void);

#pragma GCC visibility pop

static inline void process_drop_dynamic(sim_process *process)
{
    for (size_t index = 0; index < process->link_count; index++) {
        if (process->links[index].event)
            list_remove(&process->links[index].in_event);
    }
    process->link_count = 0;
    alarm_cancel(&process->timeout);
}

static inline void process_make_runnable(sim_process *process)
{
    process->state = PROCESS_RUNNABLE;
    list_append(&kernel_state.run_queue, &process->in_run_queue);
}

static inline void cleanup_push(struct cleanup *cleanup, sim_callback *call, void *data)
{
    sim_process *process = kernel_state.current;
    *cleanup = (struct cleanup){call, data, process ? process->cleanups : NULL};
    if (process)
        process->cleanups = cleanup;
}

/* Drops the latest without calling it. */
static inline void cleanup_pop(const struct cleanup *cleanup)
{
    if (kernel_state.current)
        kernel_state.current->cleanups = cleanup->outer;
}

/* Immediate, except in the update phase, which does not allow that. */
static inline void event_notify_soonest(sim_event *event)
{
    if (UNLIKELY(kernel_state.updating))
        sim_event_notify_after(event, 0);
    else
        sim_event_notify(event);
}

/* For channels, in the update phase: the same as a delta notification, without the detour. */
static inline void event_fire_if_awaited(sim_event *event)
{
    if (!list_is_empty(&event->dynamic_links) || !list_is_empty(&event->static_links))
        sim_event_trigger(event);
}

/* False outside a thread, where the wait has failed the simulation and come straight back. */
static inline bool event_await(sim_event *event)
{
    sim_wait_event(event);
    return kernel_state.current;
}

static inline void channel_request_update(sim_channel *channel)
{
    if (channel->update_requested)
        return;
    channel->update_requested = true;
    channel->next_update = NULL;
    *kernel_state.last_update = channel;
    kernel_state.last_update = &channel->next_update;
}

static inline void signal_write(sim_signal *signal, uint64_t value)
{
    signal->next_value = value & signal->mask;
    if (signal->next_value != signal->value)
        channel_request_update(&signal->channel);
}

#endif
