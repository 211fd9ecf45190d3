#include "phases.h"

#include <stdlib.h>

static COLD void refuse_wait(const char *function)
{
    if (kernel_state.current)
        sim_fail("a method cannot wait, as in %s(); use sim_next_trigger(), or make it a thread",
                 function);
    else
        sim_fail("only a thread can wait, and none is running to call %s()", function);
}

/* The running thread, or NULL after a failure. */
INLINE sim_process *waiting_thread(const char *function)
{
    sim_process *process = kernel_state.current;
    if (UNLIKELY(!process || !process->has_stack)) {
        refuse_wait(function);
        return NULL;
    }
    return process;
}

/*
 * Does what the scheduler would do at the end of an evaluation phase, unless that would call a
 * model's code, or end the run. Returns whether a process is now runnable. If none is, the
 * scheduler goes on from wherever this stopped.
 */
INLINE bool begin_next_cycle(void)
{
    if (kernel_state.needs_scheduler || update_is_due())
        return false;
    if (!list_is_empty(&kernel_alarms.delta)) {
        if (UNLIKELY(kernel_state.deltas_at_this_time + 1 == kernel_state.delta_limit))
            return false;
        kernel_state.deltas_at_this_time++;
        notify_delta(false);
    } else {
        sim_time next = alarm_earliest_due();
        if (UNLIKELY(next >= kernel_state.run_end))
            return false;
        notify_timed(next, false);
    }
    kernel_state.delta_count++;
    if (LIKELY(any_process_is_runnable()))
        return true;
    kernel_state.process_ran = false;
    return false;
}

/* Lets the others run until `thread` wakes. If a thread is next, it goes there directly. */
static NOINLINE void suspend(sim_process *thread)
{
    if ((any_process_is_runnable() || begin_next_cycle()) && first_runnable()->has_stack) {
        sim_process *next = dispatch();
        if (next != thread)
            coroutine_pass(&thread->context, &next->context, &next->stack);
    } else {
        coroutine_yield(&thread->context);
    }
}

INLINE void link_to(struct link *link, sim_process *process, sim_event *event)
{
    link->process = process;
    link->event = event;
    list_append(&event->dynamic_links, &link->in_event);
}

static COLD void grow_links(sim_process *process, size_t count)
{
    struct link *links = calloc(count, sizeof *links);
    if (!links) {
        sim_fail("out of memory for a wait on %zu events", count);
        return;
    }
    if (process->links != &process->only_link)
        free(process->links);
    process->links = links;
    process->link_capacity = count;
}

/* Makes the running process wait for `condition`, and returns the state in which it does so. */
static enum process_state arm(sim_process *process, const struct sim_condition *condition,
                              const char *function)
{
    size_t count = condition->count;
    if (UNLIKELY(count > process->link_capacity))
        grow_links(process, count);
    for (size_t index = 0; index < count; index++) {
        sim_event *event = condition->events ? condition->events[index] : NULL;
        if (UNLIKELY(!event || event->alarm.state == ALARM_FREED))
            kernel_refuse_event(function, event);
        else
            link_to(&process->links[index], process, event);
    }
    process->link_count = count;
    process->events_missing = condition->all ? count : 1;
    if (condition->timeout == SIM_FOREVER)
        return count ? PROCESS_WAITS_DYNAMIC : PROCESS_WAITS_STATIC;
    alarm_set(&process->timeout, condition->timeout);
    return PROCESS_WAITS_DYNAMIC;
}

void sim_wait(void)
{
    sim_process *thread = waiting_thread(__func__);
    if (!thread)
        return;
    thread->state = PROCESS_WAITS_STATIC;
    suspend(thread);
}

void sim_wait_time(sim_time delay)
{
    sim_process *thread = waiting_thread(__func__);
    if (!thread)
        return;
    if (LIKELY(delay != SIM_FOREVER))
        alarm_set(&thread->timeout, delay);
    thread->state = PROCESS_WAITS_DYNAMIC;
    suspend(thread);
}

void sim_wait_event(sim_event *event)
{
    if (!REQUIRE_EVENT(event))
        return;
    sim_process *thread = waiting_thread(__func__);
    if (!thread)
        return;
    link_to(thread->links, thread, event);
    thread->link_count = thread->events_missing = 1;
    thread->state = PROCESS_WAITS_DYNAMIC;
    suspend(thread);
}

bool sim_wait_for(const struct sim_condition *condition)
{
    sim_process *thread = SIM_REQUIRE(condition) ? waiting_thread(__func__) : NULL;
    if (!thread)
        return false;
    thread->state = arm(thread, condition, __func__);
    suspend(thread);
    return thread->woken_by != &kernel_timeout;
}

static NOINLINE void rearm(sim_process *method, const struct sim_condition *condition)
{
    process_drop_dynamic(method);
    method->next_state = arm(method, condition, "sim_next_trigger");
}

void sim_next_trigger(const struct sim_condition *condition)
{
    sim_process *method = kernel_state.current;
    if (!SIM_REQUIRE(condition))
        return;
    if (UNLIKELY(!method || method->kind != SIM_METHOD)) {
        sim_fail("sim_next_trigger() is for methods; a thread waits instead");
    } else if (UNLIKELY(method->next_state != PROCESS_WAITS_STATIC || condition->count ||
                        condition->timeout == SIM_FOREVER)) {
        rearm(method, condition);
    } else {
        method->next_state = PROCESS_WAITS_DYNAMIC;
        alarm_set(&method->timeout, condition->timeout);
    }
}
