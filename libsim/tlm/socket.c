/* Making and binding sockets. */
#include "socket.h"

#include <sim/tlm_hooks.h>

static sim_initiator *latest_initiator;

static const char *name_of(const struct socket *socket)
{
    return socket ? sim_module_name(socket->module) : "";
}

static const char *kind_of(const struct socket *socket)
{
    return socket->is_target ? "target" : "initiator";
}

static struct socket *innermost(struct socket *socket)
{
    while (socket->child)
        socket = socket->child;
    return socket;
}

static struct socket *outermost(struct socket *socket)
{
    while (socket->outer)
        socket = socket->outer;
    return socket;
}

static void forget_initiators(void *unused)
{
    (void)unused;
    latest_initiator = NULL;
}

static void stop_skipping_hooks(void)
{
    for (sim_initiator *initiator = latest_initiator; initiator; initiator = initiator->made_before)
        initiator->socket.head.skippable = NULL;
}

/* Not before the run, since a tool that patches code may announce itself only then. */
static void skip_hook_unless_watched(struct socket *socket)
{
    if (!socket->is_target && !kernel_tool_is_announced(stop_skipping_hooks))
        socket->head.skippable = kernel_own_b_transport;
}

static bool check_chain(void *data)
{
    struct socket *socket = data;
    skip_hook_unless_watched(socket);
    if (socket->outer)
        return true;
    if (!socket->bound) {
        for (const struct socket *link = socket; link; link = link->child) {
            if (link->optional)
                return true;
        }
        return sim_error("%s socket %s is not bound", kind_of(socket), name_of(socket));
    }
    if (!socket->is_target)
        return true;
    const sim_target *target = (sim_target *)innermost(socket);
    if (target->ops.b_transport || target->ops.nb_transport_fw)
        return true;
    return sim_error("target socket %s has neither b_transport nor nb_transport_fw, and is not "
                     "bound to a child's socket",
                     name_of(&target->socket));
}

static void *socket_new(sim_module *parent, const char *name, size_t size, bool is_target)
{
    struct socket *socket = sim_module_alloc(parent, size);
    if (!socket || !(socket->module = sim_module_new(parent, name && *name ? name : "socket")))
        return NULL;
    socket->is_target = is_target;
    return sim_module_on_start(parent, check_chain, socket) ? socket : NULL;
}

static void reach_nothing(void *data, sim_payload *payload, sim_time *delay)
{
    (void)data, (void)delay;
    payload->response = SIM_ADDRESS_ERROR;
}

static void resolve_b_transport(sim_initiator *initiator)
{
    sim_target *target = (sim_target *)initiator->socket.peer;
    if (target && target->ops.b_transport) {
        initiator->socket.head.b_transport = target->ops.b_transport;
        initiator->socket.head.data = target->data;
    } else {
        bool converts = target && target->ops.nb_transport_fw;
        initiator->socket.head.b_transport = converts ? tlm_to_nonblocking : reach_nothing;
        initiator->socket.head.data = target;
    }
}

sim_initiator *sim_initiator_new(sim_module *parent, const char *name,
                                 const struct sim_initiator_ops *ops, void *data)
{
    sim_initiator *initiator = socket_new(parent, name, sizeof *initiator, false);
    if (!initiator || (!latest_initiator && !sim_module_on_reset(NULL, forget_initiators, NULL)))
        return NULL;
    initiator->made_before = latest_initiator;
    latest_initiator = initiator;
    if (ops)
        initiator->ops = *ops;
    initiator->data = data;
    resolve_b_transport(initiator);
    return initiator;
}

sim_target *sim_target_new(sim_module *parent, const char *name, const struct sim_target_ops *ops,
                           void *data)
{
    sim_target *target = socket_new(parent, name, sizeof *target, true);
    if (target && ops) {
        target->ops = *ops;
        target->data = data;
    }
    return target;
}

