/* Models that need a program of their own. Usage: scenarios NAME [COUNT] */
#include <sim/kernel.h>
#include <stdlib.h>
#include <string.h>

static long count, finished;

static int descend(volatile char *above)
{
    volatile char frame[512];
    frame[0] = *above;
    return frame[0] ? descend(frame) + frame[0] : 0;
}

static void recurse(void *data)
{
    (void)data;
    sim_wait_time(1);
    finished = descend(&(char){1});
}

static __attribute__((noinline)) void draw(void)
{
    volatile unsigned char frame[4 << 20];
    frame[0] = 1;
    finished = frame[0];
}

/* The next thread's stack is mapped just below this one's, where the frame would begin. */
static void use_a_big_frame(void *data)
{
    (void)data;
    sim_wait_time(1);
    draw();
}

static void nap(void *data)
{
    (void)data;
    sim_wait_time(2);
    finished++;
}

static void crowd(void)
{
    for (long index = 0; index < count; index++)
        sim_thread_new(NULL, "napper", nap, NULL);
}

static void write_to_null(void *data)
{
    *(volatile int *)data = 1;
}

static void big_frame(void)
{
    sim_thread_new(NULL, "video", use_a_big_frame, NULL);
    sim_process_set_stack_size(sim_thread_new(NULL, "audio", nap, NULL), 16 << 20);
}

static void notify(void *event)
{
    sim_event_notify(event);
}

static void stale_handle(void)
{
    sim_event *event = sim_event_new(NULL, NULL);
    sim_reset();
    sim_event_new(NULL, NULL);
    sim_method_new(NULL, "late", notify, event);
}

static void count_up(void *signal)
{
    sim_signal_write(signal, sim_signal_read(signal) + 3);
}

static void waves(void)
{
    sim_module *top = sim_module_new(NULL, "top");
    sim_signal *clock = sim_clock_new(top, "clock", sim_ns(10));
    sim_signal *value = sim_signal_new(sim_module_new(top, "odd $end name"), "value", 3, 1);
    sim_process *counter = sim_method_new(top, "counter", count_up, value);
    sim_process_sensitive(counter, sim_signal_negedge(clock));
    sim_process_dont_initialize(counter);
    sim_vcd *vcd = sim_vcd_open("waves.vcd");
    sim_vcd_add(vcd, value);
    sim_vcd_add(vcd, clock);
}

static void post(void *semaphore)
{
    sim_semaphore_post(semaphore);
}

static void use_channels(void *semaphore)
{
    sim_process *poster = sim_thread_new(NULL, "poster", post, semaphore);
    sim_process_join(poster);
    sim_process_release(poster);
    sim_semaphore_wait(semaphore);
    finished++;
}

/* Calls no hook itself, so any that an interposer sees was called by libsim. */
static void channels(void)
{
    sim_clock_new(NULL, "clock", sim_ns(10));
    sim_thread_new(NULL, "user", use_channels, sim_semaphore_new(NULL, "semaphore", 0));
}

int main(int argc, char **argv)
{
    count = argc > 2 ? strtol(argv[2], NULL, 10) : 0;
    crowd();
    if (strcmp(argv[1], "overflow") == 0)
        sim_thread_new(sim_module_new(NULL, "top"), "deep", recurse, NULL);
    else if (strcmp(argv[1], "null") == 0)
        sim_thread_new(NULL, "wild", write_to_null, NULL);
    else if (strcmp(argv[1], "big-frame") == 0)
        big_frame();
    else if (strcmp(argv[1], "stale") == 0)
        stale_handle();
    else if (strcmp(argv[1], "waves") == 0)
        waves();
    else if (strcmp(argv[1], "channels") == 0)
        channels();
    bool failed = sim_run(sim_ns(28)) == SIM_RUN_FAILED;
    printf("%ld finished\n", finished);
    sim_reset();
    return failed;
}
