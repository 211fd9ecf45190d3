/*
 * A keeper calls a hook, and restores the registers that the ABI lets the hook change. It serves
 * callers that were compiled to know which registers the original function leaves alone.
 * Only a stub may jump to one; see machine_enter_hook().
 */
#ifndef LIBTRACE_REACH_KEEPERS_H
#define LIBTRACE_REACH_KEEPERS_H

#pragma GCC visibility push(hidden)

void keep_all_registers(void);

/* For a hook that returns an integer or a pointer. */
void keep_all_but_result(void);

#pragma GCC visibility pop

#endif
