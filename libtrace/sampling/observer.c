#include "observer.h"

#include "amounts.h"
#include "core/clock.h"
#include "host_thread.h"
#include "pace.h"
#include "perf.h"
#include "stack_queue.h"
#include "weight.h"

#include <pthread.h>
#include <sched.h>
#include <sys/prctl.h>

enum {
    /* A shorter trace gets no stacks, and so does not pay for loading libdw and symbols. */
    FIRST_STACK_NS = 3000000,
    LATENESS_NS = 1000000,
    SHORTEST_SLICE_NS = 100000,
    GLANCES_HELD_MAX = 1 << 16,
    THREAD_STACK_SIZE = 256 * 1024,
};

static const struct shared *platform;

/* It guards all that follows. Taking a sample's time under it keeps samples from arriving late. */
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

static struct {
    bool has_stopped;
    uint64_t start_ns;
    pid_t thread;
    glance_vector glances;

    /* As of the last glance. */
    struct thread_reading reading;
    uint64_t time_ns; /* monotonic, less stalls */
    uint64_t head, stalled_queued_ns;
    uint64_t sleeper_turns; /* of the last sleep whose stack was copied, or 0 */

    struct mailbox *mailbox;
    bool has_sought_mailbox;

    struct perf *perf;
    pid_t perf_thread;
    uint32_t perf_stalls;
    bool may_open_perf, is_opening_perf, perf_has_failed;
} observer;

static uint64_t platform_tick(void)
{
    return clock_ticks(platform->has_counter) - SHARED_LOAD(platform->clock_offset);
}

static uint64_t age_ns(void)
{
    return clock_monotonic_ns() - observer.start_ns;
}

static bool start_thread(void *(*body)(void *))
{
    pthread_t thread;
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, THREAD_STACK_SIZE);
    pthread_attr_setdetachstate(&attributes, PTHREAD_CREATE_DETACHED);
    bool has_started = pthread_create(&thread, &attributes, body, NULL) == 0;
    pthread_attr_destroy(&attributes);
    return has_started;
}

/* Has a thread of its own, since glances must go on meanwhile. */
static void *open_perf(void *unused)
{
    struct perf *perf = perf_open(observer.perf_thread, pace_stack_period_ns(age_ns()));
    pthread_mutex_lock(&lock);
    struct perf *old = observer.perf;
    observer.perf = perf;
    observer.perf_has_failed = !perf;
    observer.is_opening_perf = false;
    pthread_mutex_unlock(&lock);
    perf_close(old);
    return unused;
}

static void attach_mailbox(void)
{
    int segment = SHARED_LOAD(platform->sampling.mailbox) - 1;
    if (observer.has_sought_mailbox || segment < 0)
        return;
    observer.has_sought_mailbox = true;
    struct shmid_ds status;
    if (shmctl(segment, IPC_STAT, &status) != 0 || status.shm_cpid != platform->pid ||
        status.shm_segsz != sizeof(struct mailbox))
        return;
    void *address = shmat(segment, NULL, 0);
    observer.mailbox = address == (void *)-1 ? NULL : address;
    if (observer.mailbox && host_thread_is_private())
        SHARED_STORE(observer.mailbox->reader, getpid());
}

static void follow_thread(void)
{
    pid_t thread = SHARED_LOAD(platform->sampling.thread);
    if (thread != observer.thread) {
        host_thread_follow(platform->pid, thread);
        observer.thread = thread;
        observer.reading = (struct thread_reading){.queued_ns = platform->sampling.first_queued_ns};
        observer.sleeper_turns = 0;
        weight_forget_sleep();
    }
    attach_mailbox();
}

static void steer_samplers(void)
{
    uint64_t age = age_ns(), period_ns = pace_stack_period_ns(age);
    if (observer.mailbox && observer.mailbox->period_ns != period_ns)
        SHARED_STORE(observer.mailbox->period_ns, period_ns);
    if (observer.perf)
        perf_set_period(observer.perf, period_ns);
    if (platform->sampling.sampler == SAMPLER_PERF && age >= FIRST_STACK_NS &&
        SHARED_LOAD(observer.may_open_perf) && observer.perf_thread != observer.thread &&
        !observer.is_opening_perf) {
        observer.perf_thread = observer.thread;
        observer.is_opening_perf = start_thread(open_perf);
    }
}

