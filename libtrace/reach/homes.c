#include "homes.h"

#include "redirect.h"

#include "core/warning.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

struct home {
    enum {
        HOME_NONE,
        HOME_INTERPOSED,
        HOME_REDIRECTED,
    } kind;
    struct object object;
    struct definitions found;

    /* The first bytes of one hooked function, to tell the home from a fresh load in its place. */
    uintptr_t sample_address;
    uint8_t sample[8];

    bool has_second_copy, has_warned;
};

static struct home *home_of(const struct kernel_traits *kernel)
{
    static struct home homes[2];
    return &homes[kernel == &systemc_traits];
}

static bool is_preemptible(const struct object *object, const char *name)
{
    const Elf64_Sym *symbol = object_symbol(object, name);
    return symbol && ELF64_ST_VISIBILITY(symbol->st_other) == STV_DEFAULT;
}

bool home_is_interposable(const struct kernel_traits *kernel, const struct object *object)
{
    struct object tracer_library;
    struct slot slot;
    if (object->is_symbolic || !objects_find(kernel, &tracer_library) ||
        object->position < tracer_library.position)
        return false;
    for (const char *const *name = kernel->inner; *name; name++) {
        if (!is_preemptible(object, *name) || !object_find_slot(object, *name, &slot))
            return false;
    }
    return true;
}

static bool exports_all_hooked(const struct definitions *found, const struct object *object)
{
    for (size_t index = 0; index < found->count; index++) {
        const struct definition *entry = &found->entries[index];
        if (entry->hook && entry->address && !is_preemptible(object, entry->wanted->name))
            return false;
    }
    return true;
}

static bool has_inner_functions(struct definitions *found, const struct kernel_traits *kernel)
{
    for (const char *const *name = kernel->inner; *name; name++) {
        if (!symbols_entry(found, *name)->address)
            return false;
    }
    return true;
}

/* The compiler keeps calls to what a shared object exports, however it optimises. */
static bool may_be_inlined(const struct definitions *found, const struct object *object,
                           const struct kernel_traits *kernel)
{
    if (object->position > 0 && object_symbol(object, kernel->inner[0]))
        return false;
    return found->has_thin_lto || (found->has_lto_source && !found->has_kernel_source);
}

void home_warn(const struct kernel_traits *kernel, const struct object *object, const char *problem)
{
    struct home *home = home_of(kernel);
    if (!home->has_warned && session_is_wanted())
        warning("cannot trace the %s in %s: %s; running untraced", kernel->name,
                object_label(object), problem);
    home->has_warned = true;
}

/* For an object that lacks the kernel's symbols, which may be because it has no kernel. */
static void explain_absence(const struct kernel_traits *kernel, const struct object *object,
                            const struct definitions *found, const struct elf_file *file)
{
    if (!object_has_text(object, kernel->mark))
        return;
    if (found->has_local_functions)
        home_warn(kernel, object, INLINED_BY_LTO);
    else if (object_has_text(object, RECORDER_NAME)) /* it has tlmtrace-static */
        return;
    else if (!file->bytes.data)
        home_warn(kernel, object, "its file cannot be read, or has been replaced");
    else
        home_warn(kernel, object,
                  "it has no symbols; use a copy that is not stripped, put its debug file beside "
                  "it, or link it with tlmtrace-static");
}

/* session_is_wanted() would settle all options before main() could set them. */
static bool is_switched_off(void)
{
    const char *traces = getenv("TLMTRACE_TRACES");
    return traces && strcasecmp(traces, "none") == 0;
}

static void move_in(struct home *home, const struct kernel_traits *kernel,
                    const struct object *object, const struct elf_file *file)
{
    struct definitions *found = &home->found;
    symbols_list(found, kernel);
    symbols_find(found, kernel, object, file);
    if (found->has_static_hooks)
        return;
    if (!has_inner_functions(found, kernel)) {
        explain_absence(kernel, object, found, file);
        return;
    }
    home->object = *object;
    home->sample_address = symbols_entry(found, kernel->inner[0])->address;
    if (home_is_interposable(kernel, object) && exports_all_hooked(found, object)) {
        home->kind = HOME_INTERPOSED;
    } else if (!is_switched_off()) {
        const char *problem = may_be_inlined(found, object, kernel)
                                  ? INLINED_BY_LTO
                                  : redirect_all(found, object, file);
        if (problem)
            home_warn(kernel, object, problem);
        else
            home->kind = HOME_REDIRECTED;
    }
    if (home->kind != HOME_NONE)
        memcpy(home->sample, (const void *)home->sample_address, sizeof home->sample);
}

