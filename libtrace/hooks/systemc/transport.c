/* The hooks on SystemC's transport calls. */
#include "callbacks.h"
#include "core/calls.h"
#include "model.h"
#include "rtti.h"
#include "sockets.h"
#include "vtables.h"

#include <stdio.h>
#include <string.h>

/* The first fields of tlm_generic_payload. */
struct payload {
    const void *vtable;
    uint64_t address;
    unsigned command;
    void *data;
    unsigned length;
    int response;
    bool allows_dmi;
};

struct dmi {
    void *pointer;
    uint64_t start, end;
    unsigned access;
    sc_time read_latency, write_latency;
};

enum sync {
    SYNC_ACCEPTED,
    SYNC_UPDATED,
};

/* What the hooks may read. A protocol can have types of its own for both. */
enum traits {
    HAS_GENERIC_PAYLOAD = 1,
    HAS_TLM_PHASE = 2,
};

typedef void blocking_function(void *self, struct payload *payload, sc_time *delay);
typedef enum sync nonblocking_function(void *self, struct payload *payload, unsigned *phase,
                                       sc_time *delay);
typedef unsigned debug_function(void *self, struct payload *payload);
typedef bool dmi_function(void *self, struct payload *payload, struct dmi *dmi);
typedef void invalidate_function(void *self, uint64_t start, uint64_t end);

/* An interface, found by its `this`, and a connection that calls it. */
struct route {
    struct entry entry;
    struct connection *connection;
    struct route *other; /* where several connections call one interface */
    struct hop hop;
    unsigned generation;
    bool was_called;
};

static struct table routes = TABLE_EMPTY(routes);

static const char *socket_name(const struct route *route, bool wants_caller)
{
    bool wants_target = call_is_backward(route->hop.kind) == wants_caller;
    return wants_target ? route->connection->target.name : route->connection->initiator.name;
}

/* The length of the hierarchy that two names share. */
static size_t shared_hierarchy(const char *a, const char *b)
{
    size_t shared = 0;
    for (size_t index = 0; a[index] && a[index] == b[index]; index++)
        shared = a[index] == '.' ? index + 1 : shared;
    return shared;
}

/* The call does not say which socket it came through. Takes the nearest to the running code. */
static struct route *nearest_route(struct route *route)
{
    const char *running = meter.path      ? socket_name(meter.path->hop.owner, false)
                          : model.current ? object_name(model.current->entry.object)
                                          : "";
    struct route *nearest = route;
    while ((route = route->other)) {
        if (shared_hierarchy(running, socket_name(route, true)) >=
            shared_hierarchy(running, socket_name(nearest, true)))
            nearest = route;
    }
    return nearest;
}

static uint32_t socket_slot(struct socket *socket)
{
    slot_assign(&socket->tag, NAME_SOCKET, socket->name);
    return slot_of(socket->tag);
}

NOINLINE static struct path *find_path_slowly(void *self)
{
    struct route *route = TRACING && meter_may_record() ? table_find(&routes, self) : NULL;
    /* The route may be that of a destroyed module, which had this address. */
    if (!route || route->hop.function != vtable_original(self) ||
        !connection_exists(route->connection))
        return NULL;
    uintptr_t key = (uintptr_t)self;
    if (route->other) {
        key ^= (uintptr_t)model.current << 16 | 1;
        struct path *path = path_find(meter.path, key);
        if (path)
            return path;
        route = nearest_route(route);
    }
    route->hop.is_usual = route->hop.kind == CALL_BLOCKING &&
                          route->hop.traits & HAS_GENERIC_PAYLOAD && !calls_have_rows();
    /* A multi socket gets its callbacks only after it has been hooked. */
    if (route->hop.kind == CALL_BLOCKING && !route->was_called)
        route->hop.callback = callback_of_blocking(self);
    route->was_called = true;
    route->hop.initiator = socket_slot(&route->connection->initiator);
    route->hop.target = socket_slot(&route->connection->target);
    return path_add(key, &route->hop);
}

/* NULL for a call that is not recorded. */
INLINE struct path *path_to(void *self)
{
    struct path *path = LIKELY(thread_simulates) ? path_find(meter.path, (uintptr_t)self) : NULL;
    return LIKELY(path) ? path : find_path_slowly(self);
}

