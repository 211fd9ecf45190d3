/*
 * The life of a process. SystemC calls its body through a member pointer, which the constructor's
 * hook replaces with a trampoline: the kernel's own entry points are inlined in most builds.
 */
#include "layout.h"
#include "members.h"
#include "model.h"

static sc_process *const no_process;

struct model model = {
    .kernel_current = &no_process,
    .processes = TABLE_EMPTY(model.processes),
    .events = TABLE_EMPTY(model.events),
};

/* The module may be gone, so its virtual table is not read. */
uintptr_t process_body_address(const struct process *process)
{
    return member_is_virtual(process->body) ? 0 : process->body.function;
}

static inline void call_body(const struct process *process)
{
    void *host = member_this(process->body, process->host);
    ((void (*)(void *))member_code(process->body, host))(host);
}

void process_enter_slowly(struct process *process)
{
    name_process(process);
    if (!model.current)
        return;
    /* A kill, a reset or throw_it() runs its victim at once. */
    emit_end(ENDING_PREEMPTED);
    if (model.current != process)
        process->preempted = model.current;
    process_save_path(model.current);
    model.current = NULL;
}

void process_resume_preempted(struct process *process)
{
    model.current = process->preempted;
    process->preempted = NULL;
    process_restore_path(model.current);
    emit_begin(slot_of(model.current->tag), CAUSE_NONE, 0);
}

void process_abandon_current(void)
{
    if (!model.current)
        return;
    emit_end(ENDING_PREEMPTED);
    process_save_path(model.current);
    model.current = NULL;
}

void process_forget_context(void)
{
    model.kernel_current = &no_process;
}

static void find_kernel_current(void)
{
    sc_process *const *word = layout_current_process(model.current->entry.object);
    if (word)
        model.kernel_current = word;
    else
        session_give_up(UNKNOWN_BUILD "it does not keep the running process where expected");
}

/*
 * For the first wait, for a child after a fork, and for a thread that stopped or ran on where no
 * hook saw it.
 */
struct process *process_resynchronise(void)
{
    if (model.kernel_current == &no_process && model.current)
        find_kernel_current();
    struct process *process =
        tracer.is_running ? table_find(&model.processes, *model.kernel_current) : NULL;
    if (!process || process->has_ended)
        return NULL;
    session_start();
    if (process != model.current) {
        process_abandon_current();
        process_enter(process);
    }
    return process;
}

static void leave(struct process *process, enum ending ending)
{
    if (UNLIKELY(!tracer.is_recording))
        session_start();
    emit_end(ending);
    process_left(process);
}

static inline void leave_method(struct process *const *method)
{
    if (TRACING && LIKELY(model.current == *method))
        leave(*method, ENDING_RETURN);
}

__attribute__((aligned(16))) static void run_method(struct process *process)
{
    struct process *method __attribute__((cleanup(leave_method))) = process;
    if (TRACING)
        process_enter(method);
    call_body(method);
}

/* A reset comes back here within the activation that its exception began. */
__attribute__((aligned(16))) static void run_thread(struct process *thread)
{
    meter_adopt_thread();
    if (TRACING && model.current != thread) {
        sampling_thread_process_begins();
        process_enter(thread);
    }
    call_body(thread);
    /* Keeps this frame on the stack, as the end of the thread's wait sites. */
    __asm__ volatile("");
}

static void finish_making(struct process *const *outer)
{
    model.being_made = *outer;
}

HOOK(void, process_new,
     (sc_process * object, const char *name, bool is_thread, bool owns_host, sc_member body,
      void *host, const void *options),
     (object, name, is_thread, owns_host, body, host, options))
{
    struct process *outer __attribute__((cleanup(finish_making), unused)) = model.being_made;
    struct process *process = table_add(&model.processes, object, sizeof *process);
    if (process) {
        process->is_thread = is_thread;
        process->has_ended = !host; /* the head of a run queue, which never runs */
        process->body = body;
        process->host = host;
        process->made_in = meter.path;
        process->ending = ENDING_STATIC;
        /* The adjustment turns the host into our record, as the trampoline's `this`. */
        body.function = (uintptr_t)(is_thread ? run_thread : run_method);
        sites_end_in((const void *)body.function);
        body.adjustment = (ptrdiff_t)((uintptr_t)process - (uintptr_t)host) * ADJUSTMENT_SCALE;
    } else {
        session_give_up("out of memory");
    }
    model.being_made = process;
    real_process_new(object, name, is_thread, owns_host, body, host, options);
    if (!layout.runnable_index && TRACING && !layout_learn_process(object, body, host))
        session_give_up(UNKNOWN_BUILD "its processes are not as expected");
}

HOOK(void, process_sensitive, (sc_process * object, sc_event *trigger), (object, trigger))
{
    real_process_sensitive(object, trigger);
    struct process *process = table_find(&model.processes, object);
    if (!process)
        return;
    struct event *event = event_of(trigger);
    for (struct link *link = process->static_links; link; link = link->sibling) {
        if (link->event == event)
            return;
    }
    link_add(process, &process->static_links, event);
    if (slot_is_known(process->tag))
        emit_word(RECORD_SENSITIVE, slot_of(process->tag), event_slot(event));
    else if (tracer.is_running)
        name_process(process);
}

static void retire(struct process *process)
{
    process->has_ended = true;
    if (process == model.current)
        leave(process, ENDING_EXIT);
    for (struct process *runner = model.current; runner; runner = runner->preempted) {
        if (runner->preempted == process)
            runner->preempted = process->preempted;
    }
    process_forget_wait(process);
    links_drop(&process->static_links);
    slot_release(&process->tag);
}

HOOK(void, process_disconnect, (sc_process * object), (object))
{
    struct process *process = table_find(&model.processes, object);
    if (process && tracer.is_running)
        name_process(process);
    real_process_disconnect(object);
    /* That may have deleted it. */
    if ((process = table_find(&model.processes, object)))
        retire(process);
}

HOOK(void, process_delete, (sc_process * object), (object))
{
    real_process_delete(object);
    struct process *process = table_find(&model.processes, object);
    if (!process)
        return;
    retire(process);
    if (process->timeout)
        event_forget(process->timeout);
    table_remove(&model.processes, &process->entry);
}

static void end_suspension(struct process *const *thread)
{
    if (*thread && TRACING)
        process_enter(*thread);
}

static void note_suspension(const sc_process *object)
{
    struct process *process = table_find(&model.processes, object);
    if (process)
        process->is_suspended = true;
}

HOOK(void, method_suspend, (sc_process * object, int descendants), (object, descendants))
{
    note_suspension(object);
    real_method_suspend(object, descendants);
}

/* A thread that suspends itself stops without a wait(). */
HOOK(void, thread_suspend, (sc_process * object, int descendants), (object, descendants))
{
    struct process *thread __attribute__((cleanup(end_suspension))) = process_calling();
    if (thread && thread->entry.object == object) {
        leave(thread, ENDING_PREEMPTED);
    } else {
        thread = NULL;
        note_suspension(object);
    }
    real_thread_suspend(object, descendants);
}
