/*
 * Runs a hart with a file as its RAM, like QEMU's memory-backend-file, until the guest sleeps.
 * Usage: run_image FILE plain|interpreter|short_quantum|no_dmi|counting
 */
#include <fcntl.h>
#include <sim/riscv.h>
#include <sim/tlm.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "guest/layout.h"

static sim_dmi image;

static bool map_image(const char *path)
{
    int file = open(path, O_RDWR);
    off_t size = lseek(file, 0, SEEK_END);

    image.pointer = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    image.end = size - 1;
    image.access = SIM_DMI_READ_WRITE;
    return image.pointer != MAP_FAILED || sim_error("cannot map %s", path);
}

static void serve(void *data, sim_payload *payload, sim_time *delay)
{
    (void)data, (void)delay;
    sim_payload_serve(payload, image.pointer, image.end + 1);
}

static bool grant(void *data, sim_payload *payload, sim_dmi *dmi)
{
    (void)data, (void)payload;
    *dmi = image;
    return true;
}

int main(int argc, char **argv)
{
    if (argc != 3 || !map_image(argv[1]))
        return 2;

    const char *style = argv[2];
    struct sim_riscv_config config = {.reset_pc = RAM};
    struct sim_cache_config geometry = {.sets = 16, .ways = 2, .line_size = 32, .miss_cycles = 9};
    struct sim_target_ops ops = {.b_transport = serve, .get_direct_mem_ptr = grant};

    if (strcmp(style, "counting") == 0)
        config.icache = config.dcache = sim_cache_new(NULL, "cache", &geometry);
    if (strcmp(style, "no_dmi") == 0)
        ops.get_direct_mem_ptr = NULL;
    sim_set_global_quantum(strcmp(style, "short_quantum") == 0 ? sim_ns(97) : sim_us(100));

    sim_riscv *hart = sim_riscv_new(NULL, "cpu", &config);
    sim_bus *bus = sim_bus_new(NULL, "bus", NULL);
    sim_memory *finisher = sim_memory_new(NULL, "finisher", &(struct sim_memory_config){.size = 4});
    sim_irq_out *timer = sim_irq_out_new(NULL, "timer");

    if (strcmp(style, "interpreter") == 0 && hart)
        sim_riscv_set_engine(hart, SIM_RISCV_INTERPRETER);
    /* On QEMU's board the timer is due from reset on. */
    sim_irq_set(timer, true);

    bool passed = sim_irq_bind(timer, sim_riscv_irq(hart, SIM_RISCV_MACHINE_TIMER)) &&
                  sim_bind(sim_riscv_socket(hart), sim_bus_input(bus)) &&
                  sim_bus_map(bus, sim_target_new(NULL, "ram", &ops, NULL), RAM, image.end + 1) &&
                  sim_bus_map(bus, sim_memory_socket(finisher), FINISHER, 4) &&
                  sim_run(SIM_FOREVER) == SIM_RUN_STARVED;

    sim_reset();
    return !passed;
}
