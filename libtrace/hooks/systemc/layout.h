/*
 * What SystemC offers only through inline code. Offsets differ between releases and standard
 * libraries, so each field is found in the running kernel, by a value that it or a neighbour holds.
 */
#ifndef LIBTRACE_SYSTEMC_LAYOUT_H
#define LIBTRACE_SYSTEMC_LAYOUT_H

#include "functions.h"

#define UNKNOWN_BUILD "the tracer does not understand this build of SystemC: "

struct layout {
    const sc_registry *registry;
    const sc_context *context;
    const sc_vector *channels;
    /* No update is pending while the first points to the second's value. */
    const void *const *update_list, *no_update;
    const char *last_channel_class; /* a library with other classes may follow this context */
    size_t runnable_index;          /* of the word that links a process into the run queue */
};

#pragma GCC visibility push(hidden)

extern struct layout layout;

/* Returns false if the registry is not as expected. */
bool layout_learn(const sc_registry *registry, const sc_time *now);

/* Takes a process that was just made with this body and host. Returns false as above. */
bool layout_learn_process(const sc_process *process, sc_member body, const void *host);

/* The word of the context that holds the running process, which is `running` now. Or NULL. */
sc_process *const *layout_current_process(const sc_process *running);

/* The hierarchical name of an object or event that has this base name, or NULL. */
const char *layout_full_name(const void *object, const char *basename);

/* The words of a signal that may point to its events. Returns how many; 0 for other channels. */
size_t layout_signal_words(const sc_object *channel, void *const **words);

#pragma GCC visibility pop

static inline bool layout_is_runnable(const sc_process *process)
{
    return ((const void *const *)process)[layout.runnable_index];
}

#endif
