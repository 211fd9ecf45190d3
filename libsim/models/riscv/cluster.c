/*
 * What the harts of a simulation share: their default clocks, and the order of their atomics.
 *
 * Harts take turns, so an instruction is atomic unless a target waits in the middle of it. Claims
 * cover that case among harts, whatever the interconnect is. libsim's buses extend it to every
 * initiator.
 */
#include "hart.h"

struct default_clock {
    uint64_t hz;
    sim_riscv_clock *clock;
    struct default_clock *next;
};

struct cluster {
    sim_riscv *first;
    uint64_t last_ticket;
    struct default_clock *clocks;
};

static void forget_cluster(void *place)
{
    *(struct cluster **)place = NULL;
}

/* The simulation owns its cluster, which comes with the first hart and goes at sim_reset(). */
static struct cluster *cluster_of_simulation(void)
{
    static struct cluster *cluster;

    if (!cluster) {
        cluster = sim_module_alloc(NULL, sizeof *cluster);
        sim_module_on_reset(NULL, forget_cluster, &cluster);
    }
    return cluster;
}

static sim_riscv_clock *default_clock(struct cluster *cluster, uint64_t hz)
{
    struct default_clock *entry = cluster->clocks;

    while (entry && entry->hz != hz)
        entry = entry->next;
    if (!entry && (entry = sim_module_alloc(NULL, sizeof *entry))) {
        *entry = (struct default_clock){hz, sim_riscv_clock_new(NULL, hz), cluster->clocks};
        cluster->clocks = entry;
    }
    return entry ? entry->clock : NULL;
}

bool riscv_join_cluster(sim_riscv *hart)
{
    struct cluster *cluster = cluster_of_simulation();

    if (!cluster)
        return false;
    hart->cluster = cluster;
    hart->next_in_cluster = cluster->first;
    cluster->first = hart;
    hart->clock = default_clock(cluster, hart->config.time_hz);
    return hart->clock != NULL;
}

static bool overlap(uint64_t a, unsigned a_size, uint64_t b, unsigned b_size)
{
    return a - b < b_size || b - a < a_size;
}

static struct claim *earlier_claim(const sim_riscv *hart)
{
    const struct claim *own = &hart->claim;

    for (sim_riscv *peer = hart->cluster->first; peer; peer = peer->next_in_cluster) {
        struct claim *other = &peer->claim;

        if (other->ticket && other->ticket < own->ticket &&
            overlap(own->address, own->size, other->address, other->size))
            return other;
    }
    return NULL;
}

/* Tickets keep a hart that spins on a lock from starving the one that would unlock it. */
void riscv_claim(sim_riscv *hart, uint64_t address, unsigned size)
{
    struct claim *own = &hart->claim, *other;

    own->ticket = ++hart->cluster->last_ticket;
    own->address = address;
    own->size = size;
    while ((other = earlier_claim(hart))) {
        other->awaited = true;
        sim_wait_event(other->released);
        hart->attention = true;
    }
}

void riscv_release(sim_riscv *hart)
{
    if (hart->claim.awaited)
        sim_event_notify(hart->claim.released);
    hart->claim.awaited = false;
    hart->claim.ticket = 0;
}

void riscv_lock(sim_riscv *hart, uint64_t address, unsigned size)
{
    riscv_claim(hart, address, size);
    hart->bus_lock.exclusive = true;
    hart->carried = &hart->bus_lock;
}

void riscv_unlock(sim_riscv *hart)
{
    hart->carried = NULL;
    sim_bus_release(&hart->bus_lock);
    riscv_release(hart);
}

/* Equal addresses need not be the same bytes: the harts may be on separate boards. A bus knows. */
void riscv_announce_write(sim_riscv *hart, uint64_t address, unsigned size)
{
    for (sim_riscv *peer = hart->cluster->first; peer; peer = peer->next_in_cluster) {
        struct reservation *reservation = &peer->reservation;

        if (peer != hart && !reservation->direct && !peer->bus_watch.hold_count &&
            overlap(address, size, reservation->address, reservation->size))
            reservation->valid = false;
    }
}
