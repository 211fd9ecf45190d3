/* The host's time by guest function, for the whole run and in a bounded number of bins. */
#ifndef SAMPLING_GUEST_PROFILE_H
#define SAMPLING_GUEST_PROFILE_H

#include "core/shared.h"

/* At `now_ns`, the guest of `process` was at `pc`. `files` lists where its symbols are. */
void guest_profile_add(const struct sampling_shared *files, uint32_t process, uint64_t pc,
                       uint64_t now_ns, uint64_t weight_ns);

void guest_profile_save(void);

#endif
