/* The hooks on libsim's kernel. */
#include "functions.h"

#define HOOK(...)                                                                                  \
    DEFINE_HOOK(tracer.kernel == &libsim_kernel, libsim_is_attached, libsim_attach, __VA_ARGS__)

static sim_process *current;
static uint64_t run_count, paused_ticks;

COLD static void name_event(sim_event *event, slot_tag *tag)
{
    const char *name = real_sim_event_name(event);
    unsigned kind = NAME_EVENT + (real_sim_event_role ? real_sim_event_role(event) : 0);
    slot_assign(tag, *name ? kind : kind | NAME_NEEDS_NUMBER, *name ? name : "event");
}

static inline uint32_t event_slot(sim_event *event)
{
    if (UNLIKELY(!event)) /* for the kernel to refuse */
        return 0;
    slot_tag *tag = real_sim_event_tag(event);
    if (UNLIKELY(!slot_is_known(*tag)))
        name_event(event, tag);
    return slot_of(*tag);
}

static void name_process(sim_process *process, void *unused)
{
    (void)unused;
    static const enum name_kind kinds[] = {
        [SIM_THREAD] = NAME_THREAD, [SIM_CTHREAD] = NAME_CTHREAD, [SIM_METHOD] = NAME_METHOD};
    slot_tag *tag = real_sim_process_tag(process);
    if (slot_is_known(*tag))
        return;
    struct detail body = {real_sim_process_body ? (uintptr_t)real_sim_process_body(process) : 0, 0};
    if (!slot_assign_detailed(tag, kinds[real_sim_process_kind(process)],
                              real_sim_process_name(process), body, NULL))
        return;
    sim_event *event;
    for (size_t index = 0; (event = real_sim_process_sensitivity(process, index)); index++)
        emit_word(RECORD_SENSITIVE, slot_of(*tag), event_slot(event));
}

static inline uint32_t process_slot(sim_process *process, const slot_tag *tag)
{
    if (UNLIKELY(!slot_is_known(*tag)))
        name_process(process, NULL);
    return slot_of(*tag);
}

static inline void enter_after(sim_process *process, enum cause cause, sim_event *event)
{
    static sim_time last_now;
    if (*tracer.now != last_now)
        meter_kernel_worked();
    last_now = *tracer.now;
    uint64_t probe = probe_begin(COST_BEGIN);
    uint32_t slot = process_slot(process, real_sim_process_tag(process));
    uint32_t waker = event ? event_slot(event) : 0;
    current = process;
    probe_end(COST_BEGIN, probe);
    emit_begin(slot, cause, waker);
}

/* `otherwise` is the cause if the kernel knows none. */
static inline void enter(sim_process *process, enum cause otherwise)
{
    sim_event *event = real_sim_process_woken_by(process);
    if (event)
        enter_after(process, CAUSE_EVENT, event);
    else
        enter_after(process, real_sim_process_timed_out(process) ? CAUSE_TIMEOUT : otherwise, NULL);
}

/* A child that goes on simulating after a fork needs a trace first. */
static inline sim_process *leave(void)
{
    if (UNLIKELY(!tracer.is_recording && current))
        session_start();
    sim_process *process = current;
    current = NULL;
    return process;
}

/* A thread that waits. An open transport call belongs to it, and the kernel runs outside that. */
struct sleeper {
    sim_process *thread;
    struct path *path;
};

INLINE uint32_t only_event_of(const struct sim_condition *condition)
{
    if (condition->count == 1)
        return event_slot(condition->events[0]);
    for (size_t index = 0; index < condition->count; index++)
        emit_word(RECORD_AWAIT, event_slot(condition->events[index]), 0);
    return 0;
}

/* `how` is an enum ending with its WAIT_* flags. */
INLINE void record_wait(const struct sim_condition *condition, unsigned how, struct frame caller)
{
    uint64_t real = how & WAIT_IS_NEXT_TRIGGER ? 0 : time_of_end();
    uint64_t probe = probe_begin(COST_WAIT);
    if (condition->timeout != SIM_FOREVER)
        how |= WAIT_HAS_TIMEOUT;
    emit_wait(how, only_event_of(condition), condition->timeout, caller, real);
    probe_end(COST_WAIT, probe);
}

INLINE enum ending ending_of(const struct sim_condition *condition)
{
    if (condition->count)
        return condition->all ? ENDING_ALL : ENDING_ANY;
    return condition->timeout != SIM_FOREVER ? ENDING_TIME : ENDING_STATIC;
}

