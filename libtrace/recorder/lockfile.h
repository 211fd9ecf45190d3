/*
 * The file "NAME-lock" beside a running trace. Creating it is atomic even on network file systems
 * whose locks fail or stay within one host, so it keeps two hosts from taking the same trace.
 */
#ifndef RECORDER_LOCKFILE_H
#define RECORDER_LOCKFILE_H

enum lockfile_result {
    LOCKFILE_TAKEN, /* also where the folder allows no new file */
    LOCKFILE_HELD,
    LOCKFILE_MAYBE_HELD, /* there is no telling whether its owner still runs */
};

/* Takes the lock file of the trace at `path`. A recorder holds one at most. */
enum lockfile_result lockfile_take(const char *path);

/* Removes the one that this recorder holds, if any. Keeps errno. */
void lockfile_drop(void);

/* Removes the one that a dead recorder left beside `path`. */
void lockfile_clear(const char *path);

#endif
