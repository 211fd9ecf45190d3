/* Reading the ring for as long as the platform writes it. */
#ifndef RECORDER_RECORDING_H
#define RECORDER_RECORDING_H

#include "core/shared.h"

/*
 * Makes the trace in the claimed `file`, for the platform that shares `segment`, and notes its
 * `command`. Returns false if the database has failed.
 */
bool recording_start(struct shared *shared, int segment, int file, const char *command);

/* Returns when the platform has ended or the trace has failed. The last commit is still to come. */
void recording_run(void);

/* After a failed commit: marks the trace as truncated, and says why in the shared message. */
void recording_note_failure(void);

#endif