/* Outside a process a wait fails, and there is nothing to record. */
INLINE struct sleeper suspend(const struct sim_condition *condition, enum ending ending,
                              struct frame caller)
{
    struct sleeper sleeper = {leave(), meter.path};
    if (LIKELY(sleeper.thread))
        record_wait(condition, ending, caller);
    if (UNLIKELY(sleeper.path))
        path_switch(NULL);
    return sleeper;
}

/* Returns whether there is an activation to begin. */
INLINE bool resume(struct sleeper sleeper)
{
    if (UNLIKELY(sleeper.path))
        path_switch(sleeper.path);
    return LIKELY(sleeper.thread);
}

HOOK(void, sim_wait, (void), ())
{
    struct sleeper sleeper =
        suspend(&(struct sim_condition){.timeout = SIM_FOREVER}, ENDING_STATIC, CALLER_FRAME());
    real_sim_wait();
    if (resume(sleeper))
        enter(sleeper.thread, CAUSE_EVENT);
}

HOOK(void, sim_wait_time, (sim_time delay), (delay))
{
    struct sleeper sleeper =
        suspend(&(struct sim_condition){.timeout = delay},
                delay == SIM_FOREVER ? ENDING_ANY : ENDING_TIME, CALLER_FRAME());
    real_sim_wait_time(delay);
    if (resume(sleeper))
        enter_after(sleeper.thread, CAUSE_TIMEOUT, NULL);
}

HOOK(void, sim_wait_event, (sim_event * event), (event))
{
    struct sim_condition condition = {
        .events = &(sim_event *){event}, .count = 1, .timeout = SIM_FOREVER};
    struct sleeper sleeper = suspend(&condition, ENDING_ANY, CALLER_FRAME());
    real_sim_wait_event(event);
    if (resume(sleeper))
        enter_after(sleeper.thread, CAUSE_EVENT, real_sim_process_woken_by(sleeper.thread));
}

/* The kernel refuses the others, and says why. */
static inline bool is_readable(const struct sim_condition *condition)
{
    return LIKELY(condition && (condition->events || !condition->count));
}

HOOK(bool, sim_wait_for, (const struct sim_condition *condition), (condition))
{
    if (!is_readable(condition))
        return real_sim_wait_for(condition);
    struct sleeper sleeper = suspend(condition, ending_of(condition), CALLER_FRAME());
    bool was_woken = real_sim_wait_for(condition);
    if (resume(sleeper))
        enter(sleeper.thread, CAUSE_EVENT);
    return was_woken;
}

HOOK(void, sim_next_trigger, (const struct sim_condition *condition), (condition))
{
    if ((current = leave()) && is_readable(condition))
        record_wait(condition, ending_of(condition) | WAIT_IS_NEXT_TRIGGER, CALLER_FRAME());
    real_sim_next_trigger(condition);
}

HOOK(void, sim_thread_entry, (sim_process * thread), (thread))
{
    enter(thread, CAUSE_NONE);
    real_sim_thread_entry(thread);
    /* Keeps this frame on the stack, as the end of the thread's wait sites. */
    __asm__ volatile("");
}

HOOK(void, sim_method_entry, (sim_process * method), (method))
{
    enter(method, CAUSE_NONE);
    real_sim_method_entry(method);
    leave();
    emit_end(ENDING_RETURN);
}

HOOK(void, sim_process_exit, (sim_process * process), (process))
{
    if (tracer.is_running)
        name_process(process, NULL);
    real_sim_process_exit(process);
    if (process == current) {
        leave();
        emit_end(ENDING_EXIT);
        path_switch(NULL); /* one that kills itself never returns from its calls */
    }
    slot_release(real_sim_process_tag(process));
}

HOOK(bool, sim_process_sensitive, (sim_process * process, sim_event *event), (process, event))
{
    if (!real_sim_process_sensitive(process, event))
        return false;
    slot_tag tag = *real_sim_process_tag(process);
    if (slot_is_known(tag))
        emit_word(RECORD_SENSITIVE, slot_of(tag), event_slot(event));
    else if (tracer.is_running)
        name_process(process, NULL);
    return true;
}

HOOK(sim_event *, sim_event_new, (sim_module * parent, const char *name), (parent, name))
{
    sim_event *event = real_sim_event_new(parent, name);
    if (event && current && !(name && *name))
        slot_assign_unnamed(real_sim_event_tag(event),
                            process_slot(current, real_sim_process_tag(current)),
                            __builtin_return_address(0));
    return event;
}

