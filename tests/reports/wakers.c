/*
 * Usage: wakers SEED. Threads notify, cancel and wait for a few events at random.
 * The program follows which call fires by asking the kernel what is pending, and prints
 *   wake SENDER THREAD         for each thread that an event woke, and
 *   timed EVENT FROM_NS TO_NS  for each timed notification that fired.
 */
#include "random.h"

#include <sim/kernel.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    THREADS = 6,
    EVENTS = 3,
    NOBODY = -1
};

struct watched {
    sim_event *event;
    int sender; /* of the pending notification */
    sim_time sent, due;
};

struct thread {
    const struct watched *awaited;
    int number, waker;
};

static struct watched events[EVENTS];
static struct thread threads[THREADS];
static uint64_t random_state;

static void note_firing(const struct watched *fired, int sender)
{
    for (int i = 0; i < THREADS; i++) {
        if (threads[i].awaited == fired && threads[i].waker == NOBODY)
            threads[i].waker = sender;
    }
}

static void catch_up(void)
{
    for (int i = 0; i < EVENTS; i++) {
        struct watched *one = &events[i];
        if (one->sender == NOBODY || sim_event_is_pending(one->event))
            continue;
        note_firing(one, one->sender);
        one->sender = NOBODY;
        if (one->due > one->sent)
            printf("timed e%d %llu %llu\n", i, (unsigned long long)(one->sent / sim_ns(1)),
                   (unsigned long long)(one->due / sim_ns(1)));
    }
}

static void call_at_random(int sender)
{
    struct watched *one = &events[random_below(&random_state, EVENTS)];
    uint64_t choice = random_below(&random_state, 12);

    if (choice == 0) {
        sim_event_cancel(one->event);
        one->sender = NOBODY;
    } else if (choice == 1) {
        sim_event_notify(one->event);
        one->sender = NOBODY;
        note_firing(one, sender);
    } else {
        sim_time delay = choice < 6 ? 0 : sim_ns(1 + random_below(&random_state, 30));
        sim_event_notify_after(one->event, delay);
        if (one->sender == NOBODY || sim_now() + delay < one->due)
            *one = (struct watched){one->event, sender, sim_now(), sim_now() + delay};
    }
}

static void run(void *data)
{
    struct thread *self = data;

    for (;;) {
        catch_up();
        if (self->awaited)
            printf("wake t%d t%d\n", self->waker, self->number);
        for (uint64_t calls = random_below(&random_state, 3); calls > 0; calls--)
            call_at_random(self->number);
        /* The first thread never waits for an event, so the run goes on. */
        uint64_t choice = random_below(&random_state, 2 * (uint64_t)EVENTS);
        self->awaited = self->number && choice < EVENTS ? &events[choice] : NULL;
        self->waker = NOBODY;
        if (self->awaited)
            sim_wait_event(self->awaited->event);
        else
            sim_wait_time(choice == EVENTS ? 0 : sim_ns(1 + random_below(&random_state, 40)));
    }
}

int main(int argc, char **argv)
{
    random_state = argc > 1 ? strtoull(argv[1], NULL, 10) : 0;
    for (int i = 0; i < EVENTS; i++) {
        const char name[] = {'e', (char)('0' + i), 0};
        events[i] = (struct watched){.event = sim_event_new(NULL, name), .sender = NOBODY};
    }
    for (int i = 0; i < THREADS; i++) {
        const char name[] = {'t', (char)('0' + i), 0};
        threads[i].number = i;
        sim_thread_new(NULL, name, run, &threads[i]);
    }
    bool failed = sim_run(sim_us(1)) == SIM_RUN_FAILED;
    catch_up();
    return failed;
}
