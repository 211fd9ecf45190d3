/* What models and tools can ask about a process. */
#include "internal.h"

void kernel_refuse_process(const char *function, const sim_process *process)
{
    if (process)
        sim_fail("%s(): the process was released, and has ended", function);
    else
        sim_fail_null(function, "process");
}

sim_process *sim_process_current(void)
{
    return kernel_state.current;
}

bool sim_in_thread(void)
{
    return kernel_state.current && kernel_state.current->kind != SIM_METHOD;
}

const char *sim_process_name(const sim_process *process)
{
    return REQUIRE_PROCESS(process) ? process->name : "";
}

enum sim_process_kind sim_process_kind(const sim_process *process)
{
    return REQUIRE_PROCESS(process) ? process->kind : SIM_THREAD;
}

sim_callback *sim_process_body(const sim_process *process)
{
    return REQUIRE_PROCESS(process) ? process->body : NULL;
}

bool sim_process_has_ended(const sim_process *process)
{
    return !REQUIRE_PROCESS(process) || process->state == PROCESS_ENDED;
}

sim_event *sim_process_woken_by(const sim_process *process)
{
    if (!REQUIRE_PROCESS(process) || process->woken_by == &kernel_timeout)
        return NULL;
    sim_event *event = process->woken_by;
    return event && event->generation == process->woken_by_generation ? event : NULL;
}

bool sim_process_timed_out(const sim_process *process)
{
    return REQUIRE_PROCESS(process) && process->woken_by == &kernel_timeout;
}

sim_event *sim_process_sensitivity(const sim_process *process, size_t index)
{
    return REQUIRE_PROCESS(process) && index < process->static_count
               ? process->static_links[index]->event
               : NULL;
}

void **sim_process_tag(sim_process *process)
{
    return SIM_REQUIRE(process) ? &process->tag : NULL;
}
