/*
 * A bus for blocking, non-blocking, debug and DMI calls. Targets see addresses from 0 on. An access
 * that is not wholly inside one mapping gets SIM_ADDRESS_ERROR. The payload gets its address back
 * after every call but a non-blocking one.
 *
 *     sim_bind(cpu_socket, sim_bus_input(bus));
 *     sim_bus_map(bus, sim_memory_socket(ram), 0x80000000, size);
 */
#ifndef SIM_BUS_H
#define SIM_BUS_H

#include <sim/socket.h>

SIM_BEGIN_DECLS

typedef struct sim_bus sim_bus;

/* Which of the non-blocking requests that wait for one target goes next. */
enum sim_arbitration {
    SIM_ROUND_ROBIN,
    SIM_FIXED_PRIORITY, /* the input that was made first */
};

struct sim_bus_config {
    sim_time latency; /* added once to each transaction, and to DMI latencies */
    enum sim_arbitration arbitration;
};

/*
 * Makes a bus. `config` is copied, and may be NULL. Returns the bus, or fails with NULL for an
 * unknown arbitration.
 */
SIM_API sim_bus *sim_bus_new(sim_module *parent, const char *name,
                             const struct sim_bus_config *config);

/*
 * Makes a socket on `bus`, "in[N]", for one more initiator or for a mapping on another bus. Returns
 * it, or NULL, as it does for a NULL bus.
 */
SIM_API sim_target *sim_bus_input(sim_bus *bus);

/*
 * Maps `target` at the `size` bytes from `base` on `bus`. A target may be mapped more than once.
 * Fails if the target is bound elsewhere, or if the range is empty, passes 2^64 or overlaps
 * another. The next sim_run() then fails too, if the target has no mapping.
 */
SIM_API bool sim_bus_map(sim_bus *bus, sim_target *target, uint64_t base, uint64_t size);

/*
 * Maps a part of `target`, which sees `base` as `offset`. `bus`, `size` and failure are as for
 * sim_bus_map().
 */
SIM_API bool sim_bus_map_window(sim_bus *bus, sim_target *target, uint64_t base, uint64_t size,
                                uint64_t offset);

SIM_END_DECLS

#endif
