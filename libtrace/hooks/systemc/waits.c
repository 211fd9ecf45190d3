/* Every form of wait() and next_trigger(). */
#include "model.h"

struct condition {
    enum ending ending;
    const sc_time *timeout;
    sc_event *event;
    const sc_vector *list;
    struct frame caller;
};

INLINE void arm(struct process *process, struct condition condition, unsigned how)
{
    uint64_t real = how & WAIT_IS_NEXT_TRIGGER ? 0 : time_of_end();
    uint64_t probe = probe_begin(COST_WAIT);
    uint32_t only_event = 0;
    process->ending = condition.ending;
    if (condition.event) {
        struct event *event = event_of(condition.event);
        link_add(process, &process->dynamic_links, event);
        only_event = event_slot(event);
    }
    if (condition.list) {
        for (void **object = condition.list->begin; object != condition.list->end; object++) {
            struct event *event = event_of(*object);
            link_add(process, &process->dynamic_links, event);
            emit_word(RECORD_AWAIT, event_slot(event), 0);
        }
    }
    emit_wait(how | condition.ending | (condition.timeout ? WAIT_HAS_TIMEOUT : 0), only_event,
              condition.timeout ? *condition.timeout : 0, condition.caller, real);
    probe_end(COST_WAIT, probe);
}

/* Returns NULL for a wait that SystemC is about to refuse. */
INLINE struct process *suspend(struct condition condition)
{
    struct process *thread = process_calling();
    if (UNLIKELY(!thread || !thread->is_thread))
        return NULL;
    arm(thread, condition, 0);
    process_left(thread);
    return thread;
}

/* A cleanup, since a kill, a reset and throw_it() leave wait() by an exception. */
INLINE void resume(struct process *const *thread)
{
    if (LIKELY(*thread) && TRACING)
        process_enter(*thread);
}

INLINE void choose_trigger(struct condition condition)
{
    struct process *method = process_calling();
    if (UNLIKELY(!method || method->is_thread))
        return;
    process_forget_wait(method);
    arm(method, condition, WAIT_IS_NEXT_TRIGGER);
}

#define WAIT_HOOK(name, parameters, arguments, ...)                                                \
    HOOK(void, name, parameters, arguments)                                                        \
    {                                                                                              \
        struct process *thread __attribute__((cleanup(resume), unused)) =                          \
            suspend((struct condition){__VA_ARGS__, .caller = CALLER_FRAME()});                    \
        real_##name arguments;                                                                     \
    }

#define FORM(name, parameters, arguments, ...)                                                     \
    WAIT_HOOK(wait_##name, parameters, arguments, __VA_ARGS__)                                     \
    HOOK(void, next_##name, parameters, arguments)                                                 \
    {                                                                                              \
        choose_trigger((struct condition){__VA_ARGS__, .caller = CALLER_FRAME()});                 \
        real_next_##name arguments;                                                                \
    }

/* clang-format off */
FORM(static, (sc_context *context), (context), .ending = ENDING_STATIC)
FORM(event, (sc_event *event, sc_context *context), (event, context),
     .ending = ENDING_ANY, .event = event)
FORM(any, (const sc_vector *list, sc_context *context), (list, context),
     .ending = ENDING_ANY, .list = list)
FORM(all, (const sc_vector *list, sc_context *context), (list, context),
     .ending = ENDING_ALL, .list = list)
FORM(time, (const sc_time *time, sc_context *context), (time, context),
     .ending = ENDING_TIME, .timeout = time)
FORM(timed_event, (const sc_time *time, sc_event *event, sc_context *context),
     (time, event, context), .ending = ENDING_ANY, .timeout = time, .event = event)
FORM(timed_any, (const sc_time *time, const sc_vector *list, sc_context *context),
     (time, list, context), .ending = ENDING_ANY, .timeout = time, .list = list)
FORM(timed_all, (const sc_time *time, const sc_vector *list, sc_context *context),
     (time, list, context), .ending = ENDING_ALL, .timeout = time, .list = list)

WAIT_HOOK(wait_cycles, (int cycles, sc_context *context), (cycles, context), .ending = ENDING_STATIC)
WAIT_HOOK(halt, (sc_context *context), (context), .ending = ENDING_STATIC)
/* clang-format on */
