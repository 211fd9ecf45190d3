/* Taking rows out of the trace again, and noting which span is left. No rows may be held. */
#ifndef RECORDER_TRIM_H
#define RECORDER_TRIM_H

#include <stdbool.h>

/*
 * Each removes about this `share` of the rows, a few at least, and cuts all tables at the same
 * moment. It returns false if there are none. No row may be added after trim_newest().
 */
bool trim_oldest(double share);
bool trim_newest(double share);

/* Brings meta's account of the rows up to date. */
void trim_save_span(void);

#endif
