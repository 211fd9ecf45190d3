#include "names.h"

#include "models.h"
#include "paths.h"
#include "recorder/database.h"
#include "recorder/selection.h"
#include "recorder/text.h"
#include "sampling/symbols.h"

#include <inttypes.h>
#include <string.h>

enum {
    /* Totals stay small by giving no more names once this many objects have come and gone. */
    RETIRED_MAX = 10000,
};

static uint32_t last_ids[OBJECT_SOCKET + 1];
static uint64_t retired_count;

static int parent_length(const char *name)
{
    const char *dot = strrchr(name, '.');
    return dot ? (int)(dot - name) : 0;
}

static const char *called_socket(const struct naming *naming)
{
    const struct path *path = paths_find(naming->path);
    return path ? path->called_socket : NULL;
}

static char *compose(const struct naming *naming)
{
    static uint64_t serial;
    const char *text = naming->text, *socket = called_socket(naming);
    if (naming->kind & NAME_NEEDS_NUMBER) {
        const char *maker = socket ? socket : naming->maker ? naming->maker->name : NULL;
        return !*text && maker ? format_text("%s.event#%" PRIu64, maker, ++serial)
                               : format_text("%s#%" PRIu64, *text ? text : "event", ++serial);
    }
    if (naming->kind & NAME_IN_SOCKET && socket)
        return format_text("%s.%s", socket, text);
    const char *member = naming->kind == NAME_EVENT && naming->detail.address
                             ? symbols_member(naming->detail.address, naming->detail.offset)
                             : NULL;
    return member ? format_text("%.*s.%s", parent_length(text), text, member)
                  : checked(strdup(text));
}

char *names_compose(const struct naming *naming)
{
    return text_make_valid(compose(naming));
}

/*
 * An object belongs to the module that its name lies in, or else stands for itself. A spawned
 * process belongs to the model whose code spawned it.
 */
static uint32_t find_model(const struct naming *naming, const char *name, bool may_add)
{
    const struct path *path = paths_find(naming->path);
    if (path && path->callee)
        return path->callee;
    char *owner = checked(strdup(name));
    for (int levels = naming->kind & NAME_IN_PART ? 2 : 1; levels && parent_length(owner); levels--)
        owner[parent_length(owner)] = '\0';
    uint32_t model = SQL("SELECT model FROM processes WHERE name = ?1 UNION ALL "
                         "SELECT id FROM models WHERE name = ?1",
                         TEXT(owner));
    /* Each model takes memory, and processes that stand for themselves may keep coming. */
    may_add &= parent_length(name) || retired_count < RETIRED_MAX;
    if (!model)
        model = models_id(may_add ? owner : "(other models)");
    free(owner);
    return model;
}

static uint32_t find_id(enum object_type type, const char *name)
{
    if (type == OBJECT_PROCESS)
        return SQL("SELECT id FROM processes WHERE name = ?", TEXT(name));
    if (type == OBJECT_EVENT)
        return SQL("SELECT id FROM events WHERE name = ?", TEXT(name));
    return SQL("SELECT id FROM sockets WHERE name = ?", TEXT(name));
}

static uint32_t add(enum name_kind kind, const char *name, uint32_t model)
{
    static const char *const kinds[] = {"thread", "cthread", "method", "model", "channel", "queue"};
    enum object_type type = object_type_of(kind);
    struct value id = INTEGER(++last_ids[type]);
    if (type == OBJECT_PROCESS)
        SQL("INSERT INTO processes (id, name, kind, model) VALUES (?, ?, ?, ?)", id, TEXT(name),
            TEXT(kinds[kind]), INTEGER(model));
    else if (type == OBJECT_EVENT)
        SQL("INSERT INTO events (id, name, kind) VALUES (?, ?, ?)", id, TEXT(name),
            TEXT(kinds[kind]));
    else
        SQL("INSERT INTO sockets VALUES (?, ?, ?)", id, TEXT(name), INTEGER(model));
    return last_ids[type];
}

static uint32_t id_of_others(enum name_kind kind, uint32_t model)
{
    static const char *const others[] = {[NAME_THREAD] = "(other threads)",
                                         [NAME_CTHREAD] = "(other cthreads)",
                                         [NAME_METHOD] = "(other methods)",
                                         [NAME_EVENT] = "(other events)",
                                         [NAME_CHANNEL_EVENT] = "(other channels' events)",
                                         [NAME_QUEUE_EVENT] = "(other queues' events)",
                                         [NAME_SOCKET] = "(other sockets)"};
    static uint32_t ids[sizeof others / sizeof *others];
    if (!ids[kind])
        ids[kind] = add(kind, others[kind], model);
    return ids[kind];
}

uint32_t names_id(const struct naming *naming, const char *name, uint32_t *model)
{
    enum name_kind kind = naming->kind & NAME_KIND_MASK;
    enum object_type type = object_type_of(kind);
    uint32_t id = find_id(type, name);
    bool has_room = id || (last_ids[type] < ID_MAX && !selection.is_full &&
                           (selection_keeps_every_row() || retired_count < RETIRED_MAX));
    *model = type == OBJECT_EVENT ? 0 : find_model(naming, name, has_room);
    return id ? id : has_room ? add(kind, name, *model) : id_of_others(kind, *model);
}

void names_rename_event(uint32_t id, const char *name)
{
    SQL("UPDATE OR IGNORE events SET name = ? WHERE id = ? AND name NOT LIKE '(other%'", TEXT(name),
        INTEGER(id));
}

void names_retire(void)
{
    retired_count++;
}
