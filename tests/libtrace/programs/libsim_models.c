/* Models that need more of libsim than any_kernel.h has. */
#include "any_kernel.h"

#include <random.h>
#include <sim/kernel.h>
#include <sim/tlm.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>

enum {
    CROWD_SIZE = 300,
};

/* The twin of the one in systemc_models.cpp. */
static struct {
    sim_event *data, *a, *b, *never;
    sim_signal *flag;
} twin;

static void produce(void *data)
{
    (void)data;
    burn_milliseconds(30);
    sim_wait_time(sim_ns(10));
    sim_event_notify_after(twin.data, 0);
    sim_wait_time(sim_ns(10));
    sim_event_notify(twin.data);
    sim_wait_time(sim_ns(10));
    sim_event_notify_after(twin.data, sim_ns(5));
    sim_wait_time(sim_ns(20));
    sim_event_notify_after(twin.never, sim_ns(100));
    sim_event_cancel(twin.never);
    sim_event_notify_after(twin.a, sim_ns(1));
    sim_event_notify_after(twin.b, sim_ns(2));
}

static void consume(void *data)
{
    (void)data;
    for (int round = 0; round < 3; round++)
        sim_wait_event(twin.data);
    sim_wait_event_timeout(twin.never, sim_ns(3));
    sim_wait_any((sim_event *[]){twin.a, twin.never}, 2, SIM_FOREVER);
    sim_wait_any((sim_event *[]){twin.b, twin.never}, 2, sim_ns(4));
    sim_wait_all((sim_event *[]){twin.a, twin.b}, 2, sim_ns(1));
}

static void join(void *data)
{
    (void)data;
    sim_wait_all((sim_event *[]){twin.a, twin.b}, 2, SIM_FOREVER);
    sim_wait_event(twin.never);
}

static void raise_flag(void *data)
{
    (void)data;
    sim_wait();
    sim_signal_write(twin.flag, 1);
}

static void watch(void *data)
{
    (void)data;
    static int calls;
    if (++calls == 1) {
        sim_next_trigger_event(twin.never);
        sim_next_trigger_time(sim_ns(5));
    } else if (calls == 2) {
        burn_milliseconds(20);
        sim_next_trigger_event(twin.b);
    }
}

static void run_twin(sim_module *top)
{
    twin.data = sim_event_new(top, "data");
    twin.a = sim_event_new(top, "a");
    twin.b = sim_event_new(top, "b");
    twin.never = sim_event_new(top, "never");
    twin.flag = sim_signal_new(top, "flag", 1, 0);
    sim_signal *clock = sim_clock_new(top, "clock", sim_ns(40));
    sim_thread_new(top, "producer", produce, NULL);
    sim_thread_new(top, "consumer", consume, NULL);
    sim_thread_new(top, "joiner", join, NULL);
    sim_cthread_new(top, "ticker", raise_flag, NULL, sim_signal_posedge(clock));
    sim_process *watcher = sim_method_new(top, "watcher", watch, NULL);
    sim_process_sensitive(watcher, sim_signal_changed(twin.flag));
    sim_process_dont_initialize(watcher);
    sim_run(sim_ns(55));
}

static void slow_update(void *data)
{
    (void)data;
    burn_milliseconds(20);
}

static void request_update(void *channel)
{
    burn_milliseconds(30);
    sim_channel_request_update(channel);
}

static void run_shares(sim_module *top)
{
    sim_thread_new(top, "work", request_update, sim_channel_new(top, slow_update, NULL));
    burn_milliseconds(40);
    sim_run(sim_ns(1));
    burn_milliseconds(10);
    sim_run(sim_ns(1));
}

static void wait_for_ever(void *event)
{
    sim_wait_event(event);
}

static void kill_both(void *victim)
{
    sim_wait_time(sim_ns(1));
    sim_process_kill(victim);
    sim_wait_time(sim_ns(1));
    sim_process_kill(sim_process_current());
}

static void run_kill(sim_module *top)
{
    sim_process *victim = sim_thread_new(top, "victim", wait_for_ever, sim_event_new(top, "never"));
    sim_thread_new(top, "killer", kill_both, victim);
    sim_run(SIM_FOREVER);
}

/* A target with 256 bytes, 7 ns of latency, and a wait of 2 ns in each write. */
static uint8_t storage[256];
static sim_target *target;

static void serve(void *data, sim_payload *payload, sim_time *delay)
{
    (void)data;
    if (payload->command == SIM_WRITE)
        sim_wait_time(sim_ns(2));
    sim_payload_serve(payload, storage, sizeof storage);
    *delay += sim_ns(7);
}

