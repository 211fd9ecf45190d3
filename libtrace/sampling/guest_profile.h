/* The host's time by guest function, for the whole run and in a bounded number of bins. */
#ifndef SAMPLING_GUEST_PROFILE_H
#define SAMPLING_GUEST_PROFILE_H

#include "sample.h"

/* At `now_ns`, a glance found the guest of `process`. `files` lists where its symbols are. */
void guest_profile_add(const struct sampling_shared *files, uint32_t process,
                       const struct glance *glance, uint64_t now_ns);

void guest_profile_save(void);

#endif
