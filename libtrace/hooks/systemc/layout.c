#include "layout.h"

#include "core/peek.h"
#include "rtti.h"

#include <string.h>

enum {
    /* How far to search. A search ends within its object in every known release. */
    OBJECT_WORDS = 32,
    PROCESS_WORDS = 96,
    REGISTRY_WORDS = 8,
    CONTEXT_SIZE_MAX = 1024,
    SHORT_NAME_MAX = 22,
    /* From a signal's first event to past its last, with the largest writer policy. */
    EDGE_WORDS = 8,
    OLD_EDGE_WORDS = 6,
    POLICY_WORDS = 3,
};

struct layout layout;

/* The context holds the time, and among its first fields the registry. */
static bool is_context(const void *const *words, const sc_registry *registry, const sc_time *now)
{
    const size_t registry_index = 4;
    return (uintptr_t)now - (uintptr_t)words < CONTEXT_SIZE_MAX &&
           (uintptr_t)now - (uintptr_t)words > registry_index * sizeof *words &&
           words[registry_index] == registry;
}

bool layout_learn(const sc_registry *registry, const sc_time *now)
{
    /* The registry ends with its channels, the context, and the list of updates. */
    const void *const *words = (const void *const *)registry;
    size_t index = sizeof(sc_vector) / sizeof *words;
    while (!is_context(words[index], registry, now)) {
        if (++index == REGISTRY_WORDS)
            return false;
    }
    const sc_vector *channels = (const sc_vector *)&words[index] - 1;
    if (channels->begin > channels->end || channels->end > channels->capacity)
        return false;

    /* SystemC 3 ends the list with the registry's address, which it keeps in a field before it. */
    bool stores_end = words[index + 1] == registry;
    layout = (struct layout){
        .runnable_index = layout.runnable_index,
        .registry = registry,
        .context = words[index],
        .channels = channels,
        .update_list = &words[index + 1 + stores_end],
        .no_update = stores_end ? registry : (const void *)0xdb,
    };
    return true;
}

bool layout_learn_process(const sc_process *process, sc_member body, const void *host)
{
    /* The link comes before the host, and that before the body. */
    const uintptr_t *words = (const uintptr_t *)process;
    for (size_t index = 1; index < PROCESS_WORDS && !layout.runnable_index; index++) {
        if (peek_word(&words[index + 2]) == body.function &&
            peek_word(&words[index + 1]) == (uintptr_t)host && !peek_word(&words[index]))
            layout.runnable_index = index;
    }
    return layout.runnable_index;
}

sc_process *const *layout_current_process(const sc_process *running)
{
    sc_process *const *word = (sc_process *const *)layout.context;
    for (; word && (const void *)word < (const void *)tracer.now; word++) {
        if (*word == running)
            return word;
    }
    return NULL;
}

/* Reads backwards from the base name, so that a word that is no pointer is never followed. */
static bool starts_name(const char *start, const char *basename)
{
    if ((uintptr_t)start > (uintptr_t)basename || (uintptr_t)basename - (uintptr_t)start > 1 << 20)
        return false;
    for (const char *place = basename; place != start; place--) {
        if (place == basename ? place[-1] != '.' : place[-1] == '\0')
            return false;
    }
    return true;
}

/* libc++ keeps a short string within its object, after an aligned byte with twice its length. */
static const char *find_short_name(const char *object, const char *basename)
{
    const char *found = NULL, *end = basename + strlen(basename);
    if ((uintptr_t)basename - (uintptr_t)object >= OBJECT_WORDS * sizeof(void *))
        return NULL;
    for (const char *start = basename; start > object && end - start <= SHORT_NAME_MAX && start[-1];
         start--) {
        if ((uintptr_t)(start - 1) % sizeof(void *) == 0 && start[-1] == 2 * (end - start))
            found = start;
    }
    return found;
}

const char *layout_full_name(const void *object, const char *basename)
{
    const char *name = find_short_name(object, basename);
    const uintptr_t *words = object;
    for (size_t index = 0; !name && index < OBJECT_WORDS; index++) {
        const char *word = (const char *)peek_word(&words[index]);
        if (starts_name(word, basename))
            name = word;
    }
    return name;
}

static bool is_a(const void *object, const char *class_prefix)
{
    return rtti_each_base(object, class_prefix, NULL, NULL);
}

static size_t count_signal_words(const sc_object *channel)
{
    bool has_edges = is_a(channel, "N7sc_core9sc_signalIb") ||
                     is_a(channel, "N7sc_core9sc_signalIN5sc_dt8sc_logicE");
    if (is_a(channel, "N7sc_core17sc_signal_channelE"))
        return has_edges ? EDGE_WORDS : 1;
    /* 2.3.1 has no such base class, and puts the writer policy before the events. */
    if (has_edges)
        return POLICY_WORDS + OLD_EDGE_WORDS;
    return is_a(channel, "N7sc_core9sc_signalI") ? POLICY_WORDS + 1 : 0;
}

size_t layout_signal_words(const sc_object *channel, void *const **words)
{
    static size_t count;
    if (rtti_class_name(channel) != layout.last_channel_class) {
        layout.last_channel_class = rtti_class_name(channel);
        count = count_signal_words(channel);
    }
    /* A channel ends with its registry and the next update; a signal starts with its event. */
    void *const *word = (void *const *)channel;
    for (size_t index = 0; count && index < OBJECT_WORDS; index++) {
        if (word[index] == layout.registry) {
            *words = &word[index + 2];
            return count;
        }
    }
    return 0;
}
