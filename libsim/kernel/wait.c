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

/* Runs `next`, which is runnable but not queued, in place of `thread`. */
INLINE void pass_to(sim_process *thread, sim_process *next)
{
    if (LIKELY(next->has_stack)) {
        kernel_state.current = next;
        if (LIKELY(next != thread))
            coroutine_pass(&thread->context, &next->context, &next->stack);
    } else {
        run_queue_put(&kernel_state.run_queue, --kernel_state.run_queue.first, next);
        coroutine_yield(&thread->context);
    }
}

static NOINLINE void complete_timed_and_pass(sim_process *thread, sim_process *next)
{
    kernel_notify_timed(kernel_state.head.now);
    pass_to(thread, next);
}

static NOINLINE void notify_timed_and_pass(sim_process *thread)
{
    sim_time time = alarm_earliest_due();
    if (time < kernel_state.run_end) {
        kernel_state.delta_count++;
        kernel_notify_timed(time);
        kernel_state.process_ran = any_process_is_runnable();
    }
    if (any_process_is_runnable())
        pass_to(thread, take_runnable());
    else
        coroutine_yield(&thread->context);
}

/* A producer and a consumer hand over with the update of one FIFO, and nothing else to do. */
static NOINLINE void update_and_pass(sim_process *thread)
{
    struct sim_kernel_head *head = &kernel_state.head;
    if (LIKELY(head->update_count == 1 && head->updates[0]->update == kernel_fifo_update &&
               !host_has_posted() && !delta_alarm_is_set() &&
               kernel_state.deltas_at_this_time + 1 != kernel_state.delta_limit)) {
        head->update_count = 0;
        head->updates[0]->requested = false;
        kernel_fifo_update(head->updates[0]->data);
        if (LIKELY(any_process_is_runnable())) {
            kernel_state.deltas_at_this_time++;
            kernel_state.delta_count++;
            pass_to(thread, take_runnable());
            return;
        }
    }
    coroutine_yield(&thread->context);
}

/*
 * Lets the others run until `thread` wakes. Going by way of the scheduler would take two switches,
 * so the thread begins the next delta cycle itself where it can. It leaves to the scheduler
 * whatever calls a model's code, which needs the scheduler's stack, and whatever ends the run.
 */
INLINE void suspend(sim_process *thread)
{
    sim_process *next;
    if (UNLIKELY(any_process_is_runnable())) {
        pass_to(thread, take_runnable());
    } else if (UNLIKELY(kernel_state.needs_scheduler)) {
        coroutine_yield(&thread->context);
    } else if (update_is_due()) {
        update_and_pass(thread);
    } else if (delta_alarm_is_set()) {
        if (LIKELY(kernel_state.deltas_at_this_time + 1 != kernel_state.delta_limit) &&
            LIKELY(next = notify_delta_simply())) {
            kernel_state.deltas_at_this_time++;
            kernel_state.delta_count++;
            pass_to(thread, next);
        } else {
            coroutine_yield(&thread->context);
        }
    } else if (LIKELY(next = begin_timed_simply())) {
        kernel_state.delta_count++;
        if (timed_alarm_is_due())
            complete_timed_and_pass(thread, next);
        else
            pass_to(thread, next);
    } else {
        notify_timed_and_pass(thread);
    }
}

static NOINLINE void suspend_out_of_line(sim_process *thread)
{
    suspend(thread);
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
    suspend_out_of_line(thread);
}

static NOINLINE void wait_time_slowly(sim_process *thread, sim_time delay)
{
    if (delay != SIM_FOREVER)
        kernel_alarm_set_timed(&thread->timeout, delay);
    suspend_out_of_line(thread);
}

void sim_wait_time(sim_time delay)
{
    sim_process *thread = waiting_thread(__func__);
    if (!thread)
        return;
    thread->state = PROCESS_WAITS_DYNAMIC;
    if (LIKELY(alarm_try_set(&thread->timeout, kernel_state.head.now, delay)))
        suspend(thread);
    else
        wait_time_slowly(thread, delay);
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
    suspend_out_of_line(thread);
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
