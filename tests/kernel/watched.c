/*
 * A model that takes every short way round the hooks. With -DPATCH=hook it puts a breakpoint on
 * that hook's entry between two runs, and announces a tool if the program has an argument.
 */
#include <sim/hooks.h>
#include <sim/tlm.h>
#include <stdlib.h>
#include <sys/mman.h>

enum {
    ROUNDS = 10
};

static void deliver(void *signal, sim_payload *payload, sim_phase phase)
{
    (void)payload;
    sim_signal_write(signal, phase);
}

static void work(void *socket)
{
    sim_peq *peq = sim_peq_new(NULL, NULL, deliver, sim_signal_new(NULL, NULL, 8, 0));
    for (uint32_t round = 1; round <= ROUNDS; round++) {
        sim_payload payload = {.command = SIM_WRITE, .data = &round, .length = sizeof round};
        sim_b_transport(socket, &payload, &(sim_time){0});
        sim_peq_notify(peq, NULL, round, 1);
        sim_wait_time(2);
    }
}

#ifdef PATCH
static void attach(bool announce)
{
    uint8_t *entry = (uint8_t *)PATCH;
    if (mprotect(entry - (uintptr_t)entry % 4096, 4096, PROT_READ | PROT_WRITE | PROT_EXEC) != 0)
        exit(2);
    *entry = 0xcc; /* int3 */
    if (announce)
        sim_now_address();
}
#else
#define attach(announce) (void)(announce)
#endif

int main(int argc, char **argv)
{
    (void)argv;
    sim_bus *bus = sim_bus_new(NULL, NULL, NULL);
    sim_memory *ram = sim_memory_new(NULL, NULL, &(struct sim_memory_config){.size = 64});
    sim_bus_map(bus, sim_memory_socket(ram), 0, 64);
    sim_initiator *socket = sim_initiator_new(NULL, NULL, NULL, NULL);
    sim_bind(socket, sim_bus_input(bus));
    sim_thread_new(NULL, NULL, work, socket);
    sim_run(0);
    attach(argc > 1);
    return sim_run(SIM_FOREVER) != SIM_RUN_STARVED;
}
