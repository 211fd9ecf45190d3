/* The kernel's objects and state, shared by its files and by the TLM layer. */
#ifndef KERNEL_INTERNAL_H
#define KERNEL_INTERNAL_H

#ifndef LIBSIM_CORE
#error "only libsim/kernel and libsim/tlm may include this; a model uses <sim/...> alone"
#endif

#include "alarm.h"
#include "coroutine.h"
#include "hints.h"
#include "list.h"
#include "quarantine.h"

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
    uint64_t generation; /* grows when the event is freed, and its memory kept for reuse */
    struct alarm alarm;
    enum sim_event_role role;
    void *tag;
    const char *name;
    struct list in_freed;
};

enum process_state {
    PROCESS_WAITS_STATIC,
    PROCESS_WAITS_DYNAMIC,
    PROCESS_RUNNABLE, /* in the run queue, or running */
    PROCESS_ENDED,
    PROCESS_FREED,
};

/* What an activation touches comes first. */
struct sim_process {
    size_t place_in_queue;
    uint8_t state;
    uint8_t next_state; /* of a runnable method: how it will wait once it returns */
    uint8_t kind;
    bool has_stack; /* a thread that has started */
    bool released;
    sim_event *woken_by; /* NULL until it first wakes; &kernel_timeout for a timeout */
    uint64_t woken_by_generation;
    size_t link_count;
    sim_callback *body;
    void *data;
    struct alarm timeout;
    struct context context;
    size_t events_missing;
    struct link *links;
    struct link only_link;
    void *tag;
    struct stack stack;

    size_t link_capacity;
    struct link **static_links;
    size_t static_count, static_capacity;
    sim_event *ended;
    struct sim_cleanup *cleanups;
    const char *name;
    uint64_t serial;
    struct list in_kernel;
};

struct sim_signal {
    struct sim_signal_head head; /* its channel has no `update` while nobody observes it */
    sim_event *changed, *posedge, *negedge;
    void (*probe)(void *data, uint64_t value);
    void *probe_data;
    sim_module *module;
};

/*
 * The runnable processes, in a ring of slots: an array is faster to go through than a list. `first`
 * and `end` are places, of which `mask` gives the slot. A process that is removed leaves NULL, but
 * never in the last slot.
 */
struct run_queue {
    sim_process **slots;
    size_t mask, first, end;
};

struct kernel_state {
    struct sim_kernel_head head;
    sim_process *current;
    struct run_queue run_queue;
    sim_time run_end;
    uint64_t delta_count, deltas_at_this_time, delta_limit;
    bool process_ran; /* in this delta cycle */
    bool updating;
    bool started;
    bool hooked; /* a tool is present, so every hook must be called */
    /* SIM_METHOD, or no kind if `hooked`. One comparison then settles the usual activation. */
    uint8_t kind_called_directly;
    /* Only the scheduler may end a delta cycle: a tool is present, or the run ends with it. */
    bool needs_scheduler;
    bool host_has_posted; /* written by other host threads */
};

/*
 * Defines kernel_own_NAME, the address of libsim's own definition of the hook sim_NAME. Other files
 * see another address for sim_NAME when a tool has interposed it.
 */
