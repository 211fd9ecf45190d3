/* The fields before the callbacks differ between releases, so these are found by their pattern. */
#include "callbacks.h"

#include "core/peek.h"
#include "members.h"
#include "prefix.h"
#include "reach/objects.h"
#include "rtti.h"

#include <string.h>

#define UTILITIES "N9tlm_utils"

enum {
    /* Every socket has them in this order: non-blocking, blocking, and two more. */
    CALLBACK_COUNT = 4,
    BLOCKING = 1,
    /* How many words can come before them. A search ends within its object in every release. */
    SIMPLE_WORDS = 12,
    MULTI_WORDS = 5,
    /* More than any offset in a module or a virtual table, and less than any address. */
    OFFSET_MAX = 1 << 20,
};

/* A multi socket keeps these side by side. */
struct functor {
    void *call, *destroy, *module;
    const sc_member *member;
};

static bool is_code(uintptr_t address)
{
    struct object object;
    return objects_find((const void *)address, &object) &&
           object_segment(&object, address, 1)->p_flags & PF_X;
}

static sc_member peek_member(const sc_member *member)
{
    return (sc_member){peek_word(&member->function), (ptrdiff_t)peek_word(&member->adjustment)};
}

static bool are_members(const sc_member *members)
{
    for (size_t index = 0; index < CALLBACK_COUNT; index++) {
        sc_member member = peek_member(&members[index]);
        if (member.adjustment <= -OFFSET_MAX || member.adjustment >= OFFSET_MAX ||
            (member_is_virtual(member) ? member.function >= OFFSET_MAX
                                       : member.function && !is_code(member.function)))
            return false;
    }
    return true;
}

static bool are_functors(const uintptr_t *words)
{
    for (size_t index = 1; index < CALLBACK_COUNT; index++) {
        if (peek_word(&words[index]) - peek_word(&words[index - 1]) != sizeof(struct functor))
            return false;
    }
    return true;
}

static void *code_of(const sc_member *member, void *module)
{
    return member && module ? member_code(*member, member_this(*member, module)) : NULL;
}

/* A simple or passthrough socket keeps the module, and then the members themselves. */
static void *of_simple_socket(void *const *words)
{
    for (size_t index = 1; index < SIMPLE_WORDS; index++) {
        const sc_member *members = (const sc_member *)&words[index];
        if (are_members(members))
            return code_of(&members[BLOCKING], words[index - 1]);
    }
    return NULL;
}

static void *of_multi_socket(const uintptr_t *words)
{
    for (size_t index = 1; index < MULTI_WORDS; index++) {
        if (are_functors(&words[index])) {
            const struct functor *functor = (const struct functor *)words[index + BLOCKING];
            return code_of(functor->member, functor->module);
        }
    }
    return NULL;
}

void *callback_of_blocking(const void *interface)
{
    const char *name = rtti_class_name(interface);
    name += *name == '*';
    if (!starts_with(name, UTILITIES))
        return NULL;
    name += strlen(UTILITIES);
    name += strspn(name, "0123456789");
    if (starts_with(name, "callback_binder_fwI"))
        return of_multi_socket(rtti_whole_object(interface));
    if (starts_with(name, "simple_target_socket") || starts_with(name, "passthrough_target_socket"))
        return of_simple_socket(rtti_whole_object(interface));
    return NULL;
}