INLINE struct call describe_generic(const struct payload *payload, sc_time delay)
{
    return (struct call){.delay = delay,
                         .address = payload->address,
                         .extent = payload->length,
                         .command = call_command(payload->command),
                         .status = (int16_t)payload->response,
                         .allows_dmi = payload->allows_dmi};
}

INLINE struct call describe(const struct path *path, const struct payload *payload, sc_time delay)
{
    return LIKELY(path->hop.traits & HAS_GENERIC_PAYLOAD)
               ? describe_generic(payload, delay)
               : (struct call){.delay = delay, .status = STATUS_UNKNOWN, .command = COMMAND_NONE};
}

COLD static void name_phase(unsigned phase)
{
    static const char *const standard[] = {"", "BEGIN_REQ", "END_REQ", "BEGIN_RESP", "END_RESP"};
    char numbered[32];
    snprintf(numbered, sizeof numbered, "PHASE_%u", phase);
    slot_publish_name(NAME_PHASE, phase,
                      phase < sizeof standard / sizeof *standard ? standard[phase]
                      : real_phase_name                          ? real_phase_name(&phase)
                                                                 : numbered);
}

INLINE uint32_t read_phase(const struct path *path, const unsigned *phase)
{
    if (!(path->hop.traits & HAS_TLM_PHASE))
        return 0;
    if (calls_have_rows() && phase_is_new(*phase))
        name_phase(*phase);
    return *phase;
}

#define CALL_FRAME struct call_frame frame __attribute__((cleanup(call_leave)))

NOINLINE static void call_blocking(void *self, struct payload *payload, sc_time *delay)
{
    struct path *path = path_to(self);
    if (UNLIKELY(!path))
        return ((blocking_function *)vtable_original(self))(self, payload, delay);
    CALL_FRAME;
    call_begin(&frame, path, CALL_BLOCKING, describe(path, payload, *delay));
    ((blocking_function *)path->hop.function)(self, payload, delay);
    call_end(&frame, CALL_BLOCKING, RESULT_COMPLETED, describe(path, payload, *delay));
}

static void hook_blocking(void *self, struct payload *payload, sc_time *delay)
{
    struct path *path = path_find_usual((uintptr_t)self);
    if (UNLIKELY(!path))
        return call_blocking(self, payload, delay);
    CALL_FRAME;
    call_enter(&frame, path);
    call_count(&frame, CALL_BLOCKING, describe_generic(payload, *delay));
    ((blocking_function *)path->hop.function)(self, payload, delay);
    call_count_return(&frame, CALL_BLOCKING, RESULT_COMPLETED, describe_generic(payload, *delay));
}

INLINE enum sync call_nonblocking(enum call_kind kind, void *self, struct payload *payload,
                                  unsigned *phase, sc_time *delay)
{
    struct path *path = path_to(self);
    if (UNLIKELY(!path))
        return ((nonblocking_function *)vtable_original(self))(self, payload, phase, delay);
    struct call call = describe(path, payload, *delay);
    call.phase = read_phase(path, phase);
    CALL_FRAME;
    call_begin(&frame, path, kind, call);
    enum sync sync = ((nonblocking_function *)path->hop.function)(self, payload, phase, delay);
    uint32_t updated = sync == SYNC_UPDATED ? read_phase(path, phase) : 0;
    bool has_response = call_has_response(&frame, kind, sync, updated);
    call_end_nonblocking(&frame, kind, sync, updated, *delay,
                         has_response ? describe(path, payload, 0) : (struct call){0});
    return sync;
}

static enum sync hook_forward(void *self, struct payload *payload, unsigned *phase, sc_time *delay)
{
    return call_nonblocking(CALL_FORWARD, self, payload, phase, delay);
}

static enum sync hook_backward(void *self, struct payload *payload, unsigned *phase, sc_time *delay)
{
    return call_nonblocking(CALL_BACKWARD, self, payload, phase, delay);
}