static enum sim_tlm_sync accept_request(void *data, sim_payload *payload, sim_phase *phase,
                                        sim_time *delay)
{
    (void)data;
    sim_payload_serve(payload, storage, sizeof storage);
    *phase = SIM_END_REQ;
    *delay += sim_ns(1);
    return SIM_UPDATED;
}

static enum sim_tlm_sync take_response(void *data, sim_payload *payload, sim_phase *phase,
                                       sim_time *delay)
{
    (void)data, (void)payload, (void)phase, (void)delay;
    return SIM_COMPLETED;
}

static uint32_t debug_half(void *data, sim_payload *payload)
{
    (void)data;
    return payload->length / 2;
}

static bool grant_reads(void *data, sim_payload *payload, sim_dmi *dmi)
{
    (void)data;
    *dmi = (sim_dmi){storage, 0, sizeof storage - 1, SIM_DMI_READ, sim_ns(3), sim_ns(4)};
    return payload->command == SIM_READ;
}

static void forget_grant(void *data, uint64_t start, uint64_t end)
{
    (void)data, (void)start, (void)end;
}

static void initiate(void *initiator)
{
    uint64_t word = 0;
    sim_time delay = sim_ns(5);
    sim_read(initiator, 0x10, &word, 4, &delay);
    sim_write(initiator, 0x20, &word, 8, &delay);
    sim_read(initiator, 0x1000, &word, 1, &delay);

    sim_dmi dmi;
    sim_payload payload = {.command = SIM_READ, .address = 0x30, .data = &word, .length = 8};
    sim_transport_dbg(initiator, &payload);
    sim_get_direct_mem_ptr(initiator, &payload, &dmi);
    payload.command = SIM_WRITE;
    sim_get_direct_mem_ptr(initiator, &payload, &dmi);
    sim_invalidate_direct_mem_ptr(target, 0x40, 0x7f);

    sim_payload *pooled = sim_payload_new(SIM_READ, 0x50, 2);
    sim_phase phase = SIM_BEGIN_REQ;
    delay = 0;
    sim_nb_transport_fw(initiator, pooled, &phase, &delay);
    phase = SIM_BEGIN_RESP;
    sim_nb_transport_bw(target, pooled, &phase, &delay);
    sim_payload_release(pooled);
}

static void run_transactions(sim_module *top)
{
    sim_initiator *initiator = sim_initiator_new(
        top, "out", &(struct sim_initiator_ops){take_response, forget_grant}, NULL);
    target = sim_target_new(
        top, "in", &(struct sim_target_ops){serve, accept_request, debug_half, grant_reads}, NULL);
    sim_bind(initiator, target);
    sim_thread_new(top, "cpu", initiate, initiator);
    sim_run(SIM_FOREVER);
}

static enum sim_tlm_sync free_payload(void *data, sim_payload *payload, sim_phase *phase,
                                      sim_time *delay)
{
    (void)data, (void)phase, (void)delay;
    munmap(payload, sizeof *payload);
    return SIM_COMPLETED;
}

