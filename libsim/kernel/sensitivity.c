/* Static sensitivity. */
#include "internal.h"

#include <stdlib.h>

bool sim_process_sensitive(sim_process *process, sim_event *event)
{
    if (!REQUIRE_PROCESS(process))
        return false;
    if (!event) {
        sim_fail("%s cannot be sensitive to a NULL event", process->name);
        return false;
    }
    if (!REQUIRE_EVENT(event))
        return false;
    if (process->state == PROCESS_ENDED)
        return sim_error("%s has ended", process->name);
    if (process->static_count == process->static_capacity) {
        size_t capacity = 2 * process->static_capacity + 1;
        struct link **links = reallocarray(process->static_links, capacity, sizeof(void *));
        if (!links)
            return sim_error("out of memory for the sensitivity of %s", process->name);
        process->static_links = links;
        process->static_capacity = capacity;
    }
    struct link *link = kernel_allocate(sizeof *link);
    if (!link)
        return false;
    *link = (struct link){.process = process, .event = event};
    list_append(&event->static_links, &link->in_event);
    process->static_links[process->static_count++] = link;
    return true;
}

void kernel_process_forget_static(struct link *link)
{
    sim_process *process = link->process;
    size_t index = 0;
    while (process->static_links[index] != link)
        index++;
    process->static_links[index] = process->static_links[--process->static_count];
    free(link);
}
