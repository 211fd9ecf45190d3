/* A small libsim platform. With EARLY, a constructor builds the model. */
#include <sim/kernel.h>

#include <stdio.h>

static sim_event *pulse, *never;
static int count;

static void blink(void *data)
{
    (void)data;
    for (int round = 0; round < 5; round++) {
        sim_event_notify_after(never, sim_us(9));
        sim_event_notify_after(pulse, sim_us(1));
        sim_wait_time(sim_us(2));
        sim_event_cancel(never);
    }
    sim_event_notify(pulse);
}

static void listen(void *data)
{
    (void)data;
    for (;;)
        sim_wait_event(pulse);
}

static void tally(void *data)
{
    (void)data;
    count++;
}

#ifdef EARLY
__attribute__((constructor))
#endif
static void
build(void)
{
    if (pulse)
        return;
    pulse = sim_event_new(NULL, "pulse");
    never = sim_event_new(NULL, "never");
    sim_thread_new(NULL, "blink", blink, NULL);
    sim_thread_new(NULL, "listen", listen, NULL);
    sim_process_sensitive(sim_method_new(NULL, "tally", tally, NULL), pulse);
#ifdef EARLY
    sim_run(sim_us(0));
#endif
}

int main(void)
{
    build();
    sim_run(SIM_FOREVER);
    printf("%d\n", count);
    return 0;
}
