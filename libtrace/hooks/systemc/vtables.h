/*
 * TLM's calls are virtual, and compiled into the platform, so no symbol stands for them. A hook
 * takes the function's place in the class's virtual table. Each of TLM's interfaces has one
 * function.
 */
#ifndef LIBTRACE_SYSTEMC_VTABLES_H
#define LIBTRACE_SYSTEMC_VTABLES_H

#pragma GCC visibility push(hidden)

/* Returns the function that `hook` now stands for, or NULL if the table cannot be changed. */
void *vtable_hook(const void *interface, void *hook);

/* The same function again, for any object that reached a hook. Any thread may call this. */
void *vtable_original(const void *interface);

#pragma GCC visibility pop

#endif
