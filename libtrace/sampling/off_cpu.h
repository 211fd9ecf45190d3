/* Whose time it was that the simulating thread slept, or waited for a processor. */
#ifndef SAMPLING_OFF_CPU_H
#define SAMPLING_OFF_CPU_H

#include "sample.h"

enum {
    KERNEL_ID = 0,
    /* Who runs must be noted this often, so that each longer activation is seen on its own. */
    STRETCH_PRECISION_NS = 50000,
};

#define OUTSIDE_ID UINT32_MAX

/*
 * The time from the last call to `until_ns` went to a process, to KERNEL_ID or to OUTSIDE_ID.
 * `goes_on` says that the activation or the kernel's turn is not over yet.
 */
void off_cpu_note_stretch(uint32_t owner, uint64_t until_ns, bool goes_on);

/* The end of the last stretch. */
uint64_t off_cpu_noted_ns(void);

/* Bills what a glance has found. At its time, `now_ns`, `owner` was running. */
void off_cpu_add_glance(const struct glance *glance, uint64_t now_ns, uint32_t owner);

/* Adds to the time that an owner's stack samples stand for. */
void off_cpu_count_stack(uint32_t owner, uint64_t weight_ns, bool is_asleep, bool is_waveform);

void off_cpu_save(void);

#endif
