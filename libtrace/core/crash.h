/*
 * When the first process of a PID namespace ends, Linux kills all the others, the recorder among
 * them. So a platform that is that process, or its child, holds up a crash until it is recorded.
 */
#ifndef LIBTRACE_CRASH_H
#define LIBTRACE_CRASH_H

/*
 * In such a platform, has `last_act` called from a signal handler before a crash takes its course.
 * Leaves alone every signal that is handled or ignored already, and does nothing elsewhere.
 */
void crash_watch(void (*last_act)(void));

#endif
