/* The hooks on <sim/guest.h>. */
#include "hooks/libsim/functions.h"
#include "platform.h"

#define HOOK(...)                                                                                  \
    DEFINE_HOOK(tracer.kernel == &libsim_kernel, libsim_is_attached, libsim_attach, __VA_ARGS__)

HOOK(void, sim_guest_add_symbols, (const char *path, uint64_t offset), (path, offset))
{
    sampling_add_guest_file(path, offset);
}

HOOK(volatile uint64_t *, sim_guest_pc, (void), ())
{
    sim_process *process = real_sim_process_current();
    return process ? sampling_guest_pc(slot_of(*real_sim_process_tag(process))) : NULL;
}
