/* What annotated code calls as it runs. Its locals live in an image of the task's target stack. */
#include "core.h"
#include "hints.h"
#include "library.h"

#include <sim/message.h>
#include <stdlib.h>

static uintptr_t host_address(const sim_task *task, uint64_t stack_address)
{
    return (uintptr_t)task->stack_image + (stack_address - hostcpu_stack_bottom(task));
}

struct annotation_registers *hostcpu_registers(const sim_task *task)
{
    return (struct annotation_registers *)host_address(task, task->stack_pointer) - 1;
}

static struct program_call *current_call(void)
{
    sim_task *task = sim_task_current();

    if (!task || !task->call) {
        /* Without a stack image there is no way to go on, even outside sim_run(). */
        sim_fail("annotated code was called other than through sim_program_call()");
        abort();
    }
    return task->call;
}

static unsigned long allocate(struct annotation_frame *frame, unsigned long bytes,
                              unsigned long alignment)
{
    sim_task *task = ((struct program_call *)frame->call)->task;

    sim_task_push(task, bytes);
    return host_address(task, sim_task_push(task, task->stack_pointer & (alignment - 1)));
}

static unsigned long enter(struct annotation_frame *frame, unsigned long size,
                           unsigned long alignment)
{
    sim_task *task = current_call()->task;

    *frame = (struct annotation_frame){task->call, task->stack_pointer, 0, 0};

    uintptr_t host_base = allocate(frame, size, alignment);

    frame->base = task->stack_pointer;
    return host_base;
}

static const struct edge *find_edge(const sim_program *program, uint32_t from, uint32_t to)
{
    const struct edge *edge = &program->edges[program->first_edges[to]];

    for (uint32_t count = program->first_edges[to + 1] - program->first_edges[to]; count > 1;) {
        uint32_t half = count / 2;

        edge += edge[half].from <= from ? half : 0;
        count -= half;
    }
    return edge;
}

/* Looks each line up once, since only its first instruction can miss. Returns how many. */
static uint32_t fetch_lines(sim_task *task, const struct annotation_step *code)
{
    unsigned shift = ((const struct sim_cache_head *)task->head.icache)->line_shift;
    uint64_t first = code->address >> shift, last = (code->address + code->size - 1) >> shift;

    for (uint64_t line = first; line <= last; line++)
        sim_task_fetch(task, line << shift, 1);
    return last - first + 1;
}

static void fetch_code(sim_task *task, const struct edge *edge)
{
    int64_t hits = edge->instructions;

    for (const struct annotation_step *code = edge->code; code < edge->data; code++)
        hits -= fetch_lines(task, code);

    int64_t delay = hits * ((const struct sim_cache_head *)task->head.icache)->hit_cycles;

    if (UNLIKELY(delay > 0)) {
        task->head.cache_cycles += delay;
        task->head.cycles_left -= delay;
    }
}

static unsigned long enter_block(struct annotation_frame *frame, unsigned long block,
                                 unsigned long unused)
{
    struct program_call *call = frame->call;
    sim_task *task = call->task;
    const struct edge *edge = find_edge(call->program, frame->block, block);

    (void)unused;
    frame->block = block;
    if (task->head.icache)
        fetch_code(task, edge);
    for (const struct annotation_step *step = edge->data; step < edge->end; step++) {
        if (step->kind == STEP_CONSTANT)
            sim_task_read(task, step->address, step->size);
        else if (step->kind == STEP_STACK_READ)
            sim_task_read(task, frame->base + step->address, step->size);
        else if (step->kind == STEP_STACK_WRITE)
            sim_task_write(task, frame->base + step->address, step->size);
        else
            call->program->untimed_calls[step->address] += step->share;
    }

    uint64_t cycles = call->cycle_fraction + edge->cycles;

    call->cycle_fraction = cycles % ANNOTATION_ONE;
    sim_task_block(task, cycles / ANNOTATION_ONE);
    return 0;
}

static unsigned long save_stack(struct annotation_frame *frame, unsigned long unused,
                                unsigned long also_unused)
{
    (void)unused, (void)also_unused;
    return ((struct program_call *)frame->call)->task->stack_pointer;
}

static unsigned long restore_stack(struct annotation_frame *frame, unsigned long stack_pointer,
                                   unsigned long unused)
{
    (void)unused;
    ((struct program_call *)frame->call)->task->stack_pointer = stack_pointer;
    return 0;
}

static unsigned long leave(struct annotation_frame *frame, unsigned long block,
                           unsigned long unused)
{
    enter_block(frame, block, unused);
    return restore_stack(frame, frame->entry_stack_pointer, unused);
}

/* Nearly every load or store stays with one variable, so it remembers its region. */
static inline unsigned long access_data(struct annotation_frame *frame, uintptr_t host,
                                        uint64_t site_and_size, enum sim_access_kind kind)
{
    struct program_call *call = frame->call;
    struct region *site = &call->program->sites[site_and_size >> 32];

    if (UNLIKELY(!region_contains(site, host))) {
        const struct region *region = hostcpu_map_find(&call->program->map, host);

        if (!region)
            return 0;
        *site = *region;
    }
    sim_task_access(call->task, site->target + (host - site->host), (uint32_t)site_and_size, kind);
    return 0;
}

static unsigned long read_data(struct annotation_frame *frame, unsigned long host,
                               unsigned long site_and_size)
{
    return access_data(frame, host, site_and_size, SIM_ACCESS_READ);
}

static unsigned long write_data(struct annotation_frame *frame, unsigned long host,
                                unsigned long site_and_size)
{
    return access_data(frame, host, site_and_size, SIM_ACCESS_WRITE);
}

static unsigned long modify_data(struct annotation_frame *frame, unsigned long host,
                                 unsigned long site_and_size)
{
    return access_data(frame, host, site_and_size, SIM_ACCESS_MODIFY);
}

static unsigned long find_registers(struct annotation_frame *frame, unsigned long unused,
                                    unsigned long also_unused)
{
    (void)frame, (void)unused, (void)also_unused;
    return (uintptr_t)hostcpu_registers(current_call()->task);
}

static unsigned long call_library(struct annotation_frame *frame, unsigned long address,
                                  unsigned long unused)
{
    (void)frame, (void)unused;
    hostcpu_library_call(current_call(), address);
    return 0;
}

static unsigned long long_jump(struct annotation_frame *frame, unsigned long address,
                               unsigned long unused)
{
    (void)frame, (void)unused;
    hostcpu_library_long_jump(current_call(), address);
}

annotation_hook *const hostcpu_hooks[HOOK_COUNT] = {
    [HOOK_ENTER] = enter,
    [HOOK_BLOCK] = enter_block,
    [HOOK_LEAVE] = leave,
    [HOOK_READ] = read_data,
    [HOOK_WRITE] = write_data,
    [HOOK_MODIFY] = modify_data,
    [HOOK_ALLOCATE] = allocate,
    [HOOK_SAVE_STACK] = save_stack,
    [HOOK_RESTORE_STACK] = restore_stack,
    [HOOK_REGISTERS] = find_registers,
    [HOOK_LIBRARY] = call_library,
    [HOOK_LONG_JUMP] = long_jump,
};
