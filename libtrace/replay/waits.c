#include "waits.h"

#include "models.h"
#include "paths.h"
#include "places.h"
#include "recorder/database.h"

#include <string.h>

enum {
    SAVED_SIZE_MAX = 512,
};

static int64_t new_count;

struct wait_site *waits_find_slowly(struct process *process, uint32_t site, uint32_t path)
{
    struct wait_site *found = process->wait_sites;
    while (found && (found->site != site || found->path != path))
        found = found->next;
    if (!found) {
        found = allocate(sizeof *found);
        *found = (struct wait_site){.site = site, .path = path, .next = process->wait_sites};
        process->wait_sites = found;
        new_count++;
    }
    if (process->wait.site)
        process->wait.site->successor = found;
    return found;
}

static void locate(struct wait_site *site, const struct process *process)
{
    const struct path *path = paths_find(site->path);
    site->place = places_of_site(site->site, path ? path->function : process->body);
    site->model = models_running(process, site->path);
    new_count--;
}

void waits_save(struct process *process)
{
    for (struct wait_site *site = process->wait_sites; site; site = site->next) {
        if (!site->place)
            locate(site, process);
        if (!site->unsaved.count && !site->unsaved.timeouts)
            continue;
        SQL("INSERT INTO waits VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9) "
            "ON CONFLICT (process, model, place) DO UPDATE SET count = count + ?4, "
            "timed_waits = timed_waits + ?5, timed_wait_ticks = timed_wait_ticks + ?6, "
            "timeouts = timeouts + ?7, compute_ns = compute_ns + ?8, event = ?9",
            INTEGER(process->object.id), INTEGER(site->model), INTEGER(site->place),
            INTEGER(site->unsaved.count), INTEGER(site->unsaved.timed_waits),
            REAL((double)site->unsaved.timed_wait_ticks), INTEGER(site->unsaved.timeouts),
            INTEGER(site->unsaved.compute_ns), INTEGER(site->event));
        memset(&site->unsaved, 0, sizeof site->unsaved);
    }
}

void waits_free(struct process *process)
{
    for (struct wait_site *site = process->wait_sites, *next; site; site = next) {
        next = site->next;
        free(site);
    }
}

int64_t waits_unsaved_size(void)
{
    return new_count * SAVED_SIZE_MAX;
}
