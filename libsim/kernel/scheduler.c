/* The phases of IEEE 1666: evaluate, update, delta notification, timed notification. */
#include "internal.h"

#include <setjmp.h>
#include <stdarg.h>

#define DEFAULT_DELTA_LIMIT 100000000

#define FRESH_KERNEL_STATE                                                                         \
    {                                                                                              \
        .run_queue = LIST_EMPTY(kernel_state.run_queue), .last_update = &kernel_state.first_update \
    }

struct kernel_state kernel_state = FRESH_KERNEL_STATE;
struct sim_kernel_head *const sim_kernel_head = &kernel_state.head;

static struct {
    sim_time end;
    uint64_t delta_count, deltas_at_this_time;
    bool active, stop_requested, failed;
    bool process_ran;
    bool on_thread_stack;
} run;

static uint64_t delta_limit = DEFAULT_DELTA_LIMIT;

/* Where a failure, or a method that kills itself, lands. */
static sigjmp_buf escape;

static inline void run_thread(sim_process *thread)
{
    run.on_thread_stack = true;
    coroutine_resume(&thread->context, &thread->stack);
    run.on_thread_stack = false;
    if (UNLIKELY(run.failed))
        siglongjmp(escape, 1);
    if (UNLIKELY(thread->state == PROCESS_ENDED)) {
        kernel_state.current = NULL;
        kernel_process_reap(thread);
    }
}

static inline void run_method(sim_process *method)
{
    method->has_next_trigger = false;
    sim_method_entry(method);
    method->state = method->has_next_trigger ? PROCESS_WAITS_DYNAMIC : PROCESS_WAITS_STATIC;
}

static inline void evaluate(void)
{
    while (!list_is_empty(&kernel_state.run_queue)) {
        sim_process *process =
            OWNER_OF(list_take_first(&kernel_state.run_queue), sim_process, in_run_queue);
        process->state = PROCESS_RUNNING;
        kernel_state.current = process;
        run.process_ran = true;
        if (UNLIKELY(!process->has_run)) {
            process->has_run = true;
            if (process->kind != SIM_METHOD)
                kernel_process_start_thread(process);
        }
        if (process->kind == SIM_METHOD)
            run_method(process);
        else
            run_thread(process);
    }
    kernel_state.current = NULL;
}

static inline bool update_is_due(void)
{
    return kernel_state.first_update ||
           __atomic_load_n(&kernel_state.host_has_posted, __ATOMIC_RELAXED);
}

static inline void ring(struct alarm *alarm)
{
    alarm->state = ALARM_OFF;
    if (alarm->is_timeout) {
        sim_process *process = OWNER_OF(alarm, sim_process, timeout);
        process_drop_dynamic(process);
        process->timed_out = true;
        process_make_runnable(process);
    } else {
        sim_event_trigger(OWNER_OF(alarm, sim_event, alarm));
    }
}

static inline void update_and_notify(void)
{
    if (update_is_due())
        sim_update_channels();
    run.delta_count += run.process_ran;
    run.process_ran = false;
    while (!list_is_empty(&kernel_alarms.delta))
        ring(OWNER_OF(list_take_first(&kernel_alarms.delta), struct alarm, in_list));
}

static inline void advance_to(sim_time time)
{
    kernel_state.head.now = time;
    run.deltas_at_this_time = 0;
}

static inline void notify_timed(sim_time time)
{
    advance_to(time);
    do
        ring(alarm_take_earliest());
    while (alarm_earliest_due() == time);
}

