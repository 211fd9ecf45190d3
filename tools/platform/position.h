/* Says where the harts are. */
#ifndef PLATFORM_POSITION_H
#define PLATFORM_POSITION_H

#include "board.h"

struct state_text {
    char text[32];
};

/* Such as "M mode" or "S mode, asleep". */
struct state_text position_state(const struct board *board, unsigned hart);

/* Prints a line for each hart to stderr. */
void position_print(const struct board *board);

/* Until the next function, SIGINT and SIGTERM print those lines before they end the program. */
void position_watch_signals(const struct board *board);
void position_unwatch_signals(void);

#endif
