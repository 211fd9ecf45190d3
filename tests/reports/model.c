/*
 * A healthy little platform, into which the arguments plant faults and oddities.
 * Three processors share the work evenly for 40 ms, and a timer interrupts every millisecond.
 */
#include <sim/tlm.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#define CPUS 3
#define MEMORIES 4
#define MEMORY_SIZE 4096

struct cpu {
    sim_initiator *socket;
    double work_us;
};

static sim_module *top;
static struct cpu cpus[CPUS];
static sim_initiator *soc_socket;
static sim_memory *remapped;

static double now_us(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec * 1e6 + (double)now.tv_nsec / 1e3;
}

static void burn(double microseconds)
{
    double end = now_us() + microseconds;
    while (now_us() < end)
        continue;
}

static void run_cpu(void *data)
{
    struct cpu *cpu = data;
    for (;;) {
        uint32_t word = 0;
        sim_time delay = 0;
        sim_read(cpu->socket, 0, &word, sizeof word, &delay);
        burn(cpu->work_us);
        sim_wait_time(sim_global_quantum());
    }
}

static void tick(void *event)
{
    for (;;) {
        sim_event_notify_after(event, sim_us(900));
        sim_wait_time(sim_ms(1));
    }
}

static void listen(void *event)
{
    for (;;)
        sim_wait_event(event);
}

static void build_healthy(void)
{
    const struct sim_memory_config ram = {.size = 4096, .read_latency = sim_ns(10)};

    sim_set_global_quantum(sim_us(100));
    top = sim_module_new(NULL, "top");
    for (int i = 0; i < CPUS; i++) {
        char name[] = {'c', 'p', 'u', (char)('0' + i), 0};
        sim_module *module = sim_module_new(top, name);
        cpus[i] = (struct cpu){sim_initiator_new(module, "bus", NULL, NULL), 25};
        sim_bind(cpus[i].socket, sim_memory_socket(sim_memory_new(module, "ram", &ram)));
        sim_thread_new(module, "run", run_cpu, &cpus[i]);
    }
    sim_module *timer = sim_module_new(top, "timer");
    sim_event *irq = sim_event_new(timer, "irq");
    sim_thread_new(timer, "tick", tick, irq);
    sim_thread_new(timer, "handler", listen, irq);
}

/* Each of these is a thread "top.NAME.run", and is handed the event "top.NAME.event". */

static void hog(void *event)
{
    (void)event;
    for (;;) {
        burn(400);
        sim_wait_time(sim_us(100));
    }
}

static void stretch(void *event)
{
    (void)event;
    sim_wait_time(sim_ms(20));
    for (int i = 0; i < 20; i++) {
        burn(8000);
        sim_wait_time(sim_us(100));
    }
}

static void hasty(void *event)
{
    sim_thread_new(top, "listener", listen, event);
    for (;;) {
        burn(3);
        sim_event_notify_after(event, 0);
        sim_wait_time(sim_us(4));
    }
}

static void poller(void *event)
{
    while (!sim_event_is_pending(event))
        sim_wait_time(sim_ns(200));
}

/* Wakes as often and does as little as the poller, but for a reason. */
static void clock_driver(void *event)
{
    (void)event;
    sim_signal *clock = sim_signal_new(top, "clock", 1, 0);
    sim_thread_new(top, "clocked", listen, sim_signal_posedge(clock));
    for (;;) {
        sim_signal_write(clock, !sim_signal_read(clock));
        sim_wait_time(sim_us(10));
    }
}

static void storm(void *event)
{
    (void)event;
    sim_wait_time(sim_ms(10));
    for (int i = 0; i < 5000; i++)
        sim_wait_time(0);
}

static void unheard(void *event)
{
    for (;;) {
        sim_event_notify_after(event, sim_us(1));
        sim_wait_time(sim_us(200));
    }
}

static void stuck(void *event)
{
    sim_wait_time(sim_ms(2));
    sim_wait_event(event);
}

/* Once its input ends, makes more records than the tracer's ring can hold. */
static void flood(void *event)
{
    (void)event;
    while (getchar() != EOF)
        continue;
    for (int i = 0; i < 1000000; i++)
        sim_wait_time(sim_ns(1));
}

static void crash(void *event)
{
    (void)event;
    sim_wait_time(sim_ms(15));
    abort();
}

/* One short wait among thousands of long ones. */
static void spike(void *event)
{
    (void)event;
    for (int i = 0;; i++)
        sim_wait_time(i == 3000 ? sim_ns(1) : sim_us(10));
}

