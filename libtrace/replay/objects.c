#include "objects.h"

#include "models.h"
#include "names.h"
#include "recorder/database.h"
#include "recorder/selection.h"
#include "waits.h"

#include <string.h>

enum {
    LISTS_REMEMBERED = 1 << 16,
    /* Zero, then 1, 2, 5, 10, 20 and so on to 10^19. */
    BIN_COUNT = 59,
    SAVED_SIZE_MAX = 160,
    /* A process's row has only its name until it has run. Then it grows, and splits its page. */
    FIRST_SAVE_SIZE_MAX = 384,
    BIN_SIZE_MAX = 80,
};

struct slots slots;

static VECTOR(struct object *) dirty;
static size_t unsaved_bins, new_processes;
static uint32_t last_process_id;

void objects_add(uint32_t slot, const struct naming *naming)
{
    static const size_t sizes[] = {sizeof(struct process), sizeof(struct event),
                                   sizeof(struct socket)};
    enum name_kind kind = naming->kind & NAME_KIND_MASK;
    char *name = names_compose(naming);
    uint32_t model;
    struct object *object = allocate(sizes[object_type_of(kind)]);
    object->type = object_type_of(kind);
    object->verdict = selection_judge(name);
    object->id = names_id(naming, name, &model);
    while (slots.count <= slot)
        VECTOR_PUSH(slots, NULL);
    slots.items[slot] = object;
    if (object->type == OBJECT_PROCESS) {
        struct process *process = (struct process *)object;
        process->name = name;
        process->model = model;
        process->body = naming->detail.address;
        process->is_method = kind == NAME_METHOD;
        process->wait.ending = ENDING_UNKNOWN;
        process->is_new = object->id > last_process_id;
        last_process_id += process->is_new;
        new_processes += process->is_new;
    } else if (object->type == OBJECT_SOCKET) {
        *(struct socket *)object = (struct socket){*object, model, name};
    } else {
        free(name);
    }
}

void objects_rename(uint32_t slot, const struct naming *naming)
{
    struct event *event = objects_find(slot, OBJECT_EVENT);
    char *name = names_compose(naming);
    if (event) {
        event->object.verdict = selection_judge(name);
        names_rename_event(event->object.id, name);
    }
    free(name);
}

/* Equal lists share an id for as long as their hash is remembered. */
static uint32_t list_id(const id_vector *events)
{
    static struct {
        uint64_t hash;
        uint32_t id;
    } known[LISTS_REMEMBERED];
    static uint32_t last_id;

    uint64_t hash = 0;
    for (size_t index = 0; index < events->count; index++) {
        hash = (hash + events->items[index]) * UINT64_C(0x9e3779b97f4a7c15);
        hash ^= hash >> 32;
    }
    size_t place = hash % LISTS_REMEMBERED;
    if (known[place].hash == hash)
        return known[place].id;
    if (!events->count || last_id == ID_MAX || selection.is_full)
        return 0;
    known[place].hash = hash;
    known[place].id = ++last_id;
    for (size_t index = 0; index < events->count; index++)
        SQL("INSERT OR IGNORE INTO event_lists VALUES (?, ?)", INTEGER(last_id),
            INTEGER(events->items[index]));
    return last_id;
}

uint32_t objects_awaited_list(struct process *process)
{
    enum ending ending = process->wait.ending;
    if (ending == ENDING_ANY || ending == ENDING_ALL)
        return list_id(&process->wait.events);
    if (ending != ENDING_STATIC && ending != ENDING_RETURN)
        return 0;
    if (!process->static_list)
        process->static_list = list_id(&process->sensitivity);
    return process->static_list;
}

#define DECADE(low) low, 2 * (low), 5 * (low)
#define THREE_DECADES(low) DECADE(low), DECADE(10 * (low)), DECADE(100 * (low))
#define NINE_DECADES(low)                                                                          \
    THREE_DECADES(low), THREE_DECADES(1000 * (low)), THREE_DECADES(1000000 * (low))

static const uint64_t bin_starts[BIN_COUNT] = {
    0, NINE_DECADES(UINT64_C(1)), NINE_DECADES(UINT64_C(1000000000)),
    DECADE(UINT64_C(1000000000000000000)), UINT64_C(10000000000000000000)};

void objects_count_quantum(struct process *process, uint64_t duration)
{
    process->unsaved.timed_waits++;
    process->unsaved.timed_wait_ticks += duration;
    if (duration > process->longest_wait)
        process->longest_wait = duration;
    if (!process->bins)
        process->bins = allocate(BIN_COUNT * sizeof *process->bins);
    size_t bin = process->last_bin;
    while (duration < bin_starts[bin])
        bin--;
    while (bin + 1 < BIN_COUNT && duration >= bin_starts[bin + 1])
        bin++;
    process->last_bin = bin;
    if (process->bins[bin]++ == 0)
        unsaved_bins++;
}