HOOK(void, sim_event_free, (sim_event * event), (event))
{
    if (event)
        slot_release(real_sim_event_tag(event));
    real_sim_event_free(event);
}

INLINE void record_notification(sim_event *event, enum notify_kind kind, sim_time delay)
{
    uint64_t probe = probe_begin(COST_NOTIFY);
    emit_notify(kind, event_slot(event), delay);
    probe_end(COST_NOTIFY, probe);
}

HOOK(void, sim_event_notify, (sim_event * event), (event))
{
    record_notification(event, NOTIFY_IMMEDIATE, 0);
    real_sim_event_notify(event);
}

HOOK(void, sim_event_notify_after, (sim_event * event, sim_time delay), (event, delay))
{
    record_notification(event, delay ? NOTIFY_TIMED : NOTIFY_DELTA, delay);
    real_sim_event_notify_after(event, delay);
}

HOOK(void, sim_event_cancel, (sim_event * event), (event))
{
    record_notification(event, NOTIFY_CANCEL, 0);
    real_sim_event_cancel(event);
}

HOOK(unsigned, sim_event_trigger, (sim_event * event), (event))
{
    uint32_t slot = event_slot(event);
    unsigned woken = real_sim_event_trigger(event);
    uint64_t probe = probe_begin(COST_TRIGGER);
    emit_trigger(slot, woken);
    if (!current)
        meter_kernel_worked();
    probe_end(COST_TRIGGER, probe);
    return woken;
}

HOOK(void, sim_update_channels, (void), ())
{
    uint64_t start = session_clock() - paused_ticks;
    real_sim_update_channels();
    add_update_time(start + paused_ticks);
    meter_kernel_worked();
}

/* To the trace this is the end of one run, and the start of the next. */
HOOK(void, sim_host_pause, (sim_callback * body, void *data), (body, data))
{
    if (!tracer.is_running) {
        real_sim_host_pause(body, data);
        return;
    }
    struct sleeper sleeper = {leave(), meter.path};
    if (sleeper.thread)
        emit_end(ENDING_PREEMPTED);
    emit_run_end(END_PAUSED);
    uint64_t start = session_clock();
    real_sim_host_pause(body, data);
    paused_ticks += session_clock() - start;
    emit_run_begin();
    if (resume(sleeper))
        enter_after(sleeper.thread, CAUSE_NONE, NULL);
}

HOOK(enum sim_run_result, sim_run, (sim_time duration), (duration))
{
    static const enum end_reason reasons[] = {[SIM_RUN_TIME_UP] = END_TIME_UP,
                                              [SIM_RUN_STARVED] = END_STARVED,
                                              [SIM_RUN_STOPPED] = END_STOPPED,
                                              [SIM_RUN_FAILED] = END_FAILED};
    if (++run_count == 1) {
        sites_end_in(traced_sim_thread_entry);
        sites_end_in(traced_sim_method_entry);
    }
    meter_adopt_thread();
    /* Finds the processes that never run, without costing a million short runs a sweep each. */
    if ((run_count & (run_count - 1)) == 0)
        real_sim_process_each(name_process, NULL);

    emit_run_begin();
    enum sim_run_result result = real_sim_run(duration);
    current = NULL;
    emit_run_end(reasons[result]);
    return result;
}

/* Time starts over, so what follows needs a trace of its own. */
HOOK(void, sim_reset, (void), ())
{
    if (tracer.is_running) {
        real_sim_reset();
        return;
    }
    session_finish();
    paths_free();
    run_count = 0;
    /* Release callbacks may still cancel events. */
    const struct kernel *kernel = tracer.kernel;
    tracer.kernel = NULL;
    real_sim_reset();
    tracer.kernel = kernel;
}

static const char *version(void)
{
    return real_sim_version();
}

static void take_sample(struct sample *sample)
{
    sample->delta_cycles = real_sim_delta_count();
    sample->quantum = real_sim_global_quantum ? real_sim_global_quantum() : 0;
    sample->ticks_per_s = (double)UNITS_FS_PER_S / (double)real_sim_resolution_fs();
}

static void rejoin(void)
{
    real_sim_process_each(name_process, NULL);
    if (current)
        enter_after(current, CAUSE_NONE, NULL);
}

const struct kernel libsim_kernel = {"libsim", version, take_sample, rejoin};
