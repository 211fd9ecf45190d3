/*
 * Initiator and target sockets, and the transport calls of TLM-2.0 under their usual names.
 * sim_run() names every socket that is not bound, and fails before any process runs.
 */
#ifndef SIM_SOCKET_H
#define SIM_SOCKET_H

#include <sim/inline.h>
#include <sim/module.h>
#include <sim/payload.h>
#include <sim/time.h>

SIM_BEGIN_DECLS

typedef struct sim_initiator sim_initiator;
typedef struct sim_target sim_target;

typedef unsigned sim_phase;

enum {
    SIM_BEGIN_REQ = 1,
    SIM_END_REQ,
    SIM_BEGIN_RESP,
    SIM_END_RESP,
};

enum sim_tlm_sync {
    SIM_ACCEPTED,
    SIM_UPDATED,
    SIM_COMPLETED,
};

enum sim_dmi_access {
    SIM_DMI_NONE,
    SIM_DMI_READ,
    SIM_DMI_WRITE,
    SIM_DMI_READ_WRITE,
};

typedef struct sim_dmi {
    uint8_t *pointer;    /* to the byte at `start` */
    uint64_t start, end; /* inclusive; after a refusal, the range that would be refused too */
    enum sim_dmi_access access;
    sim_time read_latency, write_latency;
} sim_dmi;

/*
 * One of the first two is enough: the socket converts calls of the other style. Without the last
 * two, debug transport moves nothing and DMI is refused.
 */
struct sim_target_ops {
    void (*b_transport)(void *data, sim_payload *payload, sim_time *delay);
    enum sim_tlm_sync (*nb_transport_fw)(void *data, sim_payload *payload, sim_phase *phase,
                                         sim_time *delay);
    uint32_t (*transport_dbg)(void *data, sim_payload *payload);
    bool (*get_direct_mem_ptr)(void *data, sim_payload *payload, sim_dmi *dmi);
};

/* An initiator needs the first for non-blocking transport, and the second for DMI. */
struct sim_initiator_ops {
    enum sim_tlm_sync (*nb_transport_bw)(void *data, sim_payload *payload, sim_phase *phase,
                                         sim_time *delay);
    void (*invalidate_direct_mem_ptr)(void *data, uint64_t start, uint64_t end);
};

/*
 * Makes an initiator socket, whose callbacks get `data`. `ops` is copied, and may be NULL. Returns
 * the socket, or NULL.
 */
SIM_API sim_initiator *sim_initiator_new(sim_module *parent, const char *name,
                                         const struct sim_initiator_ops *ops, void *data);

/*
 * Makes a target socket, whose callbacks get `data`. `ops` is copied. It may be NULL for a socket
 * that only stands for a child's. Returns the socket, or NULL.
 */
SIM_API sim_target *sim_target_new(sim_module *parent, const char *name,
                                   const struct sim_target_ops *ops, void *data);

/* Binds `initiator` to `target`. Fails if either is bound already. */
SIM_API bool sim_bind(sim_initiator *initiator, sim_target *target);

/*
 * Has a module's `outer` socket stand for that of its `child`. The order of binds is free. Fails if
 * either is bound that way already, or on a loop.
 */
SIM_API bool sim_initiator_bind_child(sim_initiator *outer, sim_initiator *child);
SIM_API bool sim_target_bind_child(sim_target *outer, sim_target *child);

/*
 * Lets `initiator` stay unbound. A transaction through it then gets SIM_ADDRESS_ERROR. Accepts
 * NULL.
 */
SIM_API void sim_initiator_set_optional(sim_initiator *initiator);

/* Lets `target` stay unbound. Accepts NULL. */
SIM_API void sim_target_set_optional(sim_target *target);

/* Returns the full name of `initiator`; "" for NULL. */
SIM_API const char *sim_initiator_name(const sim_initiator *initiator);

/* Returns the full name of `target`; "" for NULL. */
SIM_API const char *sim_target_name(const sim_target *target);

/*
 * Returns the innermost socket at the other end from `initiator`. NULL if it is unbound, or NULL.
 */
SIM_API sim_target *sim_initiator_peer(const sim_initiator *initiator);

/* Returns the innermost socket at the other end from `target`. NULL if it is unbound, or NULL. */
SIM_API sim_initiator *sim_target_peer(const sim_target *target);

/*
 * Sends `payload` through `initiator`, and returns once the target has set its response. The
 * transaction starts `*delay` after sim_now(), and the target adds to that, or waits. The caller
 * keeps the payload.
 */
SIM_API void sim_b_transport(sim_initiator *initiator, sim_payload *payload, sim_time *delay);

/*
 * Sends `phase` of `payload` forward through `initiator`, to take effect `*delay` after sim_now().
 * The payload comes from the pool, and a callee that keeps it takes a reference. Returns the
 * callee's answer; unless that is SIM_ACCEPTED, it may have changed the phase and the delay.
 */
SIM_API enum sim_tlm_sync sim_nb_transport_fw(sim_initiator *initiator, sim_payload *payload,
                                              sim_phase *phase, sim_time *delay);

/*
 * Sends `phase` of `payload` backward through `target`. `delay` and the result are as for
 * sim_nb_transport_fw(). It fails the run if the socket is unbound, or the initiator has no
 * callback.
 */
SIM_API enum sim_tlm_sync sim_nb_transport_bw(sim_target *target, sim_payload *payload,
                                              sim_phase *phase, sim_time *delay);

