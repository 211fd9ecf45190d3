/* The platform of plants.h, on libsim. Tests find a line by the words in the comment on it. */
#include "plants.h"

#include <pthread.h>
#include <sim/tlm.h>
#include <sim/vcd.h>
#include <stdio.h>
#include <string.h>

struct uart {
    bool is_slow, waits;
    uint32_t checksum;
};

static sim_module *top;
static sim_event *irq, *never;

static struct {
    sim_target *socket;
    uint8_t bytes[RAM_BYTES];
    bool refuses;
} ram;

static struct {
    sim_initiator *socket;
    sim_keeper keeper;
    sim_dmi dmi;
    bool asks_for_dmi;
    uint32_t state;
} cpu;

static void ram_access(void *data, sim_payload *payload, sim_time *delay)
{
    (void)data, (void)delay;
    ram_read(ram.bytes + payload->address, payload->data, payload->length);
    payload->response = SIM_OK;
    payload->dmi_allowed = !ram.refuses;
}

static bool ram_grant(void *data, sim_payload *payload, sim_dmi *dmi)
{
    (void)data, (void)payload;
    *dmi = (sim_dmi){.pointer = ram.bytes, .end = RAM_BYTES - 1, .access = SIM_DMI_READ_WRITE};
    return !ram.refuses;
}

static void uart_access(void *data, sim_payload *payload, sim_time *delay)
{
    struct uart *uart = data;
    uart->checksum += uart->is_slow ? scramble_slowly(uart->checksum) : scramble(uart->checksum);
    if (uart->waits)
        sim_wait_time(1); /* the breaker */
    else
        *delay += 1;
    payload->response = SIM_OK;
}

static void drop_dmi(void *data, uint64_t start, uint64_t end)
{
    (void)data, (void)start, (void)end;
    cpu.dmi.access = SIM_DMI_NONE;
}

static uint32_t load(uint64_t address)
{
    uint32_t word = 0;
    const uint8_t *direct = sim_dmi_pointer(&cpu.dmi, address, sizeof word, SIM_DMI_READ);
    if (direct) {
        memcpy(&word, direct, sizeof word);
        return word;
    }
    sim_payload payload = {.command = SIM_READ, .address = address, .data = &word, .length = 4};
    sim_b_transport(cpu.socket, &payload, &cpu.keeper.local);
    if (cpu.asks_for_dmi && (payload.dmi_allowed || address == 0) &&
        !sim_get_direct_mem_ptr(cpu.socket, &payload, &cpu.dmi))
        cpu.dmi.access = SIM_DMI_NONE;
    return word;
}

static void run_cpu(void *data)
{
    (void)data;
    const bool scrambles = has_parts_for("hot_function");
    const bool invalidates = is_planted("dmi_invalidated");
    const uint64_t second_device = is_planted("errors") ? UNMAPPED : UART1;
    const sim_time cycle = sim_ns(CYCLE_NS);
    uint64_t until_uart = plan.uart_period;

    sim_keeper_reset(&cpu.keeper);
    for (uint64_t step = 0; step < plan.steps; step++) {
        cpu.state = work_on(cpu.state, load(4 * step % RAM_BYTES));
        if (scrambles && step % 200 == 0)
            cpu.state = plan.is_fixed ? scramble(cpu.state) : scramble_slowly(cpu.state);
        if (invalidates)
            sim_invalidate_direct_mem_ptr(ram.socket, 0, RAM_BYTES - 1);
        if (--until_uart == 0) {
            until_uart = plan.uart_period;
            if (plan.uart_period > 2)
                sim_write(cpu.socket, UART0, &cpu.state, 4, &cpu.keeper.local);
            sim_write(cpu.socket, second_device, &cpu.state, 4, &cpu.keeper.local);
        }
        sim_keeper_advance(&cpu.keeper, cycle);
    }
    if (is_planted("end_of_time"))
        sim_wait_time(SIM_FOREVER - 1 - sim_now()); /* the endless wait */
    if (!is_planted("deadlock"))
        sim_stop();
}

static void tick(void *data)
{
    (void)data;
    for (;;) {
        sim_wait_time(sim_ns(500005));
        if (!is_planted("polling"))
            sim_event_notify(irq);
    }
}

