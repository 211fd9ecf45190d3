/* Turns records into totals and rows. */
#ifndef REPLAY_REPLAY_H
#define REPLAY_REPLAY_H

#include "core/shared.h"

/* The database exists. */
void replay_start(struct shared *shared);

/*
 * Reads the records that start from `*position` to before `end`. Returns false at one that makes no
 * sense, which only a platform that writes astray can cause.
 */
bool replay_records(const uint64_t *ring, uint64_t *position, uint64_t end);

/* The platform has ended, at this tick or at its last record. `sample` is NULL if it died. */
void replay_finish(uint64_t tick, const struct sample *sample);

/* Brings the trace up to date, as of this tick or the last record. */
void replay_save(uint64_t tick);

/* The most that replay_save() can add to the file. */
int64_t replay_unsaved_size(void);

#endif