static void drain_mailbox(struct mailbox *mailbox)
{
    uint32_t end = SHARED_LOAD(mailbox->stacks_written), next = mailbox->stacks_read;
    if (next == end)
        return;
    for (; next != end && end - next <= MAILBOX_STACKS; next++) {
        const struct stack_copy *copy = &mailbox->stacks[next % MAILBOX_STACKS];
        uint64_t size = copy->size, now = platform_tick();
        stack_queue_add(&(struct stack_sample){.tick = copy->tick < now ? copy->tick : now,
                                               .weight_ns = copy->weight_ns,
                                               .head = SHARED_LOAD(platform->head),
                                               .registers = copy->registers,
                                               .size = size <= STACK_COPY_SIZE ? size : 0},
                        copy->words);
    }
    SHARED_STORE(mailbox->stacks_read, end);
}

/* A stall shifts the platform's clock, so a sample from around one cannot be placed. */
static void drain_perf(struct perf *perf)
{
    uint32_t stalls = SHARED_LOAD(platform->sampling.stalls);
    if (perf_has_samples(perf)) {
        struct perf_moment now = {.head = SHARED_LOAD(platform->head)};
        uint64_t before;
        int tries = 0;
        do {
            before = clock_monotonic_ns();
            now.tick = platform_tick();
            now.monotonic_ns = clock_monotonic_ns();
        } while (now.monotonic_ns - before > 1000 && ++tries < 4);
        perf_drain(perf, stalls == observer.perf_stalls && stalls % 2 == 0 ? &now : NULL);
    }
    observer.perf_stalls = stalls;
}

static void drain_samplers(void)
{
    if (observer.mailbox)
        drain_mailbox(observer.mailbox);
    if (observer.perf)
        drain_perf(observer.perf);
}

static void queue_sleeping_stack(const struct glance *glance)
{
    static uint64_t words[STACK_COPY_SIZE / 8];
    struct stack_sample sample = {.tick = glance->tick,
                                  .weight_ns = glance->blocked_ns,
                                  .head = glance->head,
                                  .kind = STACK_ASLEEP,
                                  .path = glance->path};
    if (observer.sleeper_turns && observer.sleeper_turns == observer.reading.turns)
        sample.kind = STACK_STILL_ASLEEP;
    else if (host_thread_copy_stack(&observer.reading, &sample, words))
        observer.sleeper_turns = observer.reading.turns;
    else
        observer.sleeper_turns = 0;
    stack_queue_add(&sample, words);
}

static struct glance read_platform(void)
{
    struct glance glance = {.tick = platform_tick(),
                            .path = SHARED_LOAD(platform->live.path),
                            .head = SHARED_LOAD(platform->head)};
    if (observer.mailbox) {
        glance.guest_slot = SHARED_LOAD(observer.mailbox->guest_slot);
        glance.guest_pc = SHARED_LOAD(observer.mailbox->guest_pc);
    }
    return glance;
}

/* `delay_ns` is what the gap was meant to be. Returns false in a stall, or before the start. */
static bool take_glance(uint64_t delay_ns, struct glance *glance)
{
    follow_thread();
    if (!observer.thread)
        return false;
    const struct sampling_shared *facts = &platform->sampling;
    uint32_t stalls = SHARED_LOAD(facts->stalls);
    uint64_t stalled_queued_ns = SHARED_LOAD(facts->stalled_queued_ns);
    struct thread_reading before = observer.reading, reading = before;
    *glance = read_platform();
    uint64_t now_ns = clock_monotonic_ns() - SHARED_LOAD(facts->stalled_ns);
    host_thread_read(&reading);
    if (stalls % 2 || stalls != SHARED_LOAD(facts->stalls))
        return false;

    observer.reading = reading;
    before.queued_ns += stalled_queued_ns - observer.stalled_queued_ns;
    glance->gap_ns = less_or_zero(now_ns, observer.time_ns);
    glance->is_asleep = observer.reading.state == THREAD_ASLEEP;
    glance->was_asleep = before.state == THREAD_ASLEEP;
    glance->is_late = glance->gap_ns > delay_ns + LATENESS_NS;
    /* With a host thread for each process, the kernel's sleeps whenever they take turns. */
    if (facts->has_process_threads && glance->head != observer.head) {
        glance->is_asleep = glance->was_asleep = false;
        weight_forget_sleep();
    }
    weigh_glance(glance, &before, &observer.reading);
    observer.time_ns = now_ns;
    observer.head = glance->head;
    observer.stalled_queued_ns = stalled_queued_ns;
    if (observer.glances.count < GLANCES_HELD_MAX)
        VECTOR_PUSH(observer.glances, *glance);
    return true;
}