/* Fires at 4 ms, 16 ms and 30 ms, each time for two listeners. */
static void watchdog(void *event)
{
    sim_thread_new(top, "first", listen, event);
    sim_thread_new(top, "second", listen, event);
    sim_event_notify_after(event, sim_ms(4));
    sim_wait_time(sim_ms(1));
    sim_event_notify_after(event, sim_ms(8)); /* loses to the pending one */
    sim_wait_time(sim_ms(4));
    sim_event_notify_after(event, sim_ms(20));
    sim_wait_time(sim_ms(5));
    sim_event_cancel(event);
    sim_wait_time(sim_ms(2));
    sim_event_notify_after(event, sim_ms(20));
    sim_wait_time(sim_ms(2));
    sim_event_notify_after(event, sim_ms(2)); /* overrides it */
    sim_wait_time(sim_ms(16));
    sim_event_notify(event);
}

static void odd_names(void *event)
{
    static const char *const names[] = {
        "<script>alert(1)</script>",
        "=cmd|'x'!A0",
        "$a^\\b$",
        "say\"hi\",'x'",
        "bad\xff\xfe",
        "esc\x1b[31m",
        "_hidden",
        "&amp;]]>",
    };
    (void)event;
    for (size_t i = 0; i < sizeof names / sizeof *names; i++)
        sim_thread_new(NULL, names[i], unheard, sim_event_new(top, names[i]));
}

static void crowd(void *event)
{
    for (int i = 0; i < 300; i++) {
        char name[16];
        snprintf(name, sizeof name, "tile%d", i);
        sim_module *tile = sim_module_new(top, name);
        event = sim_event_new(tile, "done");
        sim_thread_new(tile, "send", tick, event);
        sim_thread_new(tile, "receive", listen, event);
    }
}

/* A bus with a memory for each state of DMI, and a stream of reads from each. */
static void soc(void *event)
{
    (void)event;
    for (uint64_t step = 0;; step++) {
        sim_time delay = 0;
        uint32_t word = 0;
        sim_dmi dmi;
        sim_payload request = {.command = SIM_READ, .address = step % MEMORIES * MEMORY_SIZE};
        if (step < MEMORIES - 1)
            sim_get_direct_mem_ptr(soc_socket, &request, &dmi);
        if (step == MEMORIES)
            sim_memory_allow_dmi(remapped, false);
        sim_read(soc_socket, request.address, &word, sizeof word, &delay);
        sim_wait_time(sim_us(100));
    }
}

static void build_soc(sim_module *module)
{
    static const char *const names[MEMORIES] = {"granted", "remapped", "refusing", "<unasked>"};
    sim_bus *bus = sim_bus_new(module, "bus", &(struct sim_bus_config){0});

    soc_socket = sim_initiator_new(module, "socket", NULL, NULL);
    sim_bind(soc_socket, sim_bus_input(bus));
    for (uint64_t i = 0; i < MEMORIES; i++) {
        const struct sim_memory_config config = {.size = MEMORY_SIZE, .no_dmi = i == 2};
        sim_memory *memory = sim_memory_new(module, names[i], &config);
        sim_bus_map(bus, sim_memory_socket(memory), i * MEMORY_SIZE, MEMORY_SIZE);
        if (i == 1)
            remapped = memory;
    }
}

static bool plant(const char *name)
{
    static const struct {
        const char *name;
        sim_callback *body;
    } plants[] = {
        {"hog", hog},     {"stretch", stretch},   {"hasty", hasty}, {"poller", poller},
        {"storm", storm}, {"unheard", unheard},   {"stuck", stuck}, {"driver", clock_driver},
        {"flood", flood}, {"watchdog", watchdog}, {"crash", crash}, {"names", odd_names},
        {"spike", spike}, {"crowd", crowd},       {"soc", soc},
    };
    for (size_t i = 0; i < sizeof plants / sizeof *plants; i++) {
        if (strcmp(name, plants[i].name) == 0) {
            sim_module *module = sim_module_new(top, name);
            if (plants[i].body == soc)
                build_soc(module);
            return sim_thread_new(module, "run", plants[i].body, sim_event_new(module, "event"));
        }
    }
    return false;
}

int main(int argc, char **argv)
{
    if (argc == 2 && strcmp(argv[1], "empty") == 0)
        return sim_run(SIM_FOREVER) == SIM_RUN_FAILED;
    build_healthy();
    for (int i = 1; i < argc; i++) {
        if (!plant(argv[i])) {
            fprintf(stderr, "cannot plant %s\n", argv[i]);
            return 2;
        }
    }
    return sim_run(sim_ms(40)) == SIM_RUN_FAILED;
}
