/* Which rows the user wants: by kind, by name and by simulation time. */
#ifndef RECORDER_SELECTION_H
#define RECORDER_SELECTION_H

#include "core/options.h"

#include <stddef.h>

struct selection {
    unsigned traces;
    uint64_t first, last; /* ticks; the window is empty if first > last */
    double ticks_per_s;
    bool filter_has_matched;

    int64_t totals_size;       /* the bytes that all totals should stay within */
    bool is_full;              /* the totals alone have reached a limit, and should gain no rows */
    bool details_have_stopped; /* see details.h */
};

extern struct selection selection;

enum verdict {
    VERDICT_UNMATCHED,
    VERDICT_WANTED,
    VERDICT_EXCLUDED,
};

/* `options` must outlive the recorder. Notes them in the trace. */
void selection_start(const struct options *options);

/* Turns the window into ticks. The resolution is a power of ten from a second to a yoctosecond. */
void selection_set_resolution(double ticks_per_s);

/* From now on selection_wants() is false. */
void selection_stop_rows(void);

/* False under `summary` and TLMTRACE_KEEP=last, and once the rows have stopped. */
bool selection_keeps_every_row(void);

/* How many entries a table that grows with time may have, if each claims this much room. */
size_t selection_series_length(int64_t room_per_entry, size_t most);

/* What the filter says of a process, event or socket. */
enum verdict selection_judge(const char *name);

/* For a row with several names, whose verdicts are ORed: one is wanted, and none is excluded. */
static inline bool selection_wants(unsigned verdicts, uint64_t sim)
{
    return verdicts == VERDICT_WANTED && sim >= selection.first && sim <= selection.last;
}

#endif