/* Since Linux 6.12, a thread with a short slice gets a busy processor as soon as it wakes. */
static void ask_for_punctuality(void)
{
    struct {
        uint32_t size, policy;
        uint64_t flags;
        int32_t nice;
        uint32_t priority;
        uint64_t slice_ns, deadline_ns, period_ns;
    } attributes = {0};
    prctl(PR_SET_TIMERSLACK, 1);
    if (syscall(SYS_sched_getattr, 0, &attributes, sizeof attributes, 0) == 0 &&
        attributes.policy == SCHED_OTHER) {
        attributes.slice_ns = SHORTEST_SLICE_NS;
        syscall(SYS_sched_setattr, 0, &attributes, 0);
    }
}

static void *observe(void *unused)
{
    ask_for_punctuality();
    pace_start(platform->pid);
    for (uint64_t delay_ns = 0;; nanosleep(&(struct timespec){0, (long)delay_ns}, NULL)) {
        pthread_mutex_lock(&lock);
        if (observer.has_stopped || SHARED_LOAD(platform->closing))
            break;
        struct glance glance;
        if (take_glance(delay_ns, &glance)) {
            pace_note(&glance);
            if (glance.is_asleep && platform->sampling.sampler != SAMPLER_OFF &&
                age_ns() >= FIRST_STACK_NS)
                queue_sleeping_stack(&glance);
        }
        drain_samplers();
        steer_samplers();
        pthread_mutex_unlock(&lock);
        delay_ns = pace_glance_delay_ns(age_ns());
    }
    pthread_mutex_unlock(&lock);
    return unused;
}

void observer_start(const struct shared *shared)
{
    platform = shared;
    observer.start_ns = observer.time_ns = clock_monotonic_ns();
    if (!SHARED_LOAD(shared->closing))
        start_thread(observe);
}

void observer_allow_perf(void)
{
    SHARED_STORE(observer.may_open_perf, true);
}

void observer_stop(void)
{
    pthread_mutex_lock(&lock);
    struct glance glance;
    if (!observer.has_stopped && take_glance(0, &glance) && observer.glances.count) {
        /* It is only for the last waits for a processor. The platform now sleeps for our sake. */
        struct glance *last = &observer.glances.items[observer.glances.count - 1];
        last->weight_ns = last->missed_ns = last->blocked_ns = 0;
    }
    drain_samplers();
    observer.has_stopped = true;
    pthread_mutex_unlock(&lock);
}

void observer_take(glance_vector *glances, stack_vector *stacks)
{
    pthread_mutex_lock(&lock);
    if (!observer.has_stopped) {
        attach_mailbox();
        drain_samplers();
    }
    for (size_t index = 0; index < observer.glances.count; index++)
        VECTOR_PUSH(*glances, observer.glances.items[index]);
    observer.glances.count = 0;
    stack_queue_take(stacks);
    pthread_mutex_unlock(&lock);
}

const char *observer_sampler(void)
{
    uint32_t sampler = SHARED_LOAD(platform->sampling.sampler);
    if (sampler == SAMPLER_PERF && !SHARED_LOAD(observer.perf_has_failed))
        return "perf";
    return sampler == SAMPLER_SIGNAL ? "signal" : "off";
}
