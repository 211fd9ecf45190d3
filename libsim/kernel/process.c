/* The life of a process, from its making to its freeing. */
#include "internal.h"

#include <stdlib.h>
#include <string.h>

#define STACK_MAX_SIZE ((size_t)1 << 30)

enum {
    STACK_SIZE_STEP = 64 * 1024, /* the largest page of any host */
};

static struct list processes = LIST_EMPTY(processes);
static struct quarantine freed_processes = QUARANTINE_EMPTY(freed_processes);
static size_t process_count;
static uint64_t last_serial;

static sim_process *allocate_process(void)
{
    if (!kernel_run_queue_reserve(process_count + 1))
        return NULL;
    struct list *reused = quarantine_take(&freed_processes);
    if (!reused)
        return kernel_arena_allocate(sizeof(sim_process));
    return memset(OWNER_OF(reused, sim_process, in_kernel), 0, sizeof(sim_process));
}

static sim_process *process_new(sim_module *parent, const char *name, sim_callback *body,
                                void *data, enum sim_process_kind kind)
{
    if (!name || !*name)
        name = kind == SIM_METHOD ? "method" : "thread";
    if (!body) {
        sim_fail("process \"%s\" has no body", name);
        return NULL;
    }
    const char *full_name = kernel_module_claim_name(parent, name);
    sim_process *process = full_name ? allocate_process() : NULL;
    if (!process) {
        kernel_name_release(full_name);
        return NULL;
    }
    process->name = full_name;
    process->kind = kind;
    process->body = body;
    process->data = data;
    process->serial = ++last_serial;
    process->timeout.is_timeout = true;
    process->links = &process->only_link;
    process->link_capacity = 1;
    process->stack.size = STACK_DEFAULT_SIZE;
    process_count++;
    list_append(&processes, &process->in_kernel);
    process_make_runnable(process);
    return process;
}

sim_process *sim_thread_new(sim_module *parent, const char *name, sim_callback *body, void *data)
{
    return process_new(parent, name, body, data, SIM_THREAD);
}

sim_process *sim_method_new(sim_module *parent, const char *name, sim_callback *body, void *data)
{
    return process_new(parent, name, body, data, SIM_METHOD);
}

sim_process *sim_cthread_new(sim_module *parent, const char *name, sim_callback *body, void *data,
                             sim_event *edge)
{
    sim_process *thread = process_new(parent, name, body, data, SIM_CTHREAD);
    if (!thread)
        return NULL;
    sim_process_dont_initialize(thread);
    if (sim_process_sensitive(thread, edge))
        return thread;
    thread->released = true;
    sim_process_kill(thread);
    return NULL;
}

/* Makes the event "PROCESS.suffix". */
static sim_event *own_event_new(const sim_process *process, const char *suffix)
{
    char *name;
    if (asprintf(&name, "%s.%s", process->name, suffix) < 0) {
        sim_error("out of memory for an event of %s", process->name);
        return NULL;
    }
    sim_event *event = sim_event_new(NULL, name);
    free(name);
    return event;
}

sim_event *sim_timer_new(sim_module *parent, const char *name, sim_callback *body, void *data)
{
    sim_process *method = process_new(parent, name, body, data, SIM_METHOD);
    if (!method)
        return NULL;
    sim_process_dont_initialize(method);
    sim_event *event = own_event_new(method, "due");
    return event && sim_process_sensitive(method, event) ? event : NULL;
}

void sim_process_dont_initialize(sim_process *process)
{
    if (!REQUIRE_PROCESS(process) || process->woken_by || !process_is_queued(process))
        return;
    kernel_run_queue_remove(process);
    process->state = PROCESS_WAITS_STATIC;
}

bool sim_process_set_stack_size(sim_process *thread, size_t bytes)
{
    if (!REQUIRE_PROCESS(thread))
        return false;
    if (thread->kind == SIM_METHOD || thread->has_stack)
        return sim_error("%s is not a thread that has yet to run", thread->name);
    if (bytes > STACK_MAX_SIZE)
        return sim_error("a stack of %zu bytes for %s is over the limit of 1 GiB", bytes,
                         thread->name);
    size_t steps = (bytes + STACK_SIZE_STEP - 1) / STACK_SIZE_STEP;
    thread->stack.size = (steps ? steps : 1) * STACK_SIZE_STEP;
    return true;
}

