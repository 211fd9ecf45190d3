#include "waits.h"

#include "models.h"
#include "paths.h"
#include "places.h"
#include "recorder/database.h"

#include <string.h>

enum {
    SAVED_SIZE_MAX = 256,
};

static int64_t new_count;

/* The index of the first of a process's sites that does not sort before this one. */
static size_t position_of(const struct process *process, uint32_t site, uint32_t path)
{
    size_t low = 0, high = process->wait_sites.count;
    while (low < high) {
        size_t middle = (low + high) / 2;
        const struct wait_site *other = process->wait_sites.items[middle];
        if (other->path < path || (other->path == path && other->site < site))
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static struct wait_site *insert(struct process *process, size_t index, struct wait_site site)
{
    VECTOR_PUSH(process->wait_sites, NULL);
    struct wait_site **entry = &process->wait_sites.items[index];
    memmove(entry + 1, entry, (process->wait_sites.count - 1 - index) * sizeof(void *));
    *entry = allocate(sizeof site);
    **entry = site;
    new_count++;
    return *entry;
}

struct wait_site *waits_find_slowly(struct process *process, uint32_t site, uint32_t path)
{
    size_t index = position_of(process, site, path);
    struct wait_site *found =
        index < process->wait_sites.count ? process->wait_sites.items[index] : NULL;
    if (!found || found->site != site || found->path != path)
        found = insert(process, index, (struct wait_site){.site = site, .path = path});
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
    for (size_t index = 0; index < process->wait_sites.count; index++) {
        struct wait_site *site = process->wait_sites.items[index];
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
    for (size_t index = 0; index < process->wait_sites.count; index++)
        free(process->wait_sites.items[index]);
    free(process->wait_sites.items);
}

int64_t waits_unsaved_size(void)
{
    return new_count * SAVED_SIZE_MAX;
}
