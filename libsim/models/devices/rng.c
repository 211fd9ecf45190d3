#include "device.h"
#include "random.h"

#include <sim/rng.h>

struct sim_rng {
    struct device device;
    uint64_t state;
};

static uint64_t read_data(void *data, struct sim_register_access *access)
{
    sim_rng *rng = data;
    (void)access;
    return (uint32_t)random_next(&rng->state);
}

static const struct sim_register table[] = {
    {.name = "data", .flags = SIM_REG_READ_ONLY | SIM_REG_NARROW, .read = read_data},
};

sim_rng *sim_rng_new(sim_module *parent, const char *name, uint64_t seed)
{
    struct sim_registers_config registers = {.table = table, .rows = COUNT_OF(table)};
    sim_rng *rng = device_new(parent, name, sizeof *rng, registers);
    if (rng)
        rng->state = seed;
    return rng;
}

sim_target *sim_rng_socket(sim_rng *rng)
{
    return rng ? sim_registers_socket(rng->device.bank) : NULL;
}

void sim_rng_describe(const sim_rng *rng, sim_devicetree *tree,
                      const struct sim_devicetree_place *place)
{
    if (!SIM_REQUIRE(rng) || !SIM_REQUIRE(tree) || !SIM_REQUIRE(place))
        return;
    sim_devicetree_begin_device(tree, "rng", place, sizeof(uint32_t));
    DEVICE_COMPATIBLE(tree, "timeriomem_rng");
    sim_devicetree_cell(tree, "period", 10); /* microseconds between the driver's reads */
    /* In 1024ths. Without it Linux would not seed itself from here, and getrandom() would stall. */
    sim_devicetree_cell(tree, "quality", 1000);
    sim_devicetree_end(tree);
}