static void thread_main(void)
{
    coroutine_begin();
    sim_process *thread = kernel_state.current;
    sim_thread_entry(thread);
    sim_process_exit(thread);
    coroutine_finish(&thread->context);
}

void kernel_process_start_thread(sim_process *thread)
{
    const char *problem = kernel_stack_map(&thread->stack);
    if (problem)
        sim_fail("no stack for thread %s: %s", thread->name, problem);
    kernel_coroutine_prepare(&thread->context, &thread->stack, thread_main);
    thread->has_stack = true;
}

void kernel_process_end(sim_process *process)
{
    if (process_is_queued(process))
        kernel_run_queue_remove(process);
    process->state = PROCESS_ENDED;
    process_drop_dynamic(process);
    while (process->static_count) {
        struct link *link = process->static_links[--process->static_count];
        list_remove(&link->in_event);
        free(link);
    }
    if (process->ended)
        sim_event_trigger(process->ended);
}

static void free_parts(sim_process *process)
{
    kernel_stack_release(&process->stack);
    while (process->static_count)
        free(process->static_links[--process->static_count]);
    free(process->static_links);
    if (process->links != &process->only_link)
        free(process->links);
}

/* For an ended process, once nothing runs on its stack. */
void kernel_process_reap(sim_process *process)
{
    kernel_stack_release(&process->stack);
    if (!process->released)
        return;
    if (process->ended) {
        process->ended->role = SIM_EVENT_OF_MODEL; /* or it could not be freed */
        sim_event_free(process->ended);
    }
    kernel_name_release(process->name);
    process_count--;
    list_remove(&process->in_kernel);
    free_parts(process);
    process->state = PROCESS_FREED;
    quarantine_add(&freed_processes, &process->in_kernel);
}

void sim_process_kill(sim_process *process)
{
    if (!REQUIRE_PROCESS(process) || process->state == PROCESS_ENDED)
        return;
    for (struct sim_cleanup *cleanup; (cleanup = process->cleanups);) {
        process->cleanups = cleanup->outer;
        cleanup->undo(cleanup->data);
    }
    sim_process_exit(process);
    if (process == kernel_state.current)
        kernel_abandon_process();
    kernel_process_reap(process);
}

void sim_process_join(sim_process *process)
{
    if (!REQUIRE_PROCESS(process) || process->state == PROCESS_ENDED)
        return;
    if (process == kernel_state.current) {
        sim_fail("a process cannot join itself");
    } else if (!process->ended && !(process->ended = own_event_new(process, "ended"))) {
        sim_fail("out of memory to join %s", process->name);
    } else {
        process->ended->role = SIM_EVENT_OF_CHANNEL;
        sim_wait_event(process->ended);
    }
}

void sim_process_release(sim_process *process)
{
    if (!process || !REQUIRE_PROCESS(process))
        return;
    process->released = true;
    if (process->state == PROCESS_ENDED)
        kernel_process_reap(process);
}

void sim_cleanup_push(struct sim_cleanup *cleanup, sim_callback *undo, void *data)
{
    sim_process *process = kernel_state.current;
    if (!SIM_REQUIRE(cleanup) || !SIM_REQUIRE(undo) || !process)
        return;
    *cleanup = (struct sim_cleanup){undo, data, process->cleanups};
    process->cleanups = cleanup;
}

void sim_cleanup_pop(struct sim_cleanup *cleanup)
{
    sim_process *process = kernel_state.current;
    if (!SIM_REQUIRE(cleanup) || !process)
        return;
    if (process->cleanups == cleanup)
        process->cleanups = cleanup->outer;
    else
        sim_fail("sim_cleanup_pop(): this is not the latest cleanup of the process");
}

void sim_process_each(void (*visit)(sim_process *process, void *data), void *data)
{
    if (!SIM_REQUIRE(visit))
        return;
    for (struct list *node = processes.next; node != &processes; node = node->next) {
        sim_process *process = OWNER_OF(node, sim_process, in_kernel);
        if (process->state != PROCESS_ENDED)
            visit(process, data);
    }
}

void kernel_processes_reset(void)
{
    for (struct list *node = processes.next; node != &processes; node = node->next)
        free_parts(OWNER_OF(node, sim_process, in_kernel));
    list_init(&processes);
    process_count = 0;
    kernel_run_queue_reset();
    freed_processes = (struct quarantine)QUARANTINE_EMPTY(freed_processes);
}
