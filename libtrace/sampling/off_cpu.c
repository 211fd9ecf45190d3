/*
 * A glance shows that the thread sleeps, but not that it waits for a processor. Linux tells of such
 * waits only afterwards, as a sum. Each one has lengthened a single activation, though, so the sum
 * goes to the activations that ended at the right time and are long enough to hold it.
 */
#include "off_cpu.h"

#include "amounts.h"
#include "recorder/database.h"
#include "recorder/selection.h"
#include "replay/models.h"
#include "table.h"

enum {
    STRETCHES = 4096,
    LONG_NS = 2 * STRETCH_PRECISION_NS,
    LOAD_BINS = 1024,
    ROOM_PER_BIN = 256, /* of the room for all totals */
    FIRST_BIN_NS = 1000000,
};

enum cause_of_absence {
    BLOCKED,
    PREEMPTED,
};

struct totals {
    struct row row;
    uint64_t absent_ns[2];                  /* by cause */
    uint64_t sampled_ns[2], waveform_ns[2]; /* running, and asleep */
    uint64_t saved_preempted_ns;
};

/* A long activation, or a long turn of the kernel. */
struct stretch {
    uint64_t start_ns, end_ns;
    uint64_t unexplained_ns; /* what is not yet known to be time off the processor */
    uint32_t owner;
};

/* Time off the processor that ended between two glances. */
struct absence {
    enum cause_of_absence cause;
    uint64_t left_ns;
    uint64_t earliest_ns, from_ns, to_ns; /* where it may have begun, and where ended */
};

static struct table totals = {.row_size = sizeof(struct totals)};

static struct {
    struct stretch ring[STRETCHES];
    uint64_t count, noted_ns;
    bool last_goes_on;
} stretches;

static struct {
    uint64_t bin_ns, preempted_ns[LOAD_BINS];
    size_t first_dirty, end;
    bool is_rebinned;
} load = {.bin_ns = FIRST_BIN_NS, .first_dirty = LOAD_BINS};

/* Age 0 is the newest. NULL past the oldest that is kept. */
static struct stretch *stretch_of_age(uint64_t age)
{
    bool is_kept = age < stretches.count && age < STRETCHES;
    return is_kept ? &stretches.ring[(stretches.count - 1 - age) % STRETCHES] : NULL;
}

void off_cpu_note_stretch(uint32_t owner, uint64_t until_ns, bool goes_on)
{
    if (until_ns <= stretches.noted_ns)
        return;
    uint64_t length_ns = until_ns - stretches.noted_ns;
    struct stretch *last = stretch_of_age(0);
    if (stretches.last_goes_on && last->owner == owner) {
        last->end_ns = until_ns;
        last->unexplained_ns += length_ns;
    } else if (length_ns >= LONG_NS || goes_on) {
        stretches.ring[stretches.count++ % STRETCHES] =
            (struct stretch){stretches.noted_ns, until_ns, length_ns, owner};
    }
    stretches.noted_ns = until_ns;
    stretches.last_goes_on = goes_on;
}

uint64_t off_cpu_noted_ns(void)
{
    return stretches.noted_ns;
}

static void widen_bins(void)
{
    for (size_t bin = 0; bin < LOAD_BINS; bin++) {
        load.preempted_ns[bin] =
            bin < LOAD_BINS / 2 ? load.preempted_ns[2 * bin] + load.preempted_ns[2 * bin + 1] : 0;
    }
    load.bin_ns *= 2;
    load.first_dirty = 0;
    load.is_rebinned = true;
}

/* A wait's end is known only roughly, so what a bin has no room for goes to the one before. */
static void add_load(uint64_t end_ns, uint64_t length_ns)
{
    while (end_ns / load.bin_ns >= selection_series_length(ROOM_PER_BIN, LOAD_BINS))
        widen_bins();
    size_t end = end_ns / load.bin_ns + 1;
    load.end = end > load.end ? end : load.end;
    for (size_t bin = end; length_ns && bin--;) {
        uint64_t span_ns = smaller(load.bin_ns, end_ns - bin * load.bin_ns);
        uint64_t part_ns = smaller(length_ns, less_or_zero(span_ns, load.preempted_ns[bin]));
        load.preempted_ns[bin] += part_ns;
        load.first_dirty = smaller(load.first_dirty, bin);
        length_ns -= part_ns;
    }
}

static void bill(struct absence *absence, uint32_t owner, uint64_t length_ns, uint64_t end_ns)
{
    absence->left_ns -= length_ns;
    if (owner == OUTSIDE_ID || !length_ns)
        return;
    struct totals *row = table_change(&totals, owner, 0);
    row->absent_ns[absence->cause] += length_ns;
    if (absence->cause == PREEMPTED)
        add_load(end_ns, length_ns);
}

