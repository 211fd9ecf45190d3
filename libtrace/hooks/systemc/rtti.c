#include "rtti.h"

#include <stddef.h>
#include <string.h>

enum {
    BASE_IS_VIRTUAL = 1,
    BASE_OFFSET_SHIFT = 8,
};

struct type_info {
    const void *vtable;
    const char *name;
};

struct single_base_info {
    struct type_info type;
    const struct type_info *base;
};

struct multiple_base_info {
    struct type_info type;
    unsigned flags, base_count;
    struct {
        const struct type_info *type;
        long offset_and_flags;
    } bases[];
};

struct search {
    const char *prefix;
    void (*visit)(void *part, const char *class_name, void *data);
    void *data;
};

static const struct type_info *type_of(const void *object)
{
    return (*(const struct type_info *const *const *)object)[-1];
}

const char *rtti_class_name(const void *object)
{
    return type_of(object) ? type_of(object)->name : "";
}

void *rtti_whole_object(const void *object)
{
    return (char *)object + (*(const ptrdiff_t *const *)object)[-2];
}

static char *base_part(char *part, long offset_and_flags)
{
    ptrdiff_t offset = offset_and_flags >> BASE_OFFSET_SHIFT;
    /* For a virtual base, that is where the virtual table has the true offset. */
    if (offset_and_flags & BASE_IS_VIRTUAL)
        offset = *(const ptrdiff_t *)(*(const char **)part + offset);
    return part + offset;
}

static bool search_bases(const struct search *search, const struct type_info *type, char *part)
{
    /* GCC marks a class that is local to its file with a star. */
    const char *name = type->name + (*type->name == '*');
    if (strncmp(name, search->prefix, strlen(search->prefix)) == 0) {
        if (search->visit)
            search->visit(part, name, search->data);
        return true;
    }
    const char *form = rtti_class_name(type);
    if (strstr(form, "__si_class"))
        return search_bases(search, ((const struct single_base_info *)type)->base, part);
    if (!strstr(form, "__vmi_class"))
        return false;
    const struct multiple_base_info *info = (const struct multiple_base_info *)type;
    bool was_found = false;
    for (unsigned index = 0; index < info->base_count; index++)
        was_found |= search_bases(search, info->bases[index].type,
                                  base_part(part, info->bases[index].offset_and_flags));
    return was_found;
}

bool rtti_each_base(const void *object, const char *prefix,
                    void (*visit)(void *part, const char *class_name, void *data), void *data)
{
    return type_of(object) && search_bases(&(struct search){prefix, visit, data}, type_of(object),
                                           rtti_whole_object(object));
}
