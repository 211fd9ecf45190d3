/*
 * Binding two sockets binds the initiator's port to the target's interface, and then the target's
 * port to the initiator's. A hierarchical binding binds the child's port to the parent's. That
 * holds for every kind of socket, so watching ports tells all without knowing any socket's layout.
 */
#include "sockets.h"

#include "model.h"
#include "rtti.h"

#include <ctype.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define INITIATOR_SOCKET "N3tlm25tlm_base_initiator_socketI"
#define BACKWARD_INTERFACE "N3tlm20tlm_bw_direct_mem_ifE"

/* A port that still exists. */
struct port {
    struct entry entry;
    const sc_object *child;
    uint64_t serial;
};

static struct table ports = TABLE_EMPTY(ports);

/* The newest comes first. They are kept for as long as the process lives. */
static struct connection *connections, *hooked;
static bool awaits_backward;
static const char *last_class; /* of a port; forgotten when one goes, as its library may go too */

static struct port *note_port(const sc_object *object)
{
    static uint64_t last_serial;
    struct port *port = table_find(&ports, object);
    if (!port && (port = table_add(&ports, (void *)object, sizeof *port)))
        port->serial = ++last_serial;
    return port;
}

bool connection_exists(const struct connection *connection)
{
    const struct port *port = table_find(&ports, connection->ports[0]);
    return port && port->serial == connection->port_serial;
}

static bool is_initiator_socket(const sc_object *port)
{
    static bool verdict;
    if (rtti_class_name(port) != last_class)
        verdict = rtti_each_base(port, INITIATOR_SOCKET, NULL, NULL);
    last_class = rtti_class_name(port);
    return verdict;
}

static void begin_connection(const sc_object *port, void *interface)
{
    int saved_errno = errno;
    const struct port *noted = note_port(port);
    struct connection *connection = noted ? malloc(sizeof *connection) : NULL;
    errno = saved_errno;
    awaits_backward = connection;
    if (!connection)
        return;
    *connection = (struct connection){
        .ports = {port}, .forward = interface, .port_serial = noted->serial, .next = connections};
    connections = connection;
}

HOOK(void, port_bind, (sc_object * port, void *interface), (port, interface))
{
    real_port_bind(port, interface);
    if (is_initiator_socket(port)) {
        begin_connection(port, interface);
        return;
    }
    if (awaits_backward && note_port(port)) {
        connections->ports[1] = port;
        connections->backward = interface;
    }
    awaits_backward = false;
}

HOOK(void, port_bind_parent, (sc_object * port, sc_object *parent), (port, parent))
{
    real_port_bind_parent(port, parent);
    struct port *outer = note_port(port) ? note_port(parent) : NULL;
    if (outer)
        outer->child = port;
}

HOOK(void, port_delete, (sc_object * object), (object))
{
    struct port *port = table_find(&ports, object);
    last_class = NULL;
    if (port) {
        table_remove(&ports, &port->entry);
        /* Paths know an interface by its address, where another class's may be made next. */
        paths_forget_keys();
    }
    real_port_delete(object);
}

static char *innermost_name(const sc_object *object)
{
    const struct port *port = table_find(&ports, object), *child;
    /* The count ends a circle of bindings. */
    for (size_t steps = 0; port && steps < ports.count && (child = table_find(&ports, port->child));
         steps++)
        port = child;
    return port ? strdup(object_name(port->entry.object)) : NULL;
}

/* A target socket "in" has the port "in_port_0". An unnamed one's is "..._socket_port_N". */
static void cut_port_suffix(char *name)
{
    static const char unnamed[] = "tlm_base_target_socket", suffix[] = "_port_";
    char *number = name + strlen(name);
    while (number > name && isdigit((unsigned char)number[-1]))
        number--;
    size_t length = number - name;
    if (length < strlen(suffix) || strncmp(number - strlen(suffix), suffix, strlen(suffix)) != 0)
        return;
    char *end = number - strlen(suffix);
    bool is_unnamed = (size_t)(end - name) >= strlen(unnamed) &&
                      strncmp(end - strlen(unnamed), unnamed, strlen(unnamed)) == 0;
    if (is_unnamed)
        memmove(end + 1, number, strlen(number) + 1);
    else
        *end = '\0';
}

static void note_object(void *part, const char *class_name, void *object)
{
    (void)class_name;
    *(void **)object = part;
}

/* For an initiator whose port was bound straight to a module, with no target socket. */
static char *name_of_interface(const void *interface)
{
    void *object = NULL;
    char *name;
    rtti_each_base(interface, "N7sc_core9sc_objectE", note_object, &object);
    return asprintf(&name, "%s.interface", object ? object_name(object) : "(unknown)") < 0 ? NULL
                                                                                           : name;
}

static bool name_sockets(struct connection *connection)
{
    if (!(connection->initiator.name = innermost_name(connection->ports[0])))
        return false;
    if (connection->backward && !table_find(&ports, connection->ports[1]))
        return false;
    if (connection->backward &&
        !rtti_each_base(connection->backward, BACKWARD_INTERFACE, NULL, NULL))
        connection->backward = NULL;
    if (!connection->backward)
        return (connection->target.name = name_of_interface(connection->forward));
    if ((connection->target.name = innermost_name(connection->ports[1])))
        cut_port_suffix(connection->target.name);
    return connection->target.name;
}

void sockets_connect(void)
{
    static unsigned generation;
    int saved_errno = errno;
    generation++;
    for (struct connection *next = connections; next != hooked; next = next->next) {
        if (name_sockets(next))
            transport_hook(next, generation);
    }
    hooked = connections;
    awaits_backward = false;
    errno = saved_errno;
}

/* The callbacks that follow this may already load a memory by debug transport. */
HOOK(void, ports_elaborated, (void *registry), (registry))
{
    real_ports_elaborated(registry);
    sockets_connect();
}
