/*
 * Keeps the trace within its size limit, and off the last of the disk. The totals come first: rows
 * stop, or make way for newer ones, while there is still room, and are removed if that runs out.
 */
#ifndef RECORDER_ROOM_H
#define RECORDER_ROOM_H

#include "core/shared.h"

/* Returns how many bytes the trace in `file` can expect to take. Call it first. */
int64_t room_start(struct shared *shared, int file);

/*
 * Does what the limits ask for, given the bytes that the next save may add to the totals. It may
 * commit. Returns how many words of the ring can be replayed before the next call.
 */
uint64_t room_keep(int64_t unsaved_totals);

/* NULL, or the end reason that says why rows have stopped. */
const char *room_why_rows_stopped(void);

#endif