/*
 * Sends `payload` through `initiator` as a debug access, which takes no time and has no side
 * effects. Returns how many bytes it moved; 0 if the target has no debug transport.
 */
SIM_API uint32_t sim_transport_dbg(sim_initiator *initiator, sim_payload *payload);

/*
 * Asks through `initiator` for DMI, for the command and address of `payload`. Fills in `dmi` either
 * way, and returns whether it was granted. The pointer is the target's, and valid until it is
 * invalidated.
 */
SIM_API bool sim_get_direct_mem_ptr(sim_initiator *initiator, sim_payload *payload, sim_dmi *dmi);

/* Withdraws every grant of `target` that overlaps `start` to `end`, inclusive. */
SIM_API void sim_invalidate_direct_mem_ptr(sim_target *target, uint64_t start, uint64_t end);

/*
 * Reads `length` bytes at `address` into `data`, by a blocking call through `initiator`. The time
 * that it took is added to `delay`, or waited for if that is NULL. Returns the response, and warns
 * once if the target set none.
 */
SIM_API enum sim_response sim_read(sim_initiator *initiator, uint64_t address, void *data,
                                   uint32_t length, sim_time *delay);

/*
 * Writes `length` bytes from `data` to `address`. `initiator`, `delay` and the result are as for
 * sim_read().
 */
SIM_API enum sim_response sim_write(sim_initiator *initiator, uint64_t address, const void *data,
                                    uint32_t length, sim_time *delay);

/*
 * Reads `length` bytes at `address` into `data`, by debug transport through `initiator`. It goes on
 * from one target into the next. Returns how many bytes moved.
 */
SIM_API size_t sim_debug_read(sim_initiator *initiator, uint64_t address, void *data,
                              size_t length);

/*
 * Writes `length` bytes from `data` to `address`, by debug transport through `initiator`. It goes
 * on from one target into the next. Returns how many bytes moved.
 */
SIM_API size_t sim_debug_write(sim_initiator *initiator, uint64_t address, const void *data,
                               size_t length);

/*
 * Returns the host address of the `length` bytes at `address`. That is NULL unless the grant `dmi`
 * covers all of them for `access`.
 */
static inline uint8_t *sim_dmi_pointer(const sim_dmi *dmi, uint64_t address, uint64_t length,
                                       enum sim_dmi_access access)
{
    if (!(dmi->access & access) || (access & ~dmi->access) || address < dmi->start ||
        address > dmi->end || length - 1 > dmi->end - address)
        return NULL;
    return dmi->pointer + (address - dmi->start);
}

/* Returns whether `status` and `phase`, returned to SIM_BEGIN_RESP, end the transaction. */
static inline bool sim_response_has_ended(enum sim_tlm_sync status, sim_phase phase)
{
    return status == SIM_COMPLETED || (status == SIM_UPDATED && phase == SIM_END_RESP);
}

/*
 * Fails the run over a `phase` that the base protocol does not allow at `target` now. The message
 * names both sockets, and the reason.
 */
SIM_API void sim_target_refuse_phase(const sim_target *target, sim_phase phase);

/*
 * Returns the ignorable phase called `name`, which it copies. The same name gives the same phase
 * until sim_reset(). Fails with 0 for an empty name.
 */
SIM_API sim_phase sim_phase_new(const char *name);

/* Returns the name of `phase`, such as "BEGIN_REQ", or "UNKNOWN". It is valid until sim_reset(). */
SIM_API const char *sim_phase_name(sim_phase phase);

/*
 * Returns the data of the target behind `initiator` if its callback is `b_transport`, or else NULL.
 * That lets interconnect know a target to which it has a short way.
 */
SIM_INLINE void *sim_initiator_target_data(const sim_initiator *initiator,
                                           void (*b_transport)(void *, sim_payload *, sim_time *))
{
    const struct sim_initiator_head *head = SIM_CONST_HEAD(sim_initiator_head, initiator);
    return head && head->b_transport == b_transport ? head->data : NULL;
}

/*
 * Returns whether a tool may be watching the blocking calls of `initiator`. If so, every
 * transaction has to go through sim_b_transport().
 */
SIM_INLINE bool sim_initiator_is_watched(const sim_initiator *initiator)
{
    return SIM_CONST_HEAD(sim_initiator_head, initiator)->skippable != sim_b_transport;
}

/*
 * sim_b_transport() goes straight to the target unless a tool is present, which gives the function
 * another address. This is no macro, so that a tool can still define the function itself. Clang
 * allows neither that, nor the call from here to the library's definition.
 */
#if defined(__OPTIMIZE__) && !defined(__clang__) && !defined(SIM_NO_INLINE_TRANSPORT)
SIM_API __typeof__(sim_b_transport) sim_b_transport_in_library __asm__("sim_b_transport");

extern inline __attribute__((gnu_inline)) void
sim_b_transport(sim_initiator *initiator, sim_payload *payload, sim_time *delay)
{
    const struct sim_initiator_head *head = SIM_CONST_HEAD(sim_initiator_head, initiator);
    if (__builtin_expect(head && payload && delay && head->skippable == sim_b_transport_in_library,
                         1))
        head->b_transport(head->data, payload, delay);
    else
        sim_b_transport_in_library(initiator, payload, delay);
}
#endif

SIM_END_DECLS

#endif
