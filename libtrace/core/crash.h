/*
 * When the first process of a PID namespace ends, Linux kills all the others, the recorder among
 * them. So a platform that is that process, or its child, holds up a crash until it is recorded.
 */
#ifndef LIBTRACE_CRASH_H
#define LIBTRACE_CRASH_H

#include <stdbool.h>

/* Whether this is such a platform, and crash_watch() is still to be called. Keeps errno. */
bool crash_needs_watching(void);

/*
 * Has `last_act` called from a signal handler before a crash takes its course. A handler that is
 * there already still runs first, and the crash counts if it restores the default. Keeps errno.
 */
void crash_watch(void (*last_act)(void));

#endif
