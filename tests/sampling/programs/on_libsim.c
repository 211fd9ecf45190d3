#include "platform.h"

#include <pthread.h>
#include <sim/kernel.h>
#include <sim/tlm.h>
#include <sim/vcd.h>

enum {
    SIGNALS = 200,
};

static sim_initiator *sockets[2];
static sim_signal *signals[SIGNALS];
static sim_event *host_is_done;

static void call(void *body)
{
    ((behaviour *)body)();
}

static void serve(void *body, sim_payload *payload, sim_time *delay)
{
    (void)delay;
    if (body)
        call(body);
    payload->response = SIM_OK;
}

static sim_initiator *add_device(sim_module *top, sim_module *cpu, const char *name,
                                 behaviour *body)
{
    static const struct sim_target_ops ops = {.b_transport = serve};
    sim_initiator *socket = sim_initiator_new(cpu, name, NULL, NULL);
    sim_bind(socket, sim_target_new(sim_module_new(top, name), "in", &ops, (void *)body));
    return socket;
}

void kernel_build(const struct scenario *scenario)
{
    sim_module *top = sim_module_new(NULL, "top");
    sim_module *cpu = sim_module_new(top, "cpu"), *helper = sim_module_new(top, "helper");
    sockets[RAM] = add_device(top, cpu, "ram", scenario->ram);
    sockets[FLASH] = add_device(top, cpu, "flash", scenario->flash);
    host_is_done = sim_event_new(top, "host_is_done");
    if (scenario->cpu) {
        sim_process *thread = sim_thread_new(cpu, "run", call, (void *)scenario->cpu);
        if (scenario->stack_size)
            sim_process_set_stack_size(thread, scenario->stack_size);
    }
    if (scenario->helper)
        sim_thread_new(helper, "run", call, (void *)scenario->helper);
    if (scenario->method)
        sim_method_new(helper, "step", call, (void *)scenario->method);
    sim_vcd *dump = scenario->dumps_waveform ? sim_vcd_open("/dev/null") : NULL;
    for (size_t index = 0; dump && index < SIGNALS; index++)
        sim_vcd_add(dump, signals[index] = sim_signal_new(top, "wire", 64, 0));
}

void kernel_run(void)
{
    sim_run(SIM_FOREVER);
}

void kernel_wait(void)
{
    sim_wait_time(sim_us(1));
}

void kernel_access(enum device device)
{
    uint32_t word;
    sim_payload payload = {.command = SIM_READ, .data = &word, .length = sizeof word};
    sim_time delay = 0;
    sim_b_transport(sockets[device], &payload, &delay);
}

void kernel_change_signals(void)
{
    for (size_t index = 0; index < SIGNALS; index++)
        sim_signal_write(signals[index], ~sim_now());
}

static void report(void *event)
{
    sim_event_notify_after(event, 0);
    sim_unhold();
}

static void *work_and_report(void *work)
{
    call(work);
    sim_post(report, host_is_done);
    return NULL;
}

void kernel_await_host_thread(behaviour *work)
{
    pthread_t thread;
    sim_hold();
    pthread_create(&thread, NULL, work_and_report, (void *)work);
    sim_wait_event(host_is_done);
    pthread_join(thread, NULL);
}

int main(int count, char **words)
{
    return scenario_main(count, words);
}
