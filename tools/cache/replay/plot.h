/* Draws the first level's miss rate in a sweep, as SVG. */
#ifndef REPLAY_PLOT_H
#define REPLAY_PLOT_H

#include "sweep.h"

/* What the x axis shows. Designs that differ in anything else are on different curves. */
enum plot_axis {
    AXIS_SIZE,
    AXIS_WAYS,
    AXIS_LINE,
};

/* Exits if plot_write() is bound to fail, so that no long pass over a trace is wasted. */
void plot_check(const struct sweep *sweep, enum plot_axis axis, const char *path);

/* Exits if the file cannot be written. */
void plot_write(const struct sweep *sweep, enum plot_axis axis, const char *path,
                const char *trace_name);

#endif