static void point_chain_at_peer(struct socket *top)
{
    struct socket *peer = innermost(top->bound);
    for (struct socket *link = top; link; link = link->child) {
        link->peer = peer;
        if (!link->is_target)
            resolve_b_transport((sim_initiator *)link);
    }
}

static void resolve_peers(struct socket *socket)
{
    struct socket *top = outermost(socket);
    if (top->bound) {
        point_chain_at_peer(top);
        point_chain_at_peer(top->bound);
    }
}

static bool both_exist(const struct socket *a, const struct socket *b)
{
    if (a && b)
        return true;
    if (!a && !b)
        sim_fail("cannot bind two sockets that are NULL");
    else
        sim_fail("cannot bind %s to a socket that is NULL", name_of(a ? a : b));
    return false;
}

static bool is_free(const struct socket *socket, const struct socket *taken_by)
{
    return !taken_by || sim_error("%s socket %s is already bound to %s", kind_of(socket),
                                  name_of(socket), name_of(taken_by));
}

static bool is_free_outward(const struct socket *socket)
{
    return is_free(socket, socket->bound) && is_free(socket, socket->outer);
}

bool sim_bind(sim_initiator *initiator, sim_target *target)
{
    struct socket *from = (struct socket *)initiator, *to = (struct socket *)target;
    if (!both_exist(from, to) || !is_free_outward(from) || !is_free_outward(to))
        return false;
    from->bound = to;
    to->bound = from;
    resolve_peers(from);
    return true;
}

static bool bind_child(struct socket *outer, struct socket *child)
{
    if (!both_exist(outer, child) || !is_free(outer, outer->child) || !is_free_outward(child))
        return false;
    if (outermost(outer) == child)
        return sim_error("binding %s to %s would make a loop", name_of(outer), name_of(child));
    outer->child = child;
    child->outer = outer;
    resolve_peers(outer);
    return true;
}

bool sim_initiator_bind_child(sim_initiator *outer, sim_initiator *child)
{
    return bind_child((struct socket *)outer, (struct socket *)child);
}

bool sim_target_bind_child(sim_target *outer, sim_target *child)
{
    return bind_child((struct socket *)outer, (struct socket *)child);
}

void sim_initiator_set_optional(sim_initiator *initiator)
{
    if (initiator)
        initiator->socket.optional = true;
}

void sim_target_set_optional(sim_target *target)
{
    if (target)
        target->socket.optional = true;
}

const char *sim_initiator_name(const sim_initiator *initiator)
{
    return name_of((const struct socket *)initiator);
}

const char *sim_target_name(const sim_target *target)
{
    return name_of((const struct socket *)target);
}

sim_target *sim_initiator_peer(const sim_initiator *initiator)
{
    return initiator ? (sim_target *)initiator->socket.peer : NULL;
}

sim_initiator *sim_target_peer(const sim_target *target)
{
    return target ? (sim_initiator *)target->socket.peer : NULL;
}

void **sim_initiator_tag(sim_initiator *initiator)
{
    if (!SIM_REQUIRE(initiator))
        return NULL;
    return &initiator->socket.tag;
}

void **sim_target_tag(sim_target *target)
{
    if (!SIM_REQUIRE(target))
        return NULL;
    return &target->socket.tag;
}

enum sim_tlm_sync tlm_fail_backward(const sim_target *target)
{
    const struct socket *socket = &target->socket;
    if (socket->peer)
        sim_fail("initiator socket %s has no nb_transport_bw for the call from %s",
                 name_of(socket->peer), name_of(socket));
    else
        sim_fail("target socket %s made a backward call, but is not bound", name_of(socket));
    return SIM_COMPLETED;
}

void sim_target_refuse_phase(const sim_target *target, sim_phase phase)
{
    sim_fail("%s from %s to %s breaks the base protocol: %s", sim_phase_name(phase),
             sim_initiator_name(sim_target_peer(target)), sim_target_name(target),
             phase == SIM_BEGIN_REQ  ? "the request before it has not ended"
             : phase == SIM_END_RESP ? "the payload has no open response"
                                     : "an initiator cannot send that phase");
}
