#include "internal.h"

#include <stdlib.h>

static COLD void refuse_wait(void)
{
    if (kernel_state.current)
        sim_fail("a method cannot wait; use sim_next_trigger(), or make it a thread");
    else
        sim_fail("only a thread can wait, and none is running");
}

/* The running thread, or NULL after a failure. */
static inline sim_process *waiting_thread(void)
{
    sim_process *process = kernel_state.current;
    if (UNLIKELY(!process || process->kind == SIM_METHOD)) {
        refuse_wait();
        return NULL;
    }
    return process;
}

static inline void link_to(struct link *link, sim_process *process, sim_event *event)
{
    if (UNLIKELY(!event)) {
        sim_fail("the event to wait for is NULL");
        return;
    }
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

/* Returns false if the condition stands for the static sensitivity. */
static inline bool arm(sim_process *process, const struct sim_condition *condition)
{
    size_t count = condition->count;
    if (UNLIKELY(count > process->link_capacity))
        grow_links(process, count);
    for (size_t index = 0; index < count; index++)
        link_to(&process->links[index], process, condition->events[index]);
    process->link_count = count;
    process->events_missing = condition->all ? count : 1;
    if (condition->timeout == SIM_FOREVER)
        return count > 0;
    alarm_set(&process->timeout, condition->timeout);
    return true;
}

void sim_wait(void)
{
    sim_process *thread = waiting_thread();
    if (!thread)
        return;
    thread->state = PROCESS_WAITS_STATIC;
    coroutine_yield(&thread->context);
}

void sim_wait_time(sim_time delay)
{
    sim_process *thread = waiting_thread();
    if (!thread)
        return;
    if (delay != SIM_FOREVER)
        alarm_set(&thread->timeout, delay);
    thread->state = PROCESS_WAITS_DYNAMIC;
    coroutine_yield(&thread->context);
}

void sim_wait_event(sim_event *event)
{
    sim_process *thread = waiting_thread();
    if (!thread)
        return;
    link_to(thread->links, thread, event);
    thread->link_count = thread->events_missing = 1;
    thread->state = PROCESS_WAITS_DYNAMIC;
    coroutine_yield(&thread->context);
}

bool sim_wait_for(const struct sim_condition *condition)
{
    sim_process *thread = waiting_thread();
    if (!thread)
        return false;
    thread->state = arm(thread, condition) ? PROCESS_WAITS_DYNAMIC : PROCESS_WAITS_STATIC;
    coroutine_yield(&thread->context);
    return !thread->timed_out;
}

static NOINLINE void rearm(sim_process *method, const struct sim_condition *condition)
{
    process_drop_dynamic(method);
    method->has_next_trigger = arm(method, condition);
}

void sim_next_trigger(const struct sim_condition *condition)
{
    sim_process *method = kernel_state.current;
    if (UNLIKELY(!method || method->kind != SIM_METHOD)) {
        sim_fail("sim_next_trigger() is for methods; a thread waits instead");
    } else if (method->has_next_trigger || condition->count || condition->timeout == SIM_FOREVER) {
        rearm(method, condition);
    } else {
        method->has_next_trigger = true;
        alarm_set(&method->timeout, condition->timeout);
    }
}