static void handle_interrupts(void *data)
{
    (void)data;
    const bool polls = is_planted("polling"), times_out = is_planted("timeouts");
    const sim_time cycle = sim_ns(CYCLE_NS);
    for (;;) {
        if (polls)
            sim_wait_time(cycle); /* the poll */
        else if (times_out)
            sim_wait_event_timeout(irq, cycle); /* the timeout */
        else
            sim_wait_event(irq);
    }
}

/* The rest are the processes of top.extra, each for one cause. */

static void limit_speed(void *data)
{
    (void)data;
    for (;;) {
        if (!plan.is_fixed)
            sleep_briefly();
        sim_wait_time(sim_ns(QUANTUM_NS));
    }
}

static void announce(void *done)
{
    sim_event_notify_after(done, 0);
    sim_unhold();
}

static void *work_in_host_thread(void *done)
{
    sleep_briefly();
    sim_post(announce, done);
    return NULL;
}

/* The processor starts after the last job, so that nothing else is ready during one. */
static void offload(void *data)
{
    sim_event *done = sim_event_new(top, "done");
    for (uint64_t job = 0; job < plan.steps / 10000 && !plan.is_fixed; job++) {
        pthread_t thread;
        sim_hold();
        pthread_create(&thread, NULL, work_in_host_thread, done);
        sim_wait_event(done);
        pthread_join(thread, NULL);
        sim_wait_time(sim_ns(QUANTUM_NS));
    }
    sim_thread_new(data, "run", run_cpu, NULL);
}

static void toggle_signals(void *signals)
{
    for (int i = 0; i < DUMPED_SIGNALS; i++)
        sim_signal_write(((sim_signal **)signals)[i], sim_now() * 0x9e3779b97f4a7c15);
}

static void spin(void *data)
{
    (void)data;
    volatile bool is_ready = plan.is_fixed;
    sim_wait_time(sim_us(100));
    while (!is_ready) /* the spin */
        continue;
}

static void loop_on_deltas(void *data)
{
    (void)data;
    sim_wait_time(sim_us(100));
    while (!plan.is_fixed)
        sim_wait_time(0);
}

static void echo(void *data)
{
    (void)data;
    while (!plan.is_fixed) {
        sim_wait_event(never);
        sim_event_notify(never);
    }
}

static void loop_on_notifications(void *data)
{
    sim_thread_new(data, "echo", echo, NULL);
    sim_wait_time(sim_us(100));
    while (!plan.is_fixed) {
        sim_event_notify(never);
        sim_wait_event(never);
    }
}

static void wait_in_vain(void *data)
{
    (void)data;
    while (!plan.is_fixed)
        sim_wait_event(never); /* the vain wait */
}

/* Healthy: the first of the two events wakes nobody, but it is heard. */
static void wait_for_both(void *extra)
{
    sim_event *both[] = {sim_event_new(extra, "first"), sim_event_new(extra, "second")};
    for (int round = 0; round < 50; round++) {
        sim_event_notify_after(both[0], sim_ns(1));
        sim_event_notify_after(both[1], sim_ns(2));
        sim_wait_all(both, 2, SIM_FOREVER);
    }
}

static struct {
    sim_peq *requests, *responses;
    sim_payload payload;
    int sent;
} traffic;

static void send_request(void *data, sim_payload *payload, sim_phase phase)
{
    (void)data, (void)phase;
    if (++traffic.sent == 10 * LOST_RESPONSE)
        sim_stop();
    sim_peq_notify(traffic.requests, payload, SIM_BEGIN_REQ, sim_ns(5));
}

static void send_response(void *data, sim_payload *payload, sim_phase phase)
{
    (void)data, (void)phase;
    if (traffic.sent != LOST_RESPONSE || plan.is_fixed)
        sim_peq_notify(traffic.responses, payload, SIM_BEGIN_RESP, sim_ns(20));
}

static void refresh(void *data)
{
    (void)data;
    sim_next_trigger_time(sim_ns(7800));
}

