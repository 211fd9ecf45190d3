#include "details.h"

#include "database.h"
#include "memory.h"
#include "selection.h"

static const struct {
    const char *table, *has_same_key;
} details[] = {
    {"waits", "process = new.process AND model = new.model AND place = new.place"},
    {"places", "id = new.id"},
    {"quantum_bins", "process = new.process AND low = new.low"},
    {"paths", "id = new.id"},
    {"path_commands", "path = new.path AND command = new.command"},
    {"off_cpu", "process = new.process"},
    {"running_frames", "depth = new.depth"},
};

/* A temporary trigger is no part of the file, and spares each writer a test of its own. */
void details_stop(void)
{
    if (selection.details_have_stopped)
        return;
    selection.details_have_stopped = selection.is_full = true;
    for (size_t index = 0; index < sizeof details / sizeof *details; index++) {
        const char *table = details[index].table;
        char *sql = format_text("CREATE TEMP TRIGGER stop_%s BEFORE INSERT ON main.%s "
                                "WHEN NOT EXISTS (SELECT 1 FROM %s WHERE %s) "
                                "BEGIN SELECT RAISE(IGNORE); END",
                                table, table, table, details[index].has_same_key);
        database_execute(sql);
        free(sql);
    }
    database_set_meta("details_stopped", INTEGER(true));
}
