/* The phases of IEEE 1666: evaluate, update, delta notification, timed notification. */
#include "phases.h"

#include <setjmp.h>
#include <stdarg.h>

/* An ELF note that tells a tracer, without a search, that even a stripped file has libsim in it. */
__asm__(".pushsection .note.libsim, \"a\", %note\n"
        ".balign 4\n"
        ".long 7, 0, 1\n" /* the sizes of the name and of the descriptor, and the type */
        ".asciz \"libsim\"\n"
        ".balign 4\n"
        ".popsection");

#define DEFAULT_DELTA_LIMIT 100000000

struct kernel_state kernel_state = {.delta_limit = DEFAULT_DELTA_LIMIT};
struct sim_kernel_head *const sim_kernel_head = &kernel_state.head;

static struct {
    /* What the kernel is in the middle of, as the end of "called during ...", or NULL. */
    const char *busy_with;
    bool active, stop_requested, failed;
} run;

/* Where a failure, or a method that kills itself, lands. */
static sigjmp_buf escape;

INLINE void run_thread(sim_process *thread)
{
    if (UNLIKELY(!thread->has_stack))
        kernel_process_start_thread(thread);
    coroutine_resume(&thread->context, &thread->stack);

    /* Threads pass control among themselves, so it may be another that has come back. */
    thread = kernel_state.current;
    if (UNLIKELY(run.failed))
        siglongjmp(escape, 1);
    if (UNLIKELY(thread->state == PROCESS_ENDED)) {
        kernel_state.current = NULL;
        kernel_process_reap(thread);
    }
}

INLINE void activate(sim_process *process)
{
    kernel_state.current = process;
    if (LIKELY(process->kind == kernel_state.kind_called_directly))
        process->body(process->data);
    else if (process->kind == SIM_METHOD)
        sim_method_entry(process);
    else
        return run_thread(process);
    process->state = process->next_state;
}

/* `first` is a runnable process that is not queued, or NULL. */
INLINE void evaluate(sim_process *first)
{
    if (UNLIKELY(!first)) {
        if (!any_process_is_runnable())
            return;
        first = take_runnable();
    }
    kernel_state.process_ran = true;
    activate(first);
    while (any_process_is_runnable())
        activate(take_runnable());
    kernel_state.current = NULL;
}

static NOINLINE void update(void)
{
    if (UNLIKELY(kernel_state.hooked))
        sim_update_channels();
    else
        update_channels();
}

INLINE void update_and_notify(void)
{
    if (update_is_due())
        update();
    kernel_state.delta_count += kernel_state.process_ran;
    kernel_state.process_ran = false;
    if (UNLIKELY(delta_alarm_is_set()))
        kernel_notify_delta();
}

/* `next` is when the earliest alarm is due, which is not before the end of the run. */
static COLD enum sim_run_result end_run(sim_time next)
{
    sim_time end = kernel_state.run_end;
    if (end != SIM_FOREVER && next == end)
        kernel_notify_timed(end);
    else if (end != SIM_FOREVER)
        advance_to(end);
    return next == SIM_FOREVER ? SIM_RUN_STARVED : SIM_RUN_TIME_UP;
}

/* Not inline: sigsetjmp() would keep the compiler from holding its variables in registers. */
static NOINLINE enum sim_run_result schedule(void)
{
    for (sim_process *first = NULL;;) {
        evaluate(first);
        first = NULL;
        update_and_notify();
        if (UNLIKELY(kernel_state.needs_scheduler)) {
            if (run.stop_requested)
                return SIM_RUN_STOPPED;
            if (kernel_state.head.now == kernel_state.run_end)
                return SIM_RUN_TIME_UP;
        }

        if (UNLIKELY(any_process_is_runnable()) || UNLIKELY(channel_awaits_update())) {
            if (UNLIKELY(++kernel_state.deltas_at_this_time == kernel_state.delta_limit))
                kernel_fail_delta_loop(kernel_state.delta_limit);
            continue;
        }

        if (LIKELY(!kernel_state.hooked) && LIKELY(first = begin_timed_simply())) {
            if (UNLIKELY(timed_alarm_is_due()))
                kernel_notify_timed(kernel_state.head.now);
            continue;
        }
        sim_time next = alarm_earliest_due();
        if (next < kernel_state.run_end)
            kernel_notify_timed(next);
        else if (next != SIM_FOREVER || !kernel_host_await_post())
            return end_run(next);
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

static bool is_idle(const char *function)
{
    if (!run.busy_with)
        return true;
    sim_fail("%s() was called during %s", function, run.busy_with);
    return false;
}

enum sim_run_result sim_run(sim_time duration)
{
    if (!is_idle(__func__))
        return SIM_RUN_FAILED;
    if (duration != SIM_FOREVER && duration >= SIM_FOREVER - kernel_state.head.now)
        sim_fail("time overflow: a run of %s ends past the last tick; use a coarser resolution",
                 sim_time_format(duration).text);
    run.busy_with = "a run";
    kernel_faults_watch();
    kernel_tools_detect();
    if ((!run.failed || !kernel_state.started) && !kernel_modules_check())
        run.failed = true;

    enum sim_run_result result = SIM_RUN_FAILED;
    if (!run.failed) {
        kernel_state.run_end = sim_time_after(duration);
        kernel_state.needs_scheduler = kernel_state.hooked || duration == 0;
        run.stop_requested = false;
        run.active = true;
        result = schedule_until_escape();
        run.active = false;
    }
    run.busy_with = NULL;
    return result;
}

void sim_stop(void)
{
    run.stop_requested = kernel_state.needs_scheduler = true;
}

void kernel_abandon_process(void)
{
    if (kernel_state.current && kernel_state.current->has_stack)
        coroutine_finish(&kernel_state.current->context);
    siglongjmp(escape, 1);
}

void sim_fail(const char *format, ...)
{
    char text[768] = "a failure without text";
    va_list arguments;
    va_start(arguments, format);
    if (format)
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

sim_time sim_time_to_next_scheduled(void)
{
    if (any_process_is_runnable() || delta_alarm_is_set() || channel_awaits_update())
        return 0;
    sim_time next = alarm_earliest_due();
    return next == SIM_FOREVER ? SIM_FOREVER : next - kernel_state.head.now;
}

sim_time sim_time_to_next_activity(void)
{
    return host_has_posted() ? 0 : sim_time_to_next_scheduled();
}

uint64_t sim_delta_count(void)
{
    return kernel_state.delta_count;
}

void sim_set_delta_limit(uint64_t cycles)
{
    kernel_state.delta_limit = cycles;
    kernel_state.deltas_at_this_time = 0;
}

void sim_reset(void)
{
    if (!is_idle(__func__))
        return;
    run.busy_with = "a reset";
    kernel_modules_release();
    kernel_host_reset();
    kernel_processes_reset();
    kernel_events_reset();
    kernel_channels_reset();
    kernel_modules_forget_checks();
    kernel_names_reset();
    kernel_alarms_reset();
    kernel_stacks_reset();
    kernel_arena_reset();
    kernel_faults_reset();
    kernel_time_reset();
    kernel_state = (struct kernel_state){.delta_limit = DEFAULT_DELTA_LIMIT};
    run = (__typeof__(run)){0};
}

const char *sim_version(void)
{
    return TLMTRACE_VERSION;
}