static void build_queues(void)
{
    traffic.requests = sim_peq_new(top, "requests", send_response, NULL);
    traffic.responses = sim_peq_new(top, "responses", send_request, NULL);
    sim_peq_notify(traffic.responses, &traffic.payload, SIM_BEGIN_RESP, sim_ns(1));
    sim_method_new(top, "refresh", refresh, NULL);
}

static void build_signals(sim_module *extra)
{
    static sim_signal *signals[DUMPED_SIGNALS];
    sim_vcd *vcd = plan.is_fixed ? NULL : sim_vcd_open("/dev/null");
    for (int i = 0; i < DUMPED_SIGNALS; i++) {
        char name[16];
        snprintf(name, sizeof name, "signal%d", i);
        signals[i] = sim_signal_new(extra, name, 64, 0);
        if (vcd)
            sim_vcd_add(vcd, signals[i]);
    }
    sim_process_sensitive(sim_method_new(extra, "toggle", toggle_signals, signals),
                          sim_signal_posedge(sim_clock_new(extra, "clock", sim_us(2))));
}

static void build_extras(void)
{
    static const struct {
        const char *cause;
        sim_callback *body;
    } extras[] = {
        {"blocked", limit_speed},       {"spin", spin},
        {"delta_loop", loop_on_deltas}, {"notify_loop", loop_on_notifications},
        {"deadlock", wait_in_vain},     {"and_list", wait_for_both},
    };
    sim_module *extra = sim_module_new(top, "extra");
    for (size_t i = 0; i < sizeof extras / sizeof *extras; i++) {
        if (has_parts_for(extras[i].cause))
            sim_thread_new(extra, "run", extras[i].body, extra);
    }
    if (has_parts_for("waveforms"))
        build_signals(extra);
}

static sim_target *uart_new(const char *name, struct uart *uart)
{
    const struct sim_target_ops ops = {.b_transport = uart_access};
    return sim_target_new(sim_module_new(top, name), "in", &ops, uart);
}

static void build_platform(void)
{
    static struct uart uarts[2];
    const struct sim_target_ops ram_ops = {.b_transport = ram_access,
                                           .get_direct_mem_ptr = ram_grant};
    const struct sim_initiator_ops cpu_ops = {.invalidate_direct_mem_ptr = drop_dmi};
    sim_module *processor = sim_module_new(top, "cpu");
    sim_bus *bus = sim_bus_new(top, "bus", NULL);

    uarts[1] = (struct uart){is_planted("slow_model"), is_planted("quantum_breaker"), 0};
    ram.refuses = is_planted("dmi_refused");
    ram.socket = sim_target_new(sim_module_new(top, "ram"), "in", &ram_ops, NULL);
    cpu.asks_for_dmi = !is_planted("dmi_unasked");
    cpu.socket = sim_initiator_new(processor, "out", &cpu_ops, NULL);
    sim_bind(cpu.socket, sim_bus_input(bus));
    sim_bus_map(bus, ram.socket, 0, RAM_BYTES);
    sim_bus_map(bus, uart_new("uart0", &uarts[0]), UART0, UART_BYTES);
    sim_bus_map(bus, uart_new("uart1", &uarts[1]), UART1, UART_BYTES);

    irq = sim_event_new(top, "irq");
    never = sim_event_new(top, "never");
    if (has_parts_for("host_wait")) {
        sim_thread_new(top, "offload", offload, processor);
        return;
    }
    sim_thread_new(processor, "run", run_cpu, NULL);
    if (!has_parts_for("end_of_time") && !has_parts_for("deadlock")) {
        sim_module *timer = sim_module_new(top, "timer");
        sim_thread_new(timer, "tick", tick, NULL);
        sim_thread_new(timer, "handle", handle_interrupts, NULL);
    }
    build_extras();
}

int main(int argc, char **argv)
{
    plan_from_arguments(argc, argv, 3);
    sim_set_global_quantum(sim_ns(quantum_ns()));
    sim_set_delta_limit(0);
    top = sim_module_new(NULL, "top");
    if (has_parts_for("lost_response"))
        build_queues();
    else
        build_platform();

    start_stopwatch();
    enum sim_run_result result = sim_run(plan.steps ? SIM_FOREVER : sim_ms(100));
    print_result(cpu.state);
    sim_reset();
    return result == SIM_RUN_FAILED;
}
