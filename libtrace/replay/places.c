#include "places.h"

#include "prefix.h"
#include "recorder/database.h"
#include "recorder/memory.h"
#include "sampling/symbols.h"
#include "sampling/symbols/demangle.h"

#include <string.h>

enum {
    INLINED_MAX = 32,
};

/* What is known of a chain, from its innermost frame out to this one. */
struct site {
    struct place place; /* the model's; failing that, a library's that does more than wait */
    bool is_in_model, is_via_keeper, ends_in_tracer;
};

static struct live *live;

/* A site's id is its index plus one. */
static VECTOR(struct site) sites;

void places_start(struct live *shared)
{
    live = shared;
}

static bool starts_with_any(const char *text, const char *const *prefixes)
{
    for (; *prefixes; prefixes++) {
        if (starts_with(text, *prefixes))
            return true;
    }
    return false;
}

static bool is_in_object(const struct place *place, const char *prefix)
{
    const char *slash = place->object ? strrchr(place->object, '/') : NULL;
    return slash && strncmp(slash + 1, prefix, strlen(prefix)) == 0;
}

static bool only_waits(const struct place *place)
{
    static const char *const prefixes[] = {"sc_core::wait",
                                           "sc_core::next_trigger",
                                           "sc_core::sc_module::",
                                           "sim_wait",
                                           "__wrap_",
                                           "sc_core::sc_prim_channel::",
                                           "sim_next_trigger",
                                           "sim_thread_entry",
                                           "sim_method_entry",
                                           NULL};
    return starts_with_any(place->function, prefixes) || is_in_object(place, "libtrace.so");
}

static bool is_in_file(const struct place *place, const char *part)
{
    return place->file && strstr(place->file, part);
}

/* Only debug information tells the functions of libsim's kernel from those of its models. */
static bool is_somewhere_in_libsim(const struct place *place)
{
    return !place->file && is_in_object(place, "libsim.so");
}

/* Platforms derive keepers of their own, and mostly keep the word in the name. */
static bool is_keeper(const struct place *place)
{
    if (is_in_file(place, "libsim/tlm/quantum.c"))
        return true;
    const char *word = strcasestr(place->function, "keeper");
    return word && (strncmp(place->function, "sim_keeper_", strlen("sim_keeper_")) == 0 ||
                    (strcasestr(place->function, "quantum") && strstr(word, "::")));
}

static bool is_in_library(const struct place *place)
{
    static const char *const prefixes[] = {
        "sc_core::", "sc_boost::", "sc_unnamed::", "tlm::",          "tlm_utils::",      "std::",
        "sim_fifo_", "sim_mutex_", "sim_peq_",     "sim_semaphore_", "sim_process_join", NULL};
    /* These are also the starts of names that models may well have. */
    static const char *const names[] = {"sim_read", "sim_write", "sim_b_transport"};
    for (size_t index = 0; index < sizeof names / sizeof *names; index++) {
        if (strcmp(place->function, names[index]) == 0)
            return true;
    }
    return starts_with_any(place->function, prefixes) || is_in_object(place, "libsystemc") ||
           is_in_file(place, "libsim/kernel/") || is_in_file(place, "libsim/tlm/") ||
           is_in_file(place, "include/sim/") || is_somewhere_in_libsim(place);
}

/* A thunk stands for its function. The demangler leaves the parameters in its name. */
static const char *without_thunk(const char *function)
{
    const char *thunk = strstr(function, "thunk to ");
    return thunk ? demangle_without_parameters(thunk + strlen("thunk to ")) : function;
}

static void look_at(struct site *site, uint64_t address)
{
    struct place places[INLINED_MAX];
    size_t count = symbols_places(address, places, INLINED_MAX);
    for (struct place *place = places; place < places + count && !site->is_in_model; place++) {
        place->function = without_thunk(place->function);
        if (is_keeper(place)) {
            site->is_via_keeper = true;
        } else if (!only_waits(place)) {
            site->is_in_model = !is_in_library(place);
            if (site->is_in_model || !site->place.function || is_somewhere_in_libsim(place))
                site->place = *place;
        }
    }
}

bool places_add_site(const uint64_t *record)
{
    uint32_t id = record_a(*record), callee = record_b(*record);
    if (id != sites.count + 1 || id >= SITES_MAX || callee >= id)
        return false;
    struct site site = callee ? sites.items[callee - 1] : (struct site){0};
    site.ends_in_tracer = record_flags(*record) == SITE_IN_TRACER;
    if (!site.is_in_model && !site.ends_in_tracer) {
        look_at(&site, record[1] - 1);
        uint32_t count = live->settled_count % SITES_MAX;
        if (site.is_in_model) {
            live->settled_sites[count] = id;
            SHARED_STORE(live->settled_count, count + 1);
        }
    }
    VECTOR_PUSH(sites, site);
    return true;
}

/* Without debug information on tail calls the function is known, but not the line. */
static void look_at_entry(struct site *site, uint64_t entry)
{
    struct site inside = {.is_via_keeper = site->is_via_keeper};
    uint64_t call = symbols_tail_call(entry);
    look_at(&inside, call ? call : entry);
    if (!call)
        inside.place.line = 0;
    if (inside.is_in_model)
        *site = inside;
}

uint32_t places_of_site(uint32_t id, uint64_t entry)
{
    static uint32_t last_id;
    struct site site = id && id <= sites.count ? sites.items[id - 1] : (struct site){0};
    if (!site.is_in_model && site.ends_in_tracer && entry)
        look_at_entry(&site, entry);
    const char *unknown = site.ends_in_tracer ? "(tail call)" : "(unknown)";
    struct value function = TEXT(site.place.function ? site.place.function : unknown);
    struct value file = TEXT(site.place.file);
    struct value line = site.place.line ? INTEGER(site.place.line) : NOTHING;
    struct value via = TEXT(site.is_via_keeper ? "quantum_keeper" : NULL);
    uint32_t known = SQL("SELECT id FROM places WHERE function = ? AND file IS ? AND line IS ? "
                         "AND via IS ?",
                         function, file, line, via);
    if (!known)
        SQL("INSERT INTO places VALUES (?, ?, ?, ?, ?)", INTEGER(++last_id), function, file, line,
            via);
    return known ? known : last_id;
}