static enum sim_run_result schedule(void)
{
    for (;;) {
        evaluate();
        update_and_notify();
        if (UNLIKELY(run.stop_requested))
            return SIM_RUN_STOPPED;
        if (UNLIKELY(kernel_state.head.now == run.end))
            return SIM_RUN_TIME_UP;

        if (!list_is_empty(&kernel_state.run_queue) || kernel_state.first_update) {
            if (UNLIKELY(++run.deltas_at_this_time == delta_limit))
                kernel_fail_delta_loop(delta_limit);
            continue;
        }

        sim_time next = alarm_earliest_due();
        if (UNLIKELY(next == SIM_FOREVER)) {
            if (kernel_host_await_post())
                continue;
            if (run.end != SIM_FOREVER)
                advance_to(run.end);
            return SIM_RUN_STARVED;
        }
        if (UNLIKELY(next > run.end)) {
            advance_to(run.end);
            return SIM_RUN_TIME_UP;
        }
        notify_timed(next);
        if (UNLIKELY(next == run.end))
            return SIM_RUN_TIME_UP;
    }
}

static enum sim_run_result schedule_until_escape(void)
{
    if (sigsetjmp(escape, 0)) {
        sim_process *process = kernel_state.current;
        kernel_state.current = NULL;
        kernel_state.updating = false;
        if (run.failed) {
            if (process)
                process->cleanups = NULL; /* their frames are gone */
            return SIM_RUN_FAILED;
        }
        kernel_process_reap(process);
    }
    if (!kernel_state.started) {
        kernel_state.started = true;
        update_and_notify();
    }
    return schedule();
}

enum sim_run_result sim_run(sim_time duration)
{
    if (run.active)
        sim_fail("sim_run() was called during a run");
    if (duration != SIM_FOREVER && duration >= SIM_FOREVER - kernel_state.head.now)
        sim_fail("time overflow: a run of %s ends past the last tick; use a coarser resolution",
                 sim_time_format(duration).text);
    if (!run.failed && !kernel_modules_check())
        run.failed = true;
    if (run.failed)
        return SIM_RUN_FAILED;

    run.end = duration == SIM_FOREVER ? SIM_FOREVER : kernel_state.head.now + duration;
    run.stop_requested = false;
    run.active = true;
    enum sim_run_result result = schedule_until_escape();
    run.active = false;
    return result;
}

void sim_stop(void)
{
    run.stop_requested = true;
}

void kernel_abandon_process(void)
{
    if (run.on_thread_stack)
        coroutine_finish(&kernel_state.current->context);
    siglongjmp(escape, 1);
}

void sim_fail(const char *format, ...)
{
    char text[768];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);

    struct sim_time_text now = sim_time_format(kernel_state.head.now);
    if (kernel_state.current)
        sim_error("%s, at %s: %s", kernel_state.current->name, now.text, text);
    else if (kernel_state.started)
        sim_error("at %s: %s", now.text, text);
    else
        sim_error("%s", text);
    run.failed = true;
    if (run.active)
        kernel_abandon_process();
}

sim_time(sim_now)(void)
{
    return kernel_state.head.now;
}

const sim_time *sim_now_address(void)
{
    return &kernel_state.head.now;
}

sim_time sim_time_to_next_activity(void)
{
    if (!list_is_empty(&kernel_state.run_queue) || !list_is_empty(&kernel_alarms.delta) ||
        update_is_due())
        return 0;
    sim_time next = alarm_earliest_due();
    return next == SIM_FOREVER ? SIM_FOREVER : next - kernel_state.head.now;
}

uint64_t sim_delta_count(void)
{
    return run.delta_count;
}

void sim_set_delta_limit(uint64_t cycles)
{
    delta_limit = cycles;
    run.deltas_at_this_time = 0;
}

void sim_reset(void)
{
    if (run.active) {
        sim_fail("sim_reset() was called during a run");
        return;
    }
    kernel_modules_release();
    kernel_host_reset();
    kernel_processes_reset();
    kernel_events_reset();
    kernel_modules_reset();
    kernel_names_reset();
    kernel_alarms_reset();
    kernel_stacks_reset();
    kernel_time_reset();
    kernel_state = (struct kernel_state)FRESH_KERNEL_STATE;
    run = (__typeof__(run)){0};
    delta_limit = DEFAULT_DELTA_LIMIT;
}

const char *sim_version(void)
{
    return TLMTRACE_VERSION;
}
