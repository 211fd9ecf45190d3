#include "model.h"

#include <errno.h>
#include <stdlib.h>

/* Links are kept for the next wait, so that waits stop allocating. */
static struct link *spare_links;

COLD static struct link *allocate_link(void)
{
    int saved_errno = errno;
    struct link *link = malloc(sizeof *link);
    errno = saved_errno;
    if (!link && tracer.kernel)
        session_give_up("out of memory");
    return link;
}

void link_add(struct process *process, struct link **links, struct event *event)
{
    struct link *link = spare_links;
    if (LIKELY(link))
        spare_links = link->sibling;
    else if (!(link = allocate_link()))
        return;
    *link = (struct link){event->links, &event->links, *links, process, event, false};
    if (event->links)
        event->links->previous = &link->next;
    event->links = *links = link;
}

void links_drop(struct link **links)
{
    while (*links) {
        struct link *link = *links;
        *links = link->sibling;
        if (link->event) {
            *link->previous = link->next;
            if (link->next)
                link->next->previous = link->previous;
        }
        link->sibling = spare_links;
        spare_links = link;
    }
}

void links_orphan(struct event *event)
{
    for (struct link *link = event->links; link; link = link->next) {
        link->event = NULL;
        if (link->process->woken_by == event)
            link->process->woken_by = NULL;
    }
    event->links = NULL;
}