static uint64_t room_in(const struct stretch *stretch, const struct absence *absence)
{
    uint64_t start_ns =
        stretch->start_ns > absence->earliest_ns ? stretch->start_ns : absence->earliest_ns;
    uint64_t overlap_ns = less_or_zero(smaller(stretch->end_ns, absence->to_ns), start_ns);
    return smaller(overlap_ns, stretch->unexplained_ns);
}

static void bill_stretch(struct absence *absence, struct stretch *stretch)
{
    uint64_t length_ns = smaller(absence->left_ns, room_in(stretch, absence));
    stretch->unexplained_ns -= length_ns;
    bill(absence, stretch->owner, length_ns, smaller(stretch->end_ns, absence->to_ns));
}

static struct stretch *stretch_at(uint64_t time_ns)
{
    struct stretch *stretch;
    for (uint64_t age = 0; (stretch = stretch_of_age(age)) && stretch->end_ns >= time_ns; age++) {
        if (stretch->start_ns < time_ns)
            return stretch;
    }
    return NULL;
}

/* The shortest stretch that can hold all that is left, or else the one that can hold most. */
static struct stretch *likeliest_stretch(const struct absence *absence)
{
    struct stretch *stretch, *tightest = NULL, *roomiest = NULL;
    uint64_t most_ns = 0;
    for (uint64_t age = 0; (stretch = stretch_of_age(age)) && stretch->end_ns > absence->from_ns;
         age++) {
        uint64_t room_ns = room_in(stretch, absence);
        if (room_ns > most_ns)
            roomiest = stretch, most_ns = room_ns;
        if (room_ns && room_ns + LONG_NS >= absence->left_ns &&
            (!tightest || stretch->unexplained_ns < tightest->unexplained_ns))
            tightest = stretch;
    }
    return tightest ? tightest : roomiest;
}

/*
 * `first` is the stretch that is known to hold the absence, or NULL. What fits in no long stretch
 * goes to `owner`, whom the glance found running: on average that is right.
 */
static void place(struct absence *absence, struct stretch *first, uint32_t owner)
{
    if (first)
        bill_stretch(absence, first);
    for (struct stretch *next; absence->left_ns >= LONG_NS && (next = likeliest_stretch(absence));)
        bill_stretch(absence, next);
    bill(absence, owner, smaller(absence->left_ns, absence->to_ns - absence->from_ns),
         absence->to_ns);
}

void off_cpu_add_glance(const struct glance *glance, uint64_t now_ns, uint32_t owner)
{
    uint64_t before_ns = less_or_zero(now_ns, glance->gap_ns);
    if (glance->preempted_ns) {
        struct absence wait = {PREEMPTED, glance->preempted_ns,
                               less_or_zero(before_ns, glance->preempted_ns), before_ns, now_ns};
        /* A thread that wakes has to wait in the activation in which it slept. */
        bool spans_last_glance = glance->preempted_ns >= glance->gap_ns || glance->was_asleep;
        place(&wait, spans_last_glance ? stretch_at(before_ns) : NULL, owner);
    }
    struct absence sleep = {BLOCKED, glance->blocked_ns, before_ns, before_ns, now_ns};
    if (glance->is_late && sleep.left_ns)
        place(&sleep, stretch_at(glance->was_asleep ? before_ns : now_ns), owner);
    else
        bill(&sleep, owner, sleep.left_ns, now_ns);
}

void off_cpu_count_stack(uint32_t owner, uint64_t weight_ns, bool is_asleep, bool is_waveform)
{
    struct totals *row = table_change(&totals, owner, 0);
    row->sampled_ns[is_asleep] += weight_ns;
    row->waveform_ns[is_asleep] += is_waveform ? weight_ns : 0;
}

static void save_load(void)
{
    if (load.is_rebinned)
        SQL("DELETE FROM preemptions");
    for (size_t bin = load.first_dirty; bin < load.end; bin++) {
        if (load.preempted_ns[bin])
            SQL("INSERT OR REPLACE INTO preemptions VALUES (?, ?, ?)", INTEGER(bin),
                INTEGER(load.bin_ns), INTEGER(load.preempted_ns[bin]));
    }
    load.first_dirty = LOAD_BINS;
    load.is_rebinned = false;
}

void off_cpu_save(void)
{
    for (struct totals *row; (row = table_next_dirty(&totals));) {
        if (row->absent_ns[PREEMPTED] > row->saved_preempted_ns)
            models_add_preemption(row->row.key[0],
                                  row->absent_ns[PREEMPTED] - row->saved_preempted_ns);
        row->saved_preempted_ns = row->absent_ns[PREEMPTED];
        SQL("INSERT OR REPLACE INTO off_cpu VALUES (?, ?, ?, ?, ?, ?, ?)", INTEGER(row->row.key[0]),
            INTEGER(row->absent_ns[BLOCKED]), INTEGER(row->absent_ns[PREEMPTED]),
            INTEGER(row->sampled_ns[0]), INTEGER(row->sampled_ns[1]), INTEGER(row->waveform_ns[0]),
            INTEGER(row->waveform_ns[1]));
    }
    save_load();
}
