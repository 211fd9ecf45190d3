/*
 * The OS model. A running task is granted the cycles until the next moment at which it could lose
 * the core, and counts them down without calling anything. Then it pays for them with one wait.
 */
#include "core.h"

#include <sim/kernel.h>
#include <sim/quantum.h>
#include <sys/param.h>

/* With nothing else due, a task runs at most this many cycles past the end of a sim_run(). */
enum {
    LONGEST_GRANT = 100000,
};

/* A task that was preempted keeps its place ahead of its equals. */
static void make_ready(sim_task *task, bool ahead_of_equals)
{
    sim_hostcpu *cpu = task->cpu;
    sim_task **link = &cpu->ready;
    int priority = task->config.priority;

    /* Goes straight to the end if it can, or a round of many equal tasks takes quadratic time. */
    if (*link && !ahead_of_equals && cpu->last_ready->config.priority >= priority)
        link = &cpu->last_ready->next_ready;
    while (*link && ((*link)->config.priority > priority ||
                     ((*link)->config.priority == priority && !ahead_of_equals)))
        link = &(*link)->next_ready;
    task->next_ready = *link;
    *link = task;
    if (!task->next_ready)
        cpu->last_ready = task;
    if (!ahead_of_equals)
        task->slice_used = 0;
    if (!cpu->running)
        sim_event_notify_after(cpu->idle, 0);
}

/* Runs a delta cycle after the core fell idle, so that all tasks that woke with it compete. */
static void dispatch(void *data)
{
    sim_hostcpu *cpu = data;

    if (cpu->running || !cpu->ready)
        return;
    cpu->running = cpu->ready;
    cpu->ready = cpu->ready->next_ready;
    sim_event_notify(cpu->running->dispatched);
}

static void leave_core(sim_task *task)
{
    task->cpu->running = NULL;
    sim_event_notify_after(task->cpu->idle, 0);
}

static void wait_cycles(sim_task *task, uint64_t cycles)
{
    sim_time delay;

    if (__builtin_mul_overflow(cycles, task->cpu->config.period, &delay))
        sim_fail("the task's delay does not fit in 64 bits of time");
    else if (cycles)
        sim_wait_time(delay);
    hostcpu_latest_task = task;
}

static void wait_for_core(sim_task *task)
{
    sim_hostcpu *cpu = task->cpu;

    while (cpu->running != task)
        sim_wait_event(task->dispatched);
    if (cpu->last_run && cpu->last_run != task) {
        task->switch_cycles += cpu->config.switch_cycles;
        wait_cycles(task, cpu->config.switch_cycles);
    }
    cpu->last_run = hostcpu_latest_task = task;
}

static bool holds_core(const sim_task *task)
{
    if (task->cpu->running == task && sim_process_current() == task->thread)
        return true;
    sim_fail("%s is not running on its core", sim_process_name(task->thread));
    return false;
}

/* Waits for the cycles that the task has run ahead. Its next block then calls the OS again. */
static void pay(sim_task *task)
{
    uint64_t cycles = hostcpu_cycles_owed(task);

    task->cycles_granted = task->head.cycles_left = 0;
    task->cycles_paid += cycles;
    task->slice_used += cycles;
    wait_cycles(task, cycles);
}

static void give_way_if_due(sim_task *task)
{
    sim_hostcpu *cpu = task->cpu;

    for (;;) {
        bool slice_over = cpu->config.slice_cycles && task->slice_used >= cpu->config.slice_cycles;

        if (slice_over)
            task->slice_used = 0;
        if (!cpu->ready || cpu->ready->config.priority < task->config.priority ||
            (cpu->ready->config.priority == task->config.priority && !slice_over))
            return;
        task->preemptions++;
        leave_core(task);
        make_ready(task, !slice_over);
        wait_for_core(task);
    }
}

/* With a global quantum the task runs to the end of it, whatever else is due. */
static void grant_cycles(sim_task *task)
{
    const struct sim_hostcpu_config *config = &task->cpu->config;
    sim_time quantum = sim_global_quantum();
    sim_time horizon = quantum ? quantum - sim_now() % quantum : sim_time_to_next_activity();
    uint64_t cycles = horizon / config->period + (horizon % config->period != 0);

    cycles = MIN(cycles, quantum ? INT64_MAX / 2 : LONGEST_GRANT);
    if (config->slice_cycles)
        cycles = MIN(cycles, config->slice_cycles - task->slice_used);
    task->cycles_granted = task->head.cycles_left = cycles;
}

static void run_os(sim_task *task)
{
    sim_task_sync(task);
    grant_cycles(task);
}

void sim_task_sync(sim_task *task)
{
    if (!SIM_REQUIRE(task) || !holds_core(task))
        return;
    pay(task);
    give_way_if_due(task);
}

void sim_task_release_core(sim_task *task)
{
    if (!SIM_REQUIRE(task) || !holds_core(task))
        return;
    pay(task);
    leave_core(task);
}

void sim_task_claim_core(sim_task *task)
{
    if (!SIM_REQUIRE(task))
        return;
    if (task->cpu->running == task || sim_process_current() != task->thread) {
        sim_fail("%s has not released its core", sim_process_name(task->thread));
        return;
    }
    make_ready(task, false);
    wait_for_core(task);
    give_way_if_due(task);
}

void sim_task_sleep(sim_task *task, sim_time delay)
{
    if (!SIM_REQUIRE(task))
        return;
    sim_task_release_core(task);
    sim_wait_time(delay);
    sim_task_claim_core(task);
}

void sim_task_wait_event(sim_task *task, sim_event *event)
{
    if (!SIM_REQUIRE(task) || !SIM_REQUIRE(event))
        return;
    sim_task_release_core(task);
    sim_wait_event(event);
    sim_task_claim_core(task);
}

void sim_task_yield(sim_task *task)
{
    if (!SIM_REQUIRE(task))
        return;
    sim_task_release_core(task);
    sim_task_claim_core(task);
}

void hostcpu_run_task(void *data)
{
    sim_task *task = data;

    wait_for_core(task);
    give_way_if_due(task);
    task->body(task, task->data);
    if (task->cpu->running == task)
        sim_task_release_core(task);
}

void hostcpu_admit(sim_task *task)
{
    task->head.run_os = run_os;
    make_ready(task, false);
}

bool hostcpu_start_os(sim_hostcpu *cpu)
{
    sim_process *dispatcher = sim_method_new(cpu->module, "dispatcher", dispatch, cpu);

    cpu->idle = sim_event_new(cpu->module, "idle");
    if (!dispatcher || !cpu->idle)
        return false;
    sim_process_dont_initialize(dispatcher);
    return sim_process_sensitive(dispatcher, cpu->idle);
}
