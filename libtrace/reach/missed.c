#include "missed.h"

#define ANNOUNCER "__gmon_start__"

/* RTLD_DEEPBIND keeps the calls of even an interposable kernel to itself. */
static bool reaches_hooks(const struct kernel_traits *kernel, const struct object *object)
{
    struct slot slot;
    return home_is_interposable(kernel, object) &&
           object_find_slot(object, kernel->inner[0], &slot) &&
           *slot.place != object_lookup(object, kernel->inner[0]);
}

/* NULL for an object that does announce itself: another thread may still be loading it. */
static const char *why_unnoticed(const struct object *object)
{
    struct slot slot;
    struct object owner;
    if (!object_find_slot(object, ANNOUNCER, &slot))
        return "it came through dlopen(), and has no start files; link it without -nostartfiles";
    if (objects_find(objects_lookup(ANNOUNCER, false), &owner) && !object_is_tracer(&owner))
        return "it came through dlopen() into a program built with -pg; link that without -pg";
    return NULL;
}

void missed_report(const struct kernel_traits *kernel, const struct object *object, bool is_foreign)
{
    if (!is_foreign && (home_exists(kernel) || reaches_hooks(kernel, object)))
        return;
    const char *cause = is_foreign ? "no preload reaches a namespace of dlmopen(); use dlopen()"
                                   : why_unnoticed(object);
    /* With the recorder's name it has tlmtrace-static, or is the tracer. */
    if (cause && !object_has_text(object, RECORDER_NAME))
        home_warn(kernel, object, cause);
}
