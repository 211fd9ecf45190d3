/* The connections between TLM sockets, as elaboration has bound them. */
#ifndef LIBTRACE_SYSTEMC_SOCKETS_H
#define LIBTRACE_SYSTEMC_SOCKETS_H

#include "functions.h"

struct socket {
    slot_tag tag;
    char *name;
};

/* Both sockets are the innermost ones, where a parent's socket stands for its child's. */
struct connection {
    struct socket initiator, target;
    const sc_object *ports[2]; /* that were bound: the initiator's, then the target's */
    void *forward, *backward;  /* the interfaces that these call; the second may be NULL */
    uint64_t port_serial;      /* tells the first port from a later one at its address */
    struct connection *next;
};

#pragma GCC visibility push(hidden)

/* Binding is over. Hooks the connections that have been made since the last call. */
void sockets_connect(void) COLD;

/* False once the initiator's socket has been destroyed. */
bool connection_exists(const struct connection *connection);

/* transport.c. Those of an earlier `generation` belong to a simulation that has ended. */
void transport_hook(struct connection *connection, unsigned generation) COLD;

#pragma GCC visibility pop

#endif
