#include "objects.h"

#include "recorder/database.h"
#include "recorder/selection.h"
#include "recorder/text.h"

#include <inttypes.h>
#include <string.h>

enum {
    /* A summary stays small by giving no more names once this many objects have come and gone. */
    SUMMARY_RETIRED_MAX = 10000,
    ID_MAX = (1 << ID_BITS) - 16,
    LISTS_REMEMBERED = 1 << 16,
    /* Zero, then 1, 2, 5, 10, 20 and so on to 10^19. */
    BIN_COUNT = 59,
    SAVED_SIZE_MAX = 128,
};

struct slots slots;

static VECTOR(struct object *) dirty;
static uint64_t retired_count;
static size_t unsaved_bins;

static uint32_t find_id(enum object_type type, const char *name)
{
    if (type == OBJECT_PROCESS)
        return SQL("SELECT id FROM processes WHERE name = ?", TEXT(name));
    if (type == OBJECT_EVENT)
        return SQL("SELECT id FROM events WHERE name = ?", TEXT(name));
    return SQL("SELECT id FROM sockets WHERE name = ?", TEXT(name));
}

static uint32_t last_ids[OBJECT_SOCKET + 1];

static uint32_t add_name(enum object_type type, enum name_kind kind, const char *name)
{
    static const char *const kinds[] = {"thread", "cthread", "method"};
    struct value id = INTEGER(++last_ids[type]);
    if (type == OBJECT_PROCESS)
        SQL("INSERT INTO processes (id, name, kind) VALUES (?, ?, ?)", id, TEXT(name),
            TEXT(kinds[kind]));
    else if (type == OBJECT_EVENT)
        SQL("INSERT INTO events (id, name) VALUES (?, ?)", id, TEXT(name));
    else
        SQL("INSERT INTO sockets (id, name) VALUES (?, ?)", id, TEXT(name));
    return last_ids[type];
}

static uint32_t id_for(enum object_type type, enum name_kind kind, const char *name)
{
    static const char *const others[] = {[NAME_THREAD] = "(other threads)",
                                         [NAME_CTHREAD] = "(other cthreads)",
                                         [NAME_METHOD] = "(other methods)",
                                         [NAME_EVENT] = "(other events)",
                                         [NAME_SOCKET] = "(other sockets)"};
    static uint32_t other_ids[sizeof others / sizeof *others];
    uint32_t id = find_id(type, name);
    if (id)
        return id;
    if (last_ids[type] < ID_MAX && (selection.traces || retired_count < SUMMARY_RETIRED_MAX))
        return add_name(type, kind, name);
    if (!other_ids[kind])
        other_ids[kind] = add_name(type, kind, others[kind]);
    return other_ids[kind];
}

static char *label(enum name_kind kind, const char *name, const struct process *maker)
{
    static uint64_t serial;
    if (kind != NAME_AMBIGUOUS_EVENT)
        return checked(strdup(name));
    if (!*name && maker)
        return format_text("%s.event#%" PRIu64, maker->name, ++serial);
    return format_text("%s#%" PRIu64, *name ? name : "event", ++serial);
}

void objects_add(uint32_t slot, enum name_kind kind, const char *name, const struct process *maker)
{
    static const size_t sizes[] = {sizeof(struct process), sizeof(struct event),
                                   sizeof(struct object)};
    enum object_type type = kind <= NAME_METHOD   ? OBJECT_PROCESS
                            : kind == NAME_SOCKET ? OBJECT_SOCKET
                                                  : OBJECT_EVENT;
    char *text = text_make_valid(label(kind, name, maker));
    struct object *object = allocate(sizes[type]);
    object->type = type;
    object->verdict = selection_judge(text);
    object->id = id_for(type, type == OBJECT_EVENT ? NAME_EVENT : kind, text);
    while (slots.count <= slot)
        VECTOR_PUSH(slots, NULL);
    slots.items[slot] = object;
    if (type != OBJECT_PROCESS) {
        free(text);
        return;
    }
    struct process *process = (struct process *)object;
    process->name = text;
    process->wait.ending = ENDING_UNKNOWN;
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
    if (!events->count || last_id == ID_MAX)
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
    SQL("UPDATE processes SET activations = activations + ?2, compute_ns = compute_ns + ?3, "
        "timed_waits = timed_waits + ?4, timed_wait_ticks = timed_wait_ticks + ?5, "
        "delta_activations = delta_activations + ?6, notifications = notifications + ?7, "
        "longest_burst = max(longest_burst, ?8), "
        "burst_ticks = CASE WHEN ?8 > longest_burst THEN ?9 ELSE burst_ticks END, "
        "ending = ?10, list = ?11, since = ?12, has_timeout = ?13 WHERE id = ?1",
        INTEGER(process->object.id), INTEGER(process->unsaved.activations),
        INTEGER(process->unsaved.compute_ns), INTEGER(process->unsaved.timed_waits),
        REAL((double)process->unsaved.timed_wait_ticks),
        INTEGER(process->unsaved.delta_activations), INTEGER(process->unsaved.notifications),
        INTEGER(process->longest_burst), REAL((double)process->burst_sim),
        INTEGER(process->wait.ending), INTEGER(objects_awaited_list(process)),
        INTEGER(process->wait.since), INTEGER(process->wait.has_timeout));
    memset(&process->unsaved, 0, sizeof process->unsaved);
    save_bins(process);
}

static void save_event(struct event *event)
{
    SQL("UPDATE events SET notifications = notifications + ?2, triggers = triggers + ?3, "
        "wakeups = wakeups + ?4, idle_triggers = idle_triggers + ?5 WHERE id = ?1",
        INTEGER(event->object.id), INTEGER(event->notifications), INTEGER(event->triggers),
        INTEGER(event->wakeups), INTEGER(event->idle_triggers));
    *event = (struct event){.object = event->object};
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
    return (int64_t)(dirty.count + unsaved_bins) * SAVED_SIZE_MAX;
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
        free(process->bins);
        free(process->name);
    }
    free(object);
    slots.items[slot] = NULL;
    retired_count++;
}
