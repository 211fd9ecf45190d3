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

/* `ops` is copied. It may be NULL, as it is for a socket that only stands for a child's. */
SIM_API sim_initiator *sim_initiator_new(sim_module *parent, const char *name,
                                         const struct sim_initiator_ops *ops, void *data);
SIM_API sim_target *sim_target_new(sim_module *parent, const char *name,
                                   const struct sim_target_ops *ops, void *data);

/* A socket binds once. Given the NULL of a failed constructor, these three fail too. */
SIM_API bool sim_bind(sim_initiator *initiator, sim_target *target);

/* Hierarchical binding: a module's socket stands for its child's. The order of binds is free. */
SIM_API bool sim_initiator_bind_child(sim_initiator *outer, sim_initiator *child);
SIM_API bool sim_target_bind_child(sim_target *outer, sim_target *child);

/* Lets a socket stay unbound. A transaction through an unbound socket gets SIM_ADDRESS_ERROR. */
SIM_API void sim_initiator_set_optional(sim_initiator *initiator);
SIM_API void sim_target_set_optional(sim_target *target);

SIM_API const char *sim_initiator_name(const sim_initiator *initiator);
SIM_API const char *sim_target_name(const sim_target *target);

/* The innermost socket at the other end, or NULL. */
SIM_API sim_target *sim_initiator_peer(const sim_initiator *initiator);
SIM_API sim_initiator *sim_target_peer(const sim_target *target);

/* The transaction starts `*delay` after sim_now(). The target adds to that, or waits. */
SIM_API void sim_b_transport(sim_initiator *initiator, sim_payload *payload, sim_time *delay);

SIM_API enum sim_tlm_sync sim_nb_transport_fw(sim_initiator *initiator, sim_payload *payload,
                                              sim_phase *phase, sim_time *delay);
SIM_API enum sim_tlm_sync sim_nb_transport_bw(sim_target *target, sim_payload *payload,
                                              sim_phase *phase, sim_time *delay);

/* Takes no time and has no side effects. Returns how many bytes it moved. */
SIM_API uint32_t sim_transport_dbg(sim_initiator *initiator, sim_payload *payload);

/* Asks for the payload's command at its address. Fills in `dmi`, granted or not. */
SIM_API bool sim_get_direct_mem_ptr(sim_initiator *initiator, sim_payload *payload, sim_dmi *dmi);

/* Withdraws every grant that overlaps `start` to `end`, inclusive. */
SIM_API void sim_invalidate_direct_mem_ptr(sim_target *target, uint64_t start, uint64_t end);

/* Blocking transport of plain bytes. With a NULL `delay` they wait for the time that it took. */
SIM_API enum sim_response sim_read(sim_initiator *initiator, uint64_t address, void *data,
                                   uint32_t length, sim_time *delay);
SIM_API enum sim_response sim_write(sim_initiator *initiator, uint64_t address, const void *data,
                                    uint32_t length, sim_time *delay);

/* Debug transport of plain bytes, from one target on into the next. Returns how many moved. */
SIM_API size_t sim_debug_read(sim_initiator *initiator, uint64_t address, void *data,
                              size_t length);
SIM_API size_t sim_debug_write(sim_initiator *initiator, uint64_t address, const void *data,
                               size_t length);

/* The host address of these bytes, or NULL unless the grant covers all of them for `access`. */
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
 * For a target that gets a `phase` which the base protocol does not allow now: calls sim_fail()
 * with the names of both sockets, and the reason.
 */
SIM_API void sim_target_refuse_phase(const sim_target *target, sim_phase phase);

/* An ignorable phase beyond the base protocol's four: the same one for the same name, or 0. */
SIM_API sim_phase sim_phase_new(const char *name);

/* "BEGIN_REQ" and so on. */
SIM_API const char *sim_phase_name(sim_phase phase);

/*
 * For interconnect that has a short way to one kind of target: returns the `data` of the target
 * that `initiator` is bound to, if that target's callback is `b_transport`, and otherwise NULL.
 */
SIM_INLINE void *sim_initiator_target_data(const sim_initiator *initiator,
                                           void (*b_transport)(void *, sim_payload *, sim_time *))
{
    const struct sim_initiator_head *head = SIM_CONST_HEAD(sim_initiator_head, initiator);
    return head && head->b_transport == b_transport ? head->data : NULL;
}

/*
 * Returns whether a tool may be watching the blocking calls of `initiator`, which must not be NULL.
 * If so, every transaction has to go through sim_b_transport().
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
