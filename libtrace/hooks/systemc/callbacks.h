/* The model's function behind a convenience socket. A tail call takes it off the stack. */
#ifndef LIBTRACE_SYSTEMC_CALLBACKS_H
#define LIBTRACE_SYSTEMC_CALLBACKS_H

/* What is registered for b_transport. NULL if nothing is, or the interface is no such socket's. */
void *callback_of_blocking(const void *interface) __attribute__((visibility("hidden")));

#endif
