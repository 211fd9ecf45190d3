/* The sampler that needs no privilege: a timer whose signal handler copies the stack. */
#ifndef SAMPLING_TIMER_H
#define SAMPLING_TIMER_H

#include "shared.h"

#include <stdbool.h>

/*
 * Samples the calling thread into `mailbox`, which must never be unmapped, and stops sampling any
 * other. Returns false, with errno changed, where that could harm the program or does not work.
 */
bool timer_start(struct mailbox *mailbox);

/* Stops it, if it runs. Also for the child of a fork, which inherits no timer. */
void timer_stop(void);

#endif
