/* C++ run-time type information, as the Itanium ABI lays it out in section 2.9.5. */
#ifndef LIBTRACE_SYSTEMC_RTTI_H
#define LIBTRACE_SYSTEMC_RTTI_H

#include <stdbool.h>

#pragma GCC visibility push(hidden)

/* The mangled name of a polymorphic object's class, or "" if it was built without RTTI. */
const char *rtti_class_name(const void *object);

/* The start of the most derived object that `object` is a part of. */
void *rtti_whole_object(const void *object);

/*
 * Visits each base-class part whose mangled name starts with `prefix`, the whole object included.
 * A virtual base can come more than once. `visit` may be NULL. Returns whether there was any.
 */
bool rtti_each_base(const void *object, const char *prefix,
                    void (*visit)(void *part, const char *class_name, void *data), void *data);

#pragma GCC visibility pop

#endif
