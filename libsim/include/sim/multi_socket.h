/*
 * Multi-sockets: any number of bindings, told apart in the callbacks by an index. Each binding has
 * a plain socket of its own, named "name[index]", for binds and transport calls:
 *
 *     sim_bind(cpu, sim_multi_target_add(inputs));
 *     sim_b_transport(sim_multi_initiator_at(outputs, 2), payload, delay);
 */
#ifndef SIM_MULTI_SOCKET_H
#define SIM_MULTI_SOCKET_H

#include <sim/socket.h>

SIM_BEGIN_DECLS

typedef struct sim_multi_initiator sim_multi_initiator;
typedef struct sim_multi_target sim_multi_target;

struct sim_multi_target_ops {
    void (*b_transport)(void *data, size_t index, sim_payload *payload, sim_time *delay);
    enum sim_tlm_sync (*nb_transport_fw)(void *data, size_t index, sim_payload *payload,
                                         sim_phase *phase, sim_time *delay);
    uint32_t (*transport_dbg)(void *data, size_t index, sim_payload *payload);
    bool (*get_direct_mem_ptr)(void *data, size_t index, sim_payload *payload, sim_dmi *dmi);
};

struct sim_multi_initiator_ops {
    enum sim_tlm_sync (*nb_transport_bw)(void *data, size_t index, sim_payload *payload,
                                         sim_phase *phase, sim_time *delay);
    void (*invalidate_direct_mem_ptr)(void *data, size_t index, uint64_t start, uint64_t end);
};

/*
 * Makes an initiator multi-socket, whose callbacks get `data`. `ops` is copied, and may be NULL.
 * Without any binding it counts as unbound. Returns it, or NULL.
 */
SIM_API sim_multi_initiator *sim_multi_initiator_new(sim_module *parent, const char *name,
                                                     const struct sim_multi_initiator_ops *ops,
                                                     void *data);

/*
 * Makes a target multi-socket, whose callbacks get `data`. `ops` is copied, and may be NULL.
 * Without any binding it counts as unbound. Returns it, or NULL.
 */
SIM_API sim_multi_target *sim_multi_target_new(sim_module *parent, const char *name,
                                               const struct sim_multi_target_ops *ops, void *data);

/* Makes the socket for one more binding of `multi`. Returns it, or NULL, as it does for NULL. */
SIM_API sim_initiator *sim_multi_initiator_add(sim_multi_initiator *multi);
SIM_API sim_target *sim_multi_target_add(sim_multi_target *multi);

/* Returns how many sockets were added to `multi`. */
SIM_API size_t sim_multi_initiator_count(const sim_multi_initiator *multi);
SIM_API size_t sim_multi_target_count(const sim_multi_target *multi);

/* Returns the socket at `index` in `multi`, or NULL past the last. */
SIM_API sim_initiator *sim_multi_initiator_at(const sim_multi_initiator *multi, size_t index);
SIM_API sim_target *sim_multi_target_at(const sim_multi_target *multi, size_t index);

/* Lets `multi` stay without bindings. Accepts NULL. */
SIM_API void sim_multi_initiator_set_optional(sim_multi_initiator *multi);
SIM_API void sim_multi_target_set_optional(sim_multi_target *multi);

SIM_END_DECLS

#endif
