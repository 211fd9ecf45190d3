#include "core.h"

#include <inttypes.h>
#include <sim/message.h>
#include <stdio.h>

enum {
    DEFAULT_STACK_SIZE = 1 << 20,
    HOST_STACK_SIZE = 8 << 20,
};

#define FIRST_STACK_TOP ((uint64_t)1 << 38) /* the end of Sv39's lower half */

static sim_task *all_tasks; /* of every core, the latest first */
sim_task *hostcpu_latest_task;

static void forget_tasks(void *data)
{
    (void)data;
    all_tasks = hostcpu_latest_task = NULL;
}

sim_hostcpu *sim_hostcpu_new(sim_module *parent, const char *name,
                             const struct sim_hostcpu_config *config)
{
    sim_module *module = sim_module_new(parent, name);
    sim_hostcpu *cpu = module ? sim_module_alloc(module, sizeof *cpu) : NULL;

    if (!cpu || !sim_module_on_reset(module, forget_tasks, NULL))
        return NULL;
    if (config)
        cpu->config = *config;
    if (!cpu->config.period)
        cpu->config.period = sim_ns(1);
    if (!cpu->config.period) {
        sim_error("%s needs a period, since 1 ns is less than a tick", sim_module_name(module));
        return NULL;
    }
    cpu->module = module;
    return hostcpu_start_os(cpu) ? cpu : NULL;
}

/* Cores may share a cache, so their tasks must not share addresses. */
static bool place_stack(struct sim_task_config *config)
{
    if (!config->stack_size)
        config->stack_size = DEFAULT_STACK_SIZE;
    if (!config->stack_top)
        config->stack_top = all_tasks ? hostcpu_stack_bottom(all_tasks) : FIRST_STACK_TOP;
    if (config->stack_top % STACK_ALIGNMENT || config->stack_size % STACK_ALIGNMENT)
        return sim_error("a task's stack must be aligned to %d bytes at both ends",
                         STACK_ALIGNMENT);
    if (config->stack_size > config->stack_top)
        return sim_error("a stack of %" PRIu64 " bytes does not fit below %#" PRIx64,
                         config->stack_size, config->stack_top);
    return true;
}

static bool start_thread(sim_task *task, const char *name)
{
    char event_name[256];

    snprintf(event_name, sizeof event_name, "%s_dispatched", name ? name : "task");
    task->dispatched = sim_event_new(task->cpu->module, event_name);
    if (!task->dispatched)
        return false;
    task->thread = sim_thread_new(task->cpu->module, name, hostcpu_run_task, task);
    /* Host frames are larger than the target's, most of all in annotated code. */
    return task->thread &&
           sim_process_set_stack_size(task->thread, HOST_STACK_SIZE + 8 * task->config.stack_size);
}

sim_task *sim_task_new(sim_hostcpu *cpu, const char *name, sim_task_body *body, void *data,
                       const struct sim_task_config *config)
{
    if (!cpu || !body) {
        sim_error("a task needs a processor and a body");
        return NULL;
    }

    sim_task *task = sim_module_alloc(cpu->module, sizeof *task);

    if (!task)
        return NULL;
    *task = (sim_task){
        .head = {.icache = cpu->config.icache, .dcache = cpu->config.dcache},
        .cpu = cpu,
        .body = body,
        .data = data,
        .config = config ? *config : (struct sim_task_config){0},
        .next_made = all_tasks,
    };
    if (!place_stack(&task->config) || !start_thread(task, name))
        return NULL;
    task->stack_pointer = task->config.stack_top;
    all_tasks = task;
    hostcpu_admit(task);
    return task;
}

sim_process *sim_task_process(const sim_task *task)
{
    return SIM_REQUIRE(task) ? task->thread : NULL;
}

struct sim_task_stats sim_task_stats(const sim_task *task)
{
    if (!SIM_REQUIRE(task))
        return (struct sim_task_stats){0};
    return (struct sim_task_stats){
        .base_cycles = task->cycles_paid + hostcpu_cycles_owed(task) - task->head.cache_cycles,
        .cache_cycles = task->head.cache_cycles,
        .switch_cycles = task->switch_cycles,
        .preemptions = task->preemptions,
    };
}

sim_task *sim_task_current(void)
{
    sim_process *process = sim_process_current();
    sim_task *task = hostcpu_latest_task;

    if (task && task->thread == process)
        return task;
    for (task = all_tasks; task && task->thread != process;)
        task = task->next_made;
    return hostcpu_latest_task = task;
}

uint64_t sim_task_symbol(const sim_task *task, const char *name)
{
    if (!SIM_REQUIRE(task) || !SIM_REQUIRE(name))
        return 0;

    const sim_elf *elf = task->cpu->config.elf;
    const struct sim_elf_symbol *symbol = elf ? sim_elf_find_symbol(elf, name) : NULL;

    if (symbol)
        return symbol->address;
    sim_fail(elf ? "the ELF file has no symbol %s" : "the processor has no ELF file to find %s in",
             name);
    return 0;
}

static uint64_t frame_size(uint64_t bytes)
{
    return (bytes + STACK_ALIGNMENT - 1) & -(uint64_t)STACK_ALIGNMENT;
}

uint64_t sim_task_push(sim_task *task, uint64_t bytes)
{
    if (!SIM_REQUIRE(task))
        return 0;
    if (bytes > task->stack_pointer - hostcpu_stack_bottom(task))
        sim_fail("the task overflows its target stack of %" PRIu64 " bytes",
                 task->config.stack_size);
    else
        task->stack_pointer -= frame_size(bytes);
    return task->stack_pointer;
}

void sim_task_pop(sim_task *task, uint64_t bytes)
{
    if (!SIM_REQUIRE(task))
        return;
    if (bytes > task->config.stack_top - task->stack_pointer)
        sim_fail("the task pops more than it has pushed");
    else
        task->stack_pointer += frame_size(bytes);
}
