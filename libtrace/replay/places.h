/* Finds the model's own function and line in the chains of return addresses of core/sites.h. */
#ifndef REPLAY_PLACES_H
#define REPLAY_PLACES_H

#include "core/shared.h"

void places_start(struct live *shared);

/* Takes a RECORD_SITE. Returns false if that makes no sense. */
bool places_add_site(const uint64_t *record);

/*
 * The id in the table `places` of where a site waits. `entry` is the function that the tracer had
 * called, or 0: a wait that is its last statement can leave no frame of it.
 */
uint32_t places_of_site(uint32_t id, uint64_t entry);

#endif