static unsigned hook_debug(void *self, struct payload *payload)
{
    struct path *path = path_to(self);
    if (!path)
        return ((debug_function *)vtable_original(self))(self, payload);
    CALL_FRAME;
    call_begin(&frame, path, CALL_DEBUG, describe(path, payload, 0));
    unsigned moved = ((debug_function *)path->hop.function)(self, payload);
    call_end(&frame, CALL_DEBUG, RESULT_COMPLETED, (struct call){.extent = moved});
    return moved;
}

static bool hook_dmi(void *self, struct payload *payload, struct dmi *dmi)
{
    struct path *path = path_to(self);
    if (!path)
        return ((dmi_function *)vtable_original(self))(self, payload, dmi);
    CALL_FRAME;
    call_begin_dmi(&frame, path, describe(path, payload, 0));
    bool granted = ((dmi_function *)path->hop.function)(self, payload, dmi);
    call_end_dmi(&frame, granted,
                 (struct dmi_answer){dmi->start, dmi->end, dmi->read_latency, dmi->write_latency,
                                     dmi->access});
    return granted;
}

static void hook_invalidate(void *self, uint64_t start, uint64_t end)
{
    struct path *path = path_to(self);
    if (!path)
        return ((invalidate_function *)vtable_original(self))(self, start, end);
    struct call range = call_of_range(start, end);
    CALL_FRAME;
    call_begin(&frame, path, CALL_DMI_INVALIDATE, range);
    ((invalidate_function *)path->hop.function)(self, start, end);
    call_end(&frame, CALL_DMI_INVALIDATE, RESULT_COMPLETED, range);
}

static const struct {
    const char *class_prefix;
    void *hook;
} interfaces[] = {
    [CALL_BLOCKING] = {"N3tlm25tlm_blocking_transport_ifI", hook_blocking},
    [CALL_FORWARD] = {"N3tlm31tlm_fw_nonblocking_transport_ifI", hook_forward},
    [CALL_BACKWARD] = {"N3tlm31tlm_bw_nonblocking_transport_ifI", hook_backward},
    [CALL_DEBUG] = {"N3tlm20tlm_transport_dbg_ifI", hook_debug},
    [CALL_DMI_REQUEST] = {"N3tlm20tlm_fw_direct_mem_ifI", hook_dmi},
    [CALL_DMI_INVALIDATE] = {"N3tlm20tlm_bw_direct_mem_ifE", hook_invalidate},
};

static unsigned traits_of(enum call_kind kind, const char *class_name)
{
    static const char generic[] = "NS_19tlm_generic_payloadE", phase[] = "NS_9tlm_phaseEEE";
    const char *arguments = class_name + strlen(interfaces[kind].class_prefix);
    size_t length = strlen(arguments);
    bool has_phase = length >= strlen(phase) && !strcmp(arguments + length - strlen(phase), phase);
    return (strncmp(arguments, generic, strlen(generic)) == 0 ? HAS_GENERIC_PAYLOAD : 0) |
           (has_phase ? HAS_TLM_PHASE : 0);
}

static void add_route(void *interface, const char *class_name, void *data)
{
    struct route wanted = *(const struct route *)data, *route = table_find(&routes, interface);
    wanted.hop.traits = traits_of(wanted.hop.kind, class_name);
    wanted.hop.function = vtable_hook(interface, interfaces[wanted.hop.kind].hook);
    bool is_shared = route && route->generation == wanted.generation;
    if (!wanted.hop.function || (is_shared && route->connection == wanted.connection))
        return;
    /* A record that is added later hides the one before, which stays for the paths that have it. */
    wanted.other = is_shared ? route : NULL;
    if (route)
        table_unlink(&routes, &route->entry);
    if (!(route = table_add(&routes, interface, sizeof *route)))
        return;
    wanted.entry = route->entry;
    wanted.hop.owner = route;
    *route = wanted;
}

void transport_hook(struct connection *connection, unsigned generation)
{
    sites_end_in(call_blocking);
    for (enum call_kind kind = CALL_BLOCKING; kind <= CALL_DMI_INVALIDATE; kind++) {
        void *interface = call_is_backward(kind) ? connection->backward : connection->forward;
        struct route route = {.connection = connection, .hop.kind = kind, .generation = generation};
        sites_end_in(interfaces[kind].hook);
        if (interface)
            rtti_each_base(interface, interfaces[kind].class_prefix, add_route, &route);
    }
}