/* The payload has a page of its own, so that a read of it after the response would crash. */
static void send_short_lived(void *initiator)
{
    sim_payload *payload =
        mmap(NULL, sizeof *payload, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    *payload = (sim_payload){.command = SIM_READ, .data = &(uint32_t){0}, .length = 4};
    sim_nb_transport_fw(initiator, payload, &(sim_phase){SIM_BEGIN_REQ}, &(sim_time){0});
    sim_nb_transport_bw(target, payload, &(sim_phase){SIM_BEGIN_RESP}, &(sim_time){0});
}

static void run_short_lived(sim_module *top)
{
    sim_initiator *initiator = sim_initiator_new(
        top, "out", &(struct sim_initiator_ops){free_payload, forget_grant}, NULL);
    target = sim_target_new(
        top, "in", &(struct sim_target_ops){serve, accept_request, debug_half, grant_reads}, NULL);
    sim_bind(initiator, target);
    sim_thread_new(top, "cpu", send_short_lived, initiator);
    sim_run(SIM_FOREVER);
}

static void await_own_event(void *data, sim_payload *payload, sim_time *delay)
{
    (void)data, (void)delay;
    sim_event *done = sim_event_new(NULL, NULL);
    sim_event_notify_after(done, sim_ns(1));
    sim_wait_event(done);
    sim_event_free(done);
    payload->response = SIM_OK;
}

/* One process waits within the calls to many targets, in no regular order. */
static void visit_at_random(void *sockets)
{
    uint64_t state = 1;
    for (int call = 0; call < 20000; call++) {
        sim_initiator *out = ((sim_initiator **)sockets)[random_below(&state, CROWD_SIZE)];
        sim_write(out, 0, &(uint8_t){0}, 1, &(sim_time){0});
    }
}

static void run_many_targets(sim_module *top)
{
    static sim_initiator *sockets[CROWD_SIZE];
    for (int index = 0; index < CROWD_SIZE; index++) {
        char name[16];
        snprintf(name, sizeof name, "device%d", index);
        sockets[index] = sim_initiator_new(top, name, NULL, NULL);
        sim_bind(sockets[index],
                 sim_target_new(sim_module_new(NULL, name), "in",
                                &(struct sim_target_ops){.b_transport = await_own_event}, NULL));
    }
    sim_thread_new(top, "cpu", visit_at_random, sockets);
    sim_run(SIM_FOREVER);
}

static sim_initiator *outputs[5];

/* Sends an address to the target of that number. */
static void route(void *data, sim_payload *payload, sim_time *delay)
{
    (void)data;
    work_for("bus", 25);
    sim_b_transport(outputs[payload->address], payload, delay);
}

static void act(void *name, sim_payload *payload, sim_time *delay)
{
    (void)delay;
    if (!strcmp(name, "sleeper") || !strcmp(name, "trap"))
        sim_wait_time(*(char *)name == 's' ? sim_ns(1) : sim_sec(1));
    if (strcmp(name, "thrower") != 0)
        work_for(name, strcmp(name, "slow") ? 100 : 400);
    payload->response = SIM_OK;
}

static void read_target(sim_initiator *out, uint64_t number)
{
    uint32_t word;
    sim_read(out, number, &word, sizeof word, &(sim_time){0});
}

static void visit_targets(void *out)
{
    for (int call = 0; call < 4 * ACCOUNT_ROUNDS; call++) {
        read_target(out, call % 4);
        work_for("cpu", 50);
    }
}

static void enter_trap(void *out)
{
    read_target(out, 4);
}

static void kill_then_work(void *victim)
{
    for (int round = 0; round < ACCOUNT_ROUNDS; round++) {
        sim_wait_time(sim_ns(1));
        if (round == 1)
            sim_process_kill(victim);
        work_for("killer", 100);
    }
}

static sim_process *add_initiator(const char *name, sim_callback *body, sim_module *bus)
{
    sim_module *module = sim_module_new(NULL, name);
    sim_initiator *out = sim_initiator_new(module, "out", NULL, NULL);
    sim_bind(out, sim_target_new(bus, name, &(struct sim_target_ops){.b_transport = route}, NULL));
    return sim_thread_new(module, "run", body, out);
}

static void run_accounts(sim_module *top)
{
    (void)top;
    static char *const names[] = {"slow", "quick", "sleeper", "thrower", "trap"};
    sim_module *bus = sim_module_new(NULL, "bus");
    for (int index = 0; index < 5; index++) {
        outputs[index] = sim_initiator_new(bus, names[index], NULL, NULL);
        sim_bind(outputs[index],
                 sim_target_new(sim_module_new(NULL, names[index]), "in",
                                &(struct sim_target_ops){.b_transport = act}, names[index]));
    }
    add_initiator("cpu", visit_targets, bus);
    sim_thread_new(NULL, "killer", kill_then_work, add_initiator("victim", enter_trap, bus));
    sim_run(SIM_FOREVER);
    print_work();
}

static void surprise(void *data, sim_payload *payload, sim_time *delay)
{
    (void)data, (void)delay;
    surprise_on_tenth_call();
    sim_wait_time(sim_ns(1));
    payload->response = SIM_OK;
}

static void read_often(void *out)
{
    for (int call = 0; call < SURPRISE_CALLS; call++)
        read_target(out, 0);
}

static void run_surprise(sim_module *top)
{
    sim_initiator *out = sim_initiator_new(top, "out", NULL, NULL);
    sim_bind(out, sim_target_new(sim_module_new(NULL, "device"), "in",
                                 &(struct sim_target_ops){.b_transport = surprise}, NULL));
    sim_thread_new(top, "run", read_often, out);
    sim_run(SIM_FOREVER);
}

bool kernel_run_model(const char *name)
{
    void (*run)(sim_module *) = !strcmp(name, "twin")           ? run_twin
                                : !strcmp(name, "shares")       ? run_shares
                                : !strcmp(name, "kill")         ? run_kill
                                : !strcmp(name, "accounts")     ? run_accounts
                                : !strcmp(name, "short_lived")  ? run_short_lived
                                : !strcmp(name, "many_targets") ? run_many_targets
                                : !strcmp(name, "surprise")     ? run_surprise
                                : !strcmp(name, "transactions") ? run_transactions
                                                                : NULL;
    if (run)
        run(sim_module_new(NULL, "top"));
    return run;
}