#define DEFINE_OWN_ADDRESS(name)                                                                   \
    extern __typeof__(sim_##name) kernel_own_##name                                                \
        __attribute__((alias("sim_" #name), visibility("hidden")))

#pragma GCC visibility push(hidden)

extern struct kernel_state kernel_state;

/* Stands in `woken_by` for a timeout. It is never notified. */
extern sim_event kernel_timeout;

/* arena.c: zeroed memory until the reset, or NULL after an error. */
void *kernel_arena_allocate(size_t size);
void kernel_arena_reset(void);

/* Whether `address` lies in memory that a reset took away. A signal handler may ask. */
bool kernel_arena_is_retired(const void *address);

/* calloc(), with an error if it fails. */
void *kernel_allocate(size_t size);

/* names.c: `prefix` is a full name or NULL. Returns a name that no live object has, or NULL. */
const char *kernel_name_claim(const char *prefix, const char *name);
void kernel_name_release(const char *name);
void kernel_names_reset(void);

/* module.c */
const char *kernel_module_claim_name(const sim_module *parent, const char *name);
bool kernel_modules_check(void);
void kernel_modules_release(void);
void kernel_modules_forget_checks(void);

/* event.c: fails the run because `function` got an event that is NULL or freed. */
COLD void kernel_refuse_event(const char *function, const sim_event *event);
void kernel_events_reset(void);

/* channel.c: every channel starts with this, which fails if memory runs out. */
bool kernel_channel_init(sim_channel *channel, sim_callback *update, void *data);
void kernel_channels_reset(void);

/* sim_event_new() for an event that a channel owns. */
sim_event *kernel_channel_event_new(sim_module *parent, const char *name);

/* process_info.c: fails the run because `function` got a process that is NULL or freed. */
COLD void kernel_refuse_process(const char *function, const sim_process *process);

/* process.c */
void kernel_process_start_thread(sim_process *thread);
void kernel_process_end(sim_process *process);
void kernel_process_reap(sim_process *process);
void kernel_processes_reset(void);

/* run_queue.c: makes room for one more process, which brings them to `process_count`. */
bool kernel_run_queue_reserve(size_t process_count);
void kernel_run_queue_remove(sim_process *process);
void kernel_run_queue_reset(void);

/* sensitivity.c */
void kernel_process_forget_static(struct link *link);

/* scheduler.c: returns to the scheduler from the running process, which is never resumed. */
_Noreturn void kernel_abandon_process(void);

/* tools.c: sets `hooked` if a tool is present. */
void kernel_tools_detect(void);

/* Whether a tool has announced itself. If one does so later, `on_arrival` is called. */
bool kernel_tool_is_announced(void (*on_arrival)(void));

/* fifo.c: a FIFO's update, which calls no code of a model. */
void kernel_fifo_update(void *data);

/* host.c */
void kernel_host_run_posts(void);
bool kernel_host_await_post(void);
void kernel_host_reset(void);

/* diagnosis.c */
void kernel_fail_delta_loop(uint64_t cycles);

/* fault.c: has a SIGSEGV explained before the program dies of it. */
void kernel_faults_watch(void);
void kernel_faults_reset(void);

/* signal.c: until this call nobody has the signal's events, so its updates skip them. */
void kernel_signal_observe(sim_signal *signal);

/* time.c */
void kernel_time_reset(void);

#pragma GCC visibility pop

/* Like SIM_REQUIRE(), but they also refuse a handle that was freed. */
#define REQUIRE_EVENT(event)                                                                       \
    (LIKELY((event) && (event)->alarm.state != ALARM_FREED) ||                                     \
     (kernel_refuse_event(__func__, event), false))
#define REQUIRE_PROCESS(process)                                                                   \
    (LIKELY((process) && (process)->state != PROCESS_FREED) ||                                     \
     (kernel_refuse_process(__func__, process), false))

/* Sets an alarm that is off. A delay of 0 is the next delta cycle. */
INLINE void alarm_set(struct alarm *alarm, sim_time delay)
{
    if (UNLIKELY(!alarm_try_set(alarm, kernel_state.head.now, delay)))
        kernel_alarm_set_timed(alarm, delay);
}

static inline void process_drop_links(sim_process *process)
{
    for (size_t index = 0; index < process->link_count; index++) {
        if (process->links[index].event)
            list_remove(&process->links[index].in_event);
    }
    process->link_count = 0;
}

static inline void process_drop_dynamic(sim_process *process)
{
    process_drop_links(process);
    alarm_cancel(&process->timeout);
}

INLINE void process_mark_runnable(sim_process *process)
{
    process->state = PROCESS_RUNNABLE;
    process->next_state = PROCESS_WAITS_STATIC;
}

INLINE bool process_is_queued(const sim_process *process)
{
    return process->state == PROCESS_RUNNABLE && process != kernel_state.current;
}

INLINE void run_queue_put(const struct run_queue *queue, size_t place, sim_process *process)
{
    queue->slots[place & queue->mask] = process;
    process->place_in_queue = place;
}

INLINE void process_make_runnable(sim_process *process)
{
    process_mark_runnable(process);
    run_queue_put(&kernel_state.run_queue, kernel_state.run_queue.end++, process);
}

/*
 * A number that changes whenever the running process has waited. A thread resumes either in a later
 * delta cycle, or from a later place in the run queue.
 */
static inline uint64_t activation_stamp(void)
{
    const sim_process *process = kernel_state.current;
    return kernel_state.delta_count + (process ? process->place_in_queue : 0);
}

/* Immediate, except in the update phase, which does not allow that. */
static inline void event_notify_soonest(sim_event *event)
{
    if (UNLIKELY(kernel_state.updating))
        sim_event_notify_after(event, 0);
    else
        sim_event_notify(event);
}

/* False outside a thread, where the wait has failed the simulation and come straight back. */
static inline bool event_await(sim_event *event)
{
    sim_wait_event(event);
    return kernel_state.current;
}

#endif
