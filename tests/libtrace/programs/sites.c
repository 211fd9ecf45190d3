/* The twin of sites.cpp. */
#include <sim/kernel.h>
#include <sim/tlm.h>

static sim_initiator *out;
static sim_fifo *fifo;
static sim_event *spare, *irq;

static void serve(void *data, sim_payload *payload, sim_time *delay)
{
    (void)data, (void)payload;
    sim_wait_time(*delay); // target
    *delay = 0;
}

static void run(void *data)
{
    (void)data;
    sim_keeper keeper = {0};
    sim_payload payload = {0};
    for (int round = 0; round < 3; round++) {
        sim_wait_time(sim_ns(1)); // first
        sim_wait_time(sim_ns(2)); // second
        keeper.local = sim_ns(3);
        sim_keeper_sync(&keeper); // keeper
        sim_b_transport(out, &payload, &(sim_time){sim_ns(4)});
    }
    struct sim_condition condition = {.events = &irq, .count = 1, .timeout = sim_ns(1)};
    sim_wait_for(&condition);              // timeout
    sim_fifo_read(fifo, &payload.address); // fifo
}

static void tick(void *data)
{
    (void)data;
    static struct sim_condition condition = {.events = &spare, .count = 1, .timeout = SIM_FOREVER};
    sim_next_trigger(&condition); // last
}

int main(void)
{
    sim_module *cpu = sim_module_new(NULL, "cpu"), *uart = sim_module_new(NULL, "uart");
    out = sim_initiator_new(cpu, "out", NULL, NULL);
    sim_bind(out, sim_target_new(uart, "in", &(struct sim_target_ops){.b_transport = serve}, NULL));
    fifo = sim_fifo_new(cpu, "fifo", sizeof(uint64_t), 1);
    spare = sim_event_new(cpu, "spare");
    irq = sim_event_new(cpu, "irq");
    sim_thread_new(cpu, "run", run, NULL);
    sim_method_new(cpu, "tick", tick, NULL);
    sim_run(SIM_FOREVER);
    return 0;
}
