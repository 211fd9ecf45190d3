/* mtime shows a clock that the harts share, and each deadline is one timed notification. */
#include "device.h"

#include <sim/clint.h>
#include <sim/riscv.h>
#include <string.h>
#include <sys/param.h>

enum {
    MAX_HARTS = 4095,
    DEFAULT_TIME_HZ = 10000000,
};

enum {
    MSIP,
    MTIMECMP,
    MTIME,
    ROWS,
};

struct hart {
    sim_clint *clint;
    unsigned index;
    sim_irq_out *software, *timer;
    sim_event *deadline; /* for the next change of `timer` */
};

struct sim_clint {
    struct device device;
    sim_riscv_clock *clock;
    sim_time tick;   /* of the clock, rounded up */
    uint64_t offset; /* what writes to mtime added, for `time_moved` */
    void (*time_moved)(void *data, uint64_t offset);
    void *data;
    unsigned hart_count;
    struct hart harts[];
};

static uint64_t mtimecmp(const struct hart *hart)
{
    return sim_registers_get(hart->clint->device.bank, MTIMECMP, hart->index);
}

static sim_time time_of_wrap(const sim_clint *clint)
{
    sim_time last_tick = MAX(sim_riscv_clock_deadline(clint->clock, UINT64_MAX), sim_now());
    return last_tick < SIM_FOREVER - clint->tick ? last_tick + clint->tick : SIM_FOREVER;
}

/* The interrupt rises when mtime reaches mtimecmp, and falls when mtime wraps to 0. */
static void update_timer(void *data)
{
    struct hart *hart = data;
    sim_time due = sim_riscv_clock_deadline(hart->clint->clock, mtimecmp(hart));
    bool is_reached = due == 0;

    if (is_reached)
        due = mtimecmp(hart) ? time_of_wrap(hart->clint) : SIM_FOREVER;
    sim_irq_set(hart->timer, is_reached);
    if (sim_event_is_pending(hart->deadline))
        sim_event_cancel(hart->deadline);
    if (due != SIM_FOREVER)
        sim_event_notify_at(hart->deadline, due);
}

/* Whoever sees a deadline pass must find its interrupt pending, even within a quantum. */
static uint64_t read_clock(sim_clint *clint, sim_time *delay)
{
    uint64_t count = sim_riscv_clock_read(clint->clock, delay);
    for (struct hart *hart = clint->harts; hart < clint->harts + clint->hart_count; hart++)
        if ((count >= mtimecmp(hart)) != sim_irq_out_level(hart->timer))
            update_timer(hart);
    return count;
}

static void write_msip(void *data, struct sim_register_access *access)
{
    sim_clint *clint = data;
    sim_irq_set(clint->harts[access->index].software, access->value);
}

static void write_mtimecmp(void *data, struct sim_register_access *access)
{
    sim_clint *clint = data;
    sim_riscv_clock_read(clint->clock, access->delay); /* brings it to the writer's time */
    update_timer(&clint->harts[access->index]);
}

static uint64_t read_mtime(void *data, struct sim_register_access *access)
{
    sim_clint *clint = data;
    return access->debug ? sim_riscv_clock_peek(clint->clock, 0) : read_clock(clint, access->delay);
}

static void write_mtime(void *data, struct sim_register_access *access)
{
    sim_clint *clint = data;
    uint64_t before = read_clock(clint, access->delay);
    uint64_t step = ((before & ~access->mask) | (access->written & access->mask)) - before;
    sim_riscv_clock_adjust(clint->clock, step);
    clint->offset += step;
    for (unsigned index = 0; index < clint->hart_count; index++)
        update_timer(&clint->harts[index]);
    if (clint->time_moved)
        clint->time_moved(clint->data, clint->offset);
}

static const struct sim_register table[ROWS] = {
    [MSIP] = {.name = "msip", .offset = 0, .size = 4, .fixed = ~1u, .write = write_msip},
    [MTIMECMP] = {.name = "mtimecmp", .offset = 0x4000, .write = write_mtimecmp},
    [MTIME] = {.name = "mtime",
               .offset = 0xbff8,
               .flags = SIM_REG_PURE,
               .read = read_mtime,
               .write = write_mtime},
};

static bool add_hart(sim_clint *clint, unsigned index)
{
    struct hart *hart = &clint->harts[index];
    hart->clint = clint;
    hart->index = index;
    hart->software = device_irq_new(&clint->device, device_numbered("msip", index).text);
    hart->timer = device_irq_new(&clint->device, device_numbered("mtip", index).text);
    hart->deadline = device_handler_new(&clint->device, device_numbered("timer", index).text,
                                        device_numbered("expire", index).text, update_timer, hart);
    if (!hart->software || !hart->timer || !hart->deadline)
        return false;
    update_timer(hart);
    return true;
}

sim_clint *sim_clint_new(sim_module *parent, const char *name,
                         const struct sim_clint_config *config)
{
    static const struct sim_clint_config defaults;
    config = config ? config : &defaults;
    unsigned harts = config->harts ? config->harts : 1;
    if (harts > MAX_HARTS) {
        sim_error("%s: a CLINT serves at most %d harts, not %u", name, MAX_HARTS, harts);
        return NULL;
    }
    struct sim_register rows[ROWS];
    memcpy(rows, table, sizeof rows);
    rows[MSIP].count = rows[MTIMECMP].count = harts;
    struct sim_registers_config registers = {
        .table = rows, .rows = ROWS, .size = 8, .flags = SIM_REG_NARROW};
    sim_clint *clint =
        device_new(parent, name, sizeof *clint + harts * sizeof(struct hart), registers);
    if (!clint)
        return NULL;
    uint64_t hz = config->time_hz ? config->time_hz : DEFAULT_TIME_HZ;
    clint->clock = sim_riscv_clock_new(clint->device.module, hz);
    if (!clint->clock)
        return NULL;
    clint->tick = device_cycles_time(1, hz);
    clint->time_moved = config->time_moved;
    clint->data = config->data;
    clint->hart_count = harts;
    for (unsigned index = 0; index < harts; index++)
        if (!add_hart(clint, index))
            return NULL;
    return clint;
}

sim_target *sim_clint_socket(sim_clint *clint)
{
    return clint ? sim_registers_socket(clint->device.bank) : NULL;
}

sim_riscv_clock *sim_clint_clock(sim_clint *clint)
{
    return clint ? clint->clock : NULL;
}

static bool has_hart(const sim_clint *clint, unsigned hart)
{
    return clint && device_has(&clint->device, "hart", hart, 0, clint->hart_count);
}

sim_irq_out *sim_clint_software_irq(sim_clint *clint, unsigned hart)
{
    return has_hart(clint, hart) ? clint->harts[hart].software : NULL;
}

sim_irq_out *sim_clint_timer_irq(sim_clint *clint, unsigned hart)
{
    return has_hart(clint, hart) ? clint->harts[hart].timer : NULL;
}

void sim_clint_describe(const sim_clint *clint, sim_devicetree *tree,
                        const struct sim_devicetree_place *place, const uint32_t *harts)
{
    if (!SIM_REQUIRE(clint) || !SIM_REQUIRE(tree) || !SIM_REQUIRE(place) || !SIM_REQUIRE(harts))
        return;
    sim_devicetree_begin_device(tree, "clint", place, SIM_CLINT_SIZE);
    DEVICE_COMPATIBLE(tree, "sifive,clint0\0riscv,clint0");
    device_describe_hart_irqs(tree, harts, clint->hart_count, SIM_RISCV_MACHINE_SOFTWARE,
                              SIM_RISCV_MACHINE_TIMER);
    sim_devicetree_end(tree);
}
