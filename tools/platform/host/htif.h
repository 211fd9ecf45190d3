/* Spike's host-target interface: exit and a console, through the variables tohost and fromhost. */
#ifndef HOST_HTIF_H
#define HOST_HTIF_H

#include "../board.h"

/* Does nothing unless a loaded file has `tohost`. Call it after console_attach(). */
bool htif_attach(struct board *board);

#endif
