/* How much time a glance stands for. Call these under the observer's lock. */
#ifndef SAMPLING_WEIGHT_H
#define SAMPLING_WEIGHT_H

#include "host_thread.h"

/* Fills in a glance's times, from its gap, its flags and the readings at both ends of the gap. */
void weigh_glance(struct glance *glance, const struct thread_reading *before,
                  const struct thread_reading *now);

/* The counters cannot be compared with those of the last sleep, as on another thread. */
void weight_forget_sleep(void);

#endif
