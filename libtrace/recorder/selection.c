#include "selection.h"

#include "database.h"
#include "memory.h"

#include <fnmatch.h>
#include <string.h>
#include <sys/param.h>

enum {
    SERIES_LENGTH_MIN = 16,
};

struct glob {
    const char *pattern;
    char *with_plain_brackets; /* names such as cpu[0] are common */
    bool excludes;
};

struct selection selection = {.totals_size = INT64_MAX};

static const struct options *settings;
static VECTOR(struct glob) globs;
static bool has_including_glob, rows_have_stopped;

static void add_glob(char *text)
{
    text += strspn(text, " \t");
    for (size_t length = strlen(text); length && strchr(" \t", text[length - 1]);)
        text[--length] = '\0';
    bool excludes = *text == '!' || *text == '-';
    text += excludes;
    if (!*text)
        return;
    char *escaped = allocate(2 * strlen(text) + 1), *end = escaped;
    for (const char *next = text; *next; next++) {
        if (*next == '[' || *next == '\\')
            *end++ = '\\';
        *end++ = *next;
    }
    VECTOR_PUSH(globs, (struct glob){text, escaped, excludes});
    has_including_glob |= !excludes;
}

static void note_traces(unsigned traces)
{
    static const char *const names[] = {TRACE_KIND_NAMES};
    char list[64] = "";
    for (size_t bit = 0, length = 0; bit < sizeof names / sizeof *names; bit++) {
        if (traces >> bit & 1)
            length += snprintf(list + length, sizeof list - length, ",%s", names[bit]);
    }
    database_set_meta("traces", TEXT(traces ? list + 1 : "summary"));
    SQL("UPDATE settings SET lists_activations = ?", INTEGER((traces & TRACE_PROCESS) != 0));
}

void selection_start(const struct options *options)
{
    static char filter[sizeof options->filter];
    settings = options;
    selection.traces = options->traces;
    note_traces(options->traces);
    database_set_meta_text("keep", (const char *[]){KEEP_NAMES}[options->keep]);
    database_set_meta_text("filter", options->filter);
    database_set_meta_text("window", options->window);

    memcpy(filter, options->filter, sizeof filter);
    for (char *rest = filter; rest;)
        add_glob(strsep(&rest, ",;\r\n"));
    selection.filter_has_matched = !has_including_glob;
    /* Until the resolution is known the time is zero, which is zero in any. */
    selection_set_resolution(1e12);
}

/* The first tick at or after a time. Any result above UINT64_MAX means that there is none. */
static units_fs first_tick_from(units_fs time, double ticks_per_s)
{
    units_fs ticks_per_fs = (units_fs)(ticks_per_s / UNITS_FS_PER_S + 0.5);
    if (ticks_per_fs > 1)
        return time > UINT64_MAX ? time : time * ticks_per_fs;
    units_fs tick = (units_fs)(UNITS_FS_PER_S / ticks_per_s + 0.5);
    return time / tick + (time % tick != 0);
}

void selection_set_resolution(double ticks_per_s)
{
    units_fs first = first_tick_from(settings->window_from, ticks_per_s);
    units_fs last = first_tick_from(settings->window_to, ticks_per_s) - 1;
    selection.ticks_per_s = ticks_per_s;
    bool is_empty = first > UINT64_MAX || rows_have_stopped;
    selection.first = is_empty ? 1 : (uint64_t)first;
    selection.last = is_empty ? 0 : last > UINT64_MAX ? UINT64_MAX : (uint64_t)last;
}

void selection_stop_rows(void)
{
    rows_have_stopped = true;
    selection.first = 1;
    selection.last = 0;
}

bool selection_keeps_every_row(void)
{
    return selection.traces && settings->keep == KEEP_FIRST && !rows_have_stopped;
}

size_t selection_series_length(int64_t room_per_entry, size_t most)
{
    return MIN(MAX(selection.totals_size / room_per_entry, SERIES_LENGTH_MIN), (int64_t)most);
}

enum verdict selection_judge(const char *name)
{
    enum verdict verdict = has_including_glob ? VERDICT_UNMATCHED : VERDICT_WANTED;
    for (const struct glob *glob = globs.items; glob < globs.items + globs.count; glob++) {
        if (fnmatch(glob->pattern, name, 0) && fnmatch(glob->with_plain_brackets, name, 0))
            continue;
        selection.filter_has_matched |= !glob->excludes;
        if (glob->excludes)
            return VERDICT_EXCLUDED;
        verdict = VERDICT_WANTED;
    }
    return verdict;
}
