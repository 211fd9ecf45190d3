/*
 * What libsim's inline functions read. Models have no use for this.
 *
 * Programs have these layouts compiled in, so a release may only add fields at the end.
 */
#ifndef SIM_INLINE_H
#define SIM_INLINE_H

#include <sim/api.h>

SIM_BEGIN_DECLS

/* The start of the kernel's state. */
struct sim_kernel_head {
    uint64_t now;
};

SIM_API_DATA struct sim_kernel_head *const sim_kernel_head;

SIM_END_DECLS

#endif