/* The loader sends a copy that exports its functions to the home, if the home exports them too. */
static void note_second_copy(struct home *home, const struct kernel_traits *kernel,
                             const struct object *object)
{
    bool is_exported = object_symbol(object, kernel->identity);
    if (!is_exported && !object_has_text(object, kernel->mark))
        return;
    bool is_separate = !is_exported || !object_symbol(&home->object, kernel->identity);
    if (is_separate && !home->has_second_copy && session_is_wanted())
        warning("%s has a second copy of %s; tracing only the one in %s", object_label(object),
                kernel->name, object_label(&home->object));
    home->has_second_copy = true;
}

void home_examine(const struct kernel_traits *kernel, const struct object *object)
{
    struct home *home = home_of(kernel);
    if (home->kind == HOME_NONE) {
        struct elf_file file = {0};
        elf_open_object(&file, object);
        move_in(home, kernel, object, &file);
        elf_close(&file);
    } else if (object->start != home->object.start) {
        note_second_copy(home, kernel, object);
    }
}

void home_verify(const struct kernel_traits *kernel)
{
    struct home *home = home_of(kernel);
    struct object now;
    if (home->kind == HOME_NONE || home->sample_address == 0)
        return;
    const void *sample = (const void *)home->sample_address;
    if (objects_find(sample, &now) && now.start == home->object.start &&
        now.end == home->object.end && memcmp(sample, home->sample, sizeof home->sample) == 0)
        home->object = now;
    else
        home->kind = HOME_NONE;
}

bool home_exists(const struct kernel_traits *kernel)
{
    return home_of(kernel)->kind != HOME_NONE;
}

/* Where the slot should lead, or NULL to leave it. */
static void *correct_value(const struct home *home, const struct definition *entry,
                           const struct slot *slot, bool came_by_dlopen)
{
    if (home->kind == HOME_INTERPOSED) {
        /* A lazy slot does not show where it will lead, which can only be to one of these two. */
        bool may_bypass = slot->is_lazy ? came_by_dlopen && !home->has_second_copy
                                        : *slot->place == (void *)entry->address;
        return may_bypass ? objects_lookup(slot->name, false) : NULL;
    }
    bool reaches_hook = slot->is_lazy || *slot->place == entry->hook;
    return home->has_second_copy && reaches_hook && !object_symbol(&home->object, slot->name)
               ? objects_lookup(slot->name, true)
               : NULL;
}

void home_correct_slots(const struct kernel_traits *kernel, const struct object *object,
                        bool came_by_dlopen)
{
    struct home *home = home_of(kernel);
    if (home->kind == HOME_INTERPOSED ? !came_by_dlopen : !home->has_second_copy)
        return;
    struct slot slot;
    for (size_t cursor = 0; home->kind != HOME_NONE && object_next_slot(object, &cursor, &slot);) {
        const struct definition *entry = symbols_entry(&home->found, slot.name);
        void *value =
            entry && entry->hook ? correct_value(home, entry, &slot, came_by_dlopen) : NULL;
        if (value)
            object_fill_slot(object, &slot, value);
    }
}

/* The executable may have taken the variable over, by a copy relocation. */
static void *variable_in_use(const struct home *home, const struct definition *entry)
{
    struct slot slot;
    return object_find_slot(&home->object, entry->wanted->name, &slot) ? *slot.place
                                                                       : (void *)entry->address;
}

bool home_lookup(const char *symbol, void **address)
{
    const struct kernel_traits *kernel = kernel_of_symbol(symbol);
    struct home *home = home_of(kernel);
    const struct definition *entry =
        home->kind == HOME_NONE ? NULL : symbols_entry(&home->found, symbol);
    if (!entry)
        return false;
    *address = entry->is_data ? variable_in_use(home, entry) : (void *)entry->address;
    if (home->kind == HOME_INTERPOSED)
        return entry->is_data || (entry->address && !object_symbol(&home->object, symbol));
    /* What the kernel lacks must not come from another copy; but its C++ runtime may be shared. */
    return entry->address || entry->hook || strstr(symbol, kernel->own_word);
}

const void *home_address(const struct kernel_traits *kernel)
{
    return home_exists(kernel) ? (const void *)home_of(kernel)->sample_address : NULL;
}

bool home_has_warned(const struct kernel_traits *kernel)
{
    return home_of(kernel)->has_warned;
}
