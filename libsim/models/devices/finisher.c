#include "device.h"

#include <sim/finisher.h>

struct sim_finisher {
    struct device device;
    enum sim_finisher_request request;
    unsigned code;
};

static void write_finish(void *data, struct sim_register_access *access)
{
    sim_finisher *finisher = data;
    uint32_t value = access->written & access->mask;
    unsigned request = value & 0xffff;
    if (request != SIM_FINISHER_FAIL && request != SIM_FINISHER_PASS &&
        request != SIM_FINISHER_RESET)
        return;
    if (!finisher->request) {
        finisher->request = request;
        finisher->code = request == SIM_FINISHER_FAIL ? value >> 16 : 0;
    }
    sim_stop();
    /* Otherwise the guest would run on to the end of its quantum. */
    sim_process *writer = sim_process_current();
    if (writer && sim_process_kind(writer) == SIM_THREAD)
        sim_wait_time(0);
}

static const struct sim_register table[] = {
    {.name = "finish",
     .flags = SIM_REG_NARROW | SIM_REG_SYNC,
     .fixed = UINT32_MAX,
     .write = write_finish},
};

sim_finisher *sim_finisher_new(sim_module *parent, const char *name)
{
    struct sim_registers_config registers = {.table = table, .rows = COUNT_OF(table)};
    return device_new(parent, name, sizeof(sim_finisher), registers);
}

sim_target *sim_finisher_socket(sim_finisher *finisher)
{
    return finisher ? sim_registers_socket(finisher->device.bank) : NULL;
}

enum sim_finisher_request sim_finisher_request(const sim_finisher *finisher)
{
    if (!SIM_REQUIRE(finisher))
        return SIM_FINISHER_NONE;
    return finisher->request;
}

unsigned sim_finisher_code(const sim_finisher *finisher)
{
    if (!SIM_REQUIRE(finisher))
        return 0;
    return finisher->code;
}

static void describe_request(sim_devicetree *tree, const char *name, const char *compatible,
                             uint32_t finisher, enum sim_finisher_request request)
{
    sim_devicetree_begin(tree, name);
    sim_devicetree_string(tree, "compatible", compatible);
    sim_devicetree_cell(tree, "regmap", finisher);
    sim_devicetree_cell(tree, "offset", 0);
    sim_devicetree_cell(tree, "value", request);
    sim_devicetree_end(tree);
}

void sim_finisher_describe(const sim_finisher *finisher, sim_devicetree *tree,
                           const struct sim_devicetree_place *place)
{
    if (!SIM_REQUIRE(finisher) || !SIM_REQUIRE(tree) || !SIM_REQUIRE(place))
        return;
    sim_devicetree_begin_device(tree, "test", place, SIM_FINISHER_SIZE);
    DEVICE_COMPATIBLE(tree, "sifive,test1\0sifive,test0\0syscon");
    uint32_t phandle = sim_devicetree_phandle(tree);
    sim_devicetree_end(tree);
    describe_request(tree, "poweroff", "syscon-poweroff", phandle, SIM_FINISHER_PASS);
    describe_request(tree, "reboot", "syscon-reboot", phandle, SIM_FINISHER_RESET);
}