static void save_bins(struct process *process)
{
    for (size_t bin = 0; process->bins && bin < BIN_COUNT; bin++) {
        if (!process->bins[bin])
            continue;
        double low = (double)bin_starts[bin];
        double high = bin && bin + 1 < BIN_COUNT ? (double)bin_starts[bin + 1] : 2 * low;
        SQL("INSERT INTO quantum_bins VALUES (?1, ?2, ?3, ?4) "
            "ON CONFLICT (process, low) DO UPDATE SET count = count + ?4",
            INTEGER(process->object.id), REAL(low), REAL(high), INTEGER(process->bins[bin]));
        process->bins[bin] = 0;
        unsaved_bins--;
    }
}

static void save_process(struct process *process)
{
    waits_save(process);
    /* The open activation's time so far counts, and is replaced when more is known. */
    int64_t compute_ns =
        (int64_t)(process->unsaved.compute_ns + process->open_ns - process->saved_open_ns);
    process->saved_open_ns = process->open_ns;
    models_add_time(process->model, compute_ns);
    const struct wait_site *site =
        process->wait.ending <= ENDING_STATIC ? process->wait.site : NULL;
    bool has_run = process->burst;
    if (process->is_new && (has_run || process->wait.ending == ENDING_EXIT)) {
        process->is_new = false;
        new_processes--;
    }
    SQL("UPDATE processes SET activations = activations + ?2, compute_ns = compute_ns + ?3, "
        "timed_waits = timed_waits + ?4, timed_wait_ticks = timed_wait_ticks + ?5, "
        "delta_activations = delta_activations + ?6, notifications = notifications + ?7, "
        "longest_burst = max(longest_burst, ?8), "
        "burst_ticks = CASE WHEN ?8 > longest_burst THEN ?9 ELSE burst_ticks END, "
        "ending = ?10, list = ?11, since = ?12, has_timeout = ?13, timeouts = timeouts + ?14, "
        "first_ticks = coalesce(first_ticks, ?15), last_ticks = coalesce(?16, last_ticks), "
        "last_real_ns = coalesce(?17, last_real_ns), burst = ?18, "
        "longest_wait_ticks = max(longest_wait_ticks, ?19), wait_model = ?20, wait_place = ?21 "
        "WHERE id = ?1",
        INTEGER(process->object.id), INTEGER(process->unsaved.activations), INTEGER(compute_ns),
        INTEGER(process->unsaved.timed_waits), REAL((double)process->unsaved.timed_wait_ticks),
        INTEGER(process->unsaved.delta_activations), INTEGER(process->unsaved.notifications),
        INTEGER(process->longest_burst), REAL((double)process->burst_sim),
        INTEGER(process->wait.ending), INTEGER(objects_awaited_list(process)),
        INTEGER(process->wait.since), INTEGER(process->wait.has_timeout),
        INTEGER(process->unsaved.timeouts), has_run ? REAL((double)process->first_sim) : NOTHING,
        has_run ? REAL((double)process->last_sim) : NOTHING,
        has_run ? INTEGER(process->last_real_ns) : NOTHING, INTEGER(process->burst),
        REAL((double)process->longest_wait), INTEGER(site ? site->model : 0),
        INTEGER(site ? site->place : 0));
    memset(&process->unsaved, 0, sizeof process->unsaved);
    save_bins(process);
}

static void save_event(struct event *event)
{
    SQL("UPDATE events SET notifications = notifications + ?2, triggers = triggers + ?3, "
        "wakeups = wakeups + ?4, idle_triggers = idle_triggers + ?5, "
        "last_ticks = CASE WHEN ?3 THEN ?6 ELSE last_ticks END WHERE id = ?1",
        INTEGER(event->object.id), INTEGER(event->notifications), INTEGER(event->triggers),
        INTEGER(event->wakeups), INTEGER(event->idle_triggers), REAL((double)event->last_sim));
    event->notifications = event->triggers = event->wakeups = event->idle_triggers = 0;
}

void objects_add_dirty(struct object *object)
{
    object->is_dirty = true;
    object->dirty_index = dirty.count;
    VECTOR_PUSH(dirty, object);
}

static void save(struct object *object)
{
    struct object *last = dirty.items[--dirty.count];
    last->dirty_index = object->dirty_index;
    dirty.items[object->dirty_index] = last;
    object->is_dirty = false;
    if (object->type == OBJECT_PROCESS)
        save_process((struct process *)object);
    else
        save_event((struct event *)object);
}

void objects_save(void)
{
    while (dirty.count)
        save(dirty.items[dirty.count - 1]);
}

int64_t objects_unsaved_size(void)
{
    return (int64_t)(dirty.count * SAVED_SIZE_MAX + new_processes * FIRST_SAVE_SIZE_MAX);
}

int64_t objects_unsaved_details_size(void)
{
    return (int64_t)unsaved_bins * BIN_SIZE_MAX + waits_unsaved_size();
}

void objects_remove(uint32_t slot)
{
    struct object *object = slot < slots.count ? slots.items[slot] : NULL;
    if (!object)
        return;
    struct process *process = objects_find(slot, OBJECT_PROCESS);
    if (process) {
        process->wait.ending = ENDING_EXIT;
        objects_touch(object);
    }
    if (object->is_dirty)
        save(object);
    if (process) {
        free(process->wait.events.items);
        free(process->sensitivity.items);
        free(process->calls.items);
        waits_free(process);
        free(process->bins);
        free(process->name);
    }
    free(object);
    slots.items[slot] = NULL;
    names_retire();
}
