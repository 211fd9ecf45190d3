/*
 * A processor model that keeps its own time, as an instruction-set simulator does. It runs a batch
 * of instructions ahead of the simulation, syncs when its quantum is used up, and sleeps until an
 * interrupt when it has no work. Usage: quantum_keeper [QUANTUM]
 */
#include <inttypes.h>
#include <sim/tlm.h>

enum {
    JOBS = 3,
    INSTRUCTIONS_PER_JOB = 2500,
};

struct cpu {
    sim_initiator *socket;
    sim_irq_in *irq;
    sim_time cycle;
    sim_keeper keeper;
    uint64_t syncs;
};

static void execute(struct cpu *cpu, uint64_t instructions)
{
    while (instructions) {
        /* The keeper says how far the model may run before anything else has to. */
        uint64_t batch = sim_keeper_cycles_left(&cpu->keeper, cpu->cycle);
        if (batch > instructions)
            batch = instructions;
        instructions -= batch;
        cpu->syncs += sim_keeper_advance(&cpu->keeper, batch * cpu->cycle);
    }
}

static void run_jobs(void *data)
{
    struct cpu *cpu = data;
    for (uint32_t job = 1; job <= JOBS; job++) {
        sim_wait_event(sim_irq_in_changed(cpu->irq));
        sim_keeper_reset(&cpu->keeper); /* time has moved without the keeper */
        execute(cpu, INSTRUCTIONS_PER_JOB);

        /* The memory adds its latency to the local time, and nobody waits. */
        sim_write(cpu->socket, 0, &job, sizeof job, &cpu->keeper.local);
        printf("job %" PRIu32 " done at %s, ", job,
               sim_time_format(sim_keeper_now(&cpu->keeper)).text);
        printf("%s ahead\n", sim_time_format(cpu->keeper.local).text);
        sim_keeper_sync(&cpu->keeper); /* catch up before going to sleep */
    }
    sim_stop();
}

static void tick(void *irq)
{
    for (;;) {
        sim_wait_time(sim_us(100));
        sim_irq_set(irq, !sim_irq_out_level(irq));
    }
}

int main(int argc, char **argv)
{
    sim_time quantum = sim_us(10);
    if (argc > 1 && !sim_time_parse(argv[1], &quantum))
        return 2;
    sim_set_global_quantum(quantum);

    struct sim_memory_config ram = {.size = 4096, .write_latency = sim_ns(50)};
    sim_module *module = sim_module_new(NULL, "cpu");
    struct cpu cpu = {
        .socket = sim_initiator_new(module, "socket", NULL, NULL),
        .irq = sim_irq_in_new(module, "irq", NULL, NULL, 0),
        .cycle = sim_ns(10),
    };
    sim_bind(cpu.socket, sim_memory_socket(sim_memory_new(NULL, "ram", &ram)));
    sim_thread_new(module, "run", run_jobs, &cpu);

    sim_irq_out *irq = sim_irq_out_new(NULL, "timer_irq");
    sim_irq_bind(irq, cpu.irq);
    sim_thread_new(NULL, "timer", tick, irq);

    bool failed = sim_run(SIM_FOREVER) == SIM_RUN_FAILED;
    printf("the quantum ran out %" PRIu64 " times\n", cpu.syncs);
    sim_reset();
    return failed;
}
