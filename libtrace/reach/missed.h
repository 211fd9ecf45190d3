/* Kernels that were loaded without the tracer's notice. All that is left to do is to say why. */
#ifndef LIBTRACE_REACH_MISSED_H
#define LIBTRACE_REACH_MISSED_H

#include "homes.h"

/*
 * Warns if the kernel of which `object` shows a sign has run out of reach of the hooks.
 * `is_foreign` says that the object is in a namespace of dlmopen().
 */
void missed_report(const struct kernel_traits *kernel, const struct object *object,
                   bool is_foreign);

#endif
