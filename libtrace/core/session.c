#include "session.h"

#include "crash.h"
#include "launch.h"
#include "meter.h"
#include "ring.h"
#include "sampling/platform.h"
#include "slots.h"
#include "warning.h"

#include <errno.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>

/* Takes the records that have nowhere to go, so that the hooks need not check. */
static uint64_t drain[1 + RECORD_WORDS_MAX];

struct tracer tracer = {.ring = drain + 1, .published_head = drain, .limit = UINT64_MAX};

static const struct kernel *attached; /* unlike tracer.kernel, it stays */
static struct options options;
static struct recorder recorder;
static char start_directory[PATH_MAX];
static uint64_t start_ns;
static pid_t owner;
static bool is_sequel, needs_crash_watch;
static uint32_t news_heard;

/* A kernel's static constructors can reach the hooks before this has run as one. */
__attribute__((constructor)) static void note_start(void)
{
    if (start_ns)
        return;
    int saved_errno = errno;
    start_ns = clock_monotonic_ns();
    if (!getcwd(start_directory, sizeof start_directory))
        *start_directory = '\0';
    errno = saved_errno;
}

bool session_is_wanted(void)
{
    static bool have_options;
    if (!have_options)
        options_read(&options);
    have_options = true;
    return options.enabled;
}

static void divert_to_drain(void)
{
    tracer.mask = 0;
    tracer.limit = UINT64_MAX;
    tracer.ring = drain + 1;
    tracer.published_head = drain;
    meter_end();
    sampling_end();
}

static void prepare_sequel(void)
{
    recorder.shared = NULL;
    divert_to_drain();
    is_sequel |= tracer.is_recording;
    tracer.is_recording = false;
    start_ns = clock_monotonic_ns();
    slots_reset();
}

static void leave_to_parent(void)
{
    int saved_errno = errno;
    if (recorder.shared)
        shmdt(recorder.shared); /* where MADV_DONTFORK has no effect */
    prepare_sequel();
    errno = saved_errno;
}

void session_attach(const struct kernel *kernel, const uint64_t *now)
{
    if (attached) {
        warning("tracing %s only, as it was called before %s", attached->name, kernel->name);
        return;
    }
    note_start();
    tracer.has_counter = clock_counter_is_usable() && !options.avoids_counter;
    tracer.traces = options.traces;
    tracer.now = now;
    tracer.kernel = attached = kernel;
    slots_reset();
    pthread_atfork(NULL, NULL, leave_to_parent);
}

static void print_message(struct shared *shared)
{
    if (*shared->message)
        warning("%s", shared->message);
}

static void describe(struct shared *shared)
{
    shared->options = options;
    memcpy(shared->directory, start_directory, sizeof start_directory);
    snprintf(shared->kernel, sizeof shared->kernel, "%s", attached->name);
    snprintf(shared->kernel_version, sizeof shared->kernel_version, "%s", attached->version());
    shared->pid = owner = getpid();
    shared->sample_period = SAMPLE_PERIOD_NS;
    shared->is_sequel = is_sequel;
    shared->has_counter = tracer.has_counter;
    shared->elaboration_ns = clock_monotonic_ns() - start_ns;
    shared->first_tick = session_clock();
}

static bool connect_recorder(void)
{
    tracer.has_counter &= clock_counter_is_usable();
    tracer.clock_offset = 0;
    tracer.traces = options.traces;
    news_heard = 0;
    needs_crash_watch = crash_needs_watching();
    if (!recorder_prepare(&recorder)) {
        warning("no shared memory for the trace: %s; running untraced", strerror(errno));
        return false;
    }
    struct shared *shared = recorder.shared;
    describe(shared);
    if (options_read_path(&shared->options, start_directory, shared->path))
        recorder_launch(&recorder);
    if (SHARED_LOAD(shared->state) != RECORDER_RECORDING) {
        print_message(shared);
        shmdt(shared);
        return false;
    }
    if (*shared->notice)
        warning("%s", shared->notice);
    shared->clock_offset = tracer.clock_offset = session_clock() - shared->first_tick;
    ring_begin(shared);
    meter_begin(&shared->live);
    sampling_begin(shared);
    return true;
}

static void stop(void)
{
    tracer.kernel = NULL;
    recorder.shared = NULL;
    divert_to_drain();
}

void session_start(void)
{
    if (tracer.is_recording || !tracer.kernel)
        return;
    int saved_errno = errno;
    tracer.is_recording = true;
    if (!connect_recorder()) {
        stop();
    } else if (tracer.is_running) {
        session_sample(SAMPLE_RUN_BEGIN, END_EXIT);
        attached->rejoin();
    }
    errno = saved_errno;
}

/* The trace of a dead recorder would say `running` for ever. */
static void salvage(const char *path)
{
    struct recorder second;
    if (!recorder_prepare(&second))
        return;
    memcpy(second.shared->path, path, PATH_MAX);
    second.shared->is_salvage = true;
    recorder_launch(&second);
    shmdt(second.shared);
}

static void hear_news(void)
{
    const struct shared *shared = recorder.shared;
    while (UNLIKELY(news_heard < SHARED_LOAD(shared->news_count)) && news_heard < NEWS_MAX) {
        warning("%s", shared->news[news_heard++]);
        if (SHARED_LOAD(shared->rows_have_stopped))
            tracer.traces = 0; /* the hooks can now do as little as for a summary */
    }
}

/* Says what the recorder had to say, or that it went without a word. */
static void hear_last_words(void)
{
    struct shared *shared = recorder.shared;
    hear_news();
    if (SHARED_LOAD(shared->state) == RECORDER_DONE) {
        print_message(shared);
    } else if (recorder_is_alive(&recorder)) {
        warning("the recorder does not answer, so %s is incomplete", shared->path);
    } else {
        warning("the recorder died, so %s is incomplete", shared->path);
        salvage(shared->path);
    }
}

static void lose_recorder(void)
{
    /* Another thread is in exit(), and still needs the shared memory. */
    if (SHARED_LOAD(recorder.shared->closing)) {
        tracer.kernel = NULL;
        divert_to_drain();
        return;
    }
    hear_last_words();
    shmdt(recorder.shared);
    stop();
}

static void close_ring(enum closing closing)
{
    recorder.shared->last_head = SHARED_LOAD(recorder.shared->head);
    SHARED_STORE(recorder.shared->closing, closing);
    recorder_await(&recorder, UINT64_MAX);
}

static void record_crash(void)
{
    if (recorder.shared && getpid() == owner && !SHARED_LOAD(recorder.shared->closing))
        close_ring(CLOSING_CRASHED);
}

/* Waits for the first activation, by which time the kernel has set up its own handlers. */
static void watch_crashes_in_run(enum sample_kind kind)
{
    if (kind == SAMPLE_RUN_BEGIN) {
        tracer.next_sample = 0;
    } else if (tracer.is_running) {
        crash_watch(record_crash);
        needs_crash_watch = false;
    }
}

void session_give_up(const char *cause)
{
    int saved_errno = errno;
    warning("%s; running on untraced", cause);
    if (recorder.shared)
        close_ring(CLOSING_GAVE_UP);
    stop();
    errno = saved_errno;
}

/* Time that passes here is a stall, and so is billed to no process. */
static bool stall(struct shared *shared, bool is_full)
{
    uint64_t before = session_clock();
    sampling_toggle_stall(shared);
    if (!is_full)
        ring_grow(shared);
    bool has_room = !is_full || recorder_await(&recorder, tracer.head - RING_WORDS / 4 * 3);
    uint64_t after = session_clock(), ticks = after > before ? after - before : 0;
    tracer.clock_offset += ticks;
    SHARED_STORE(shared->clock_offset, tracer.clock_offset);
    SHARED_STORE(shared->stall_ticks, shared->stall_ticks + ticks);
    sampling_toggle_stall(shared);
    return has_room;
}

void session_make_room(void)
{
    struct shared *shared = recorder.shared;
    int saved_errno = errno;
    for (enum ring_need need; (need = ring_advance(shared)) != RING_NEEDS_NOTHING;) {
        if (!stall(shared, need == RING_NEEDS_READER)) {
            lose_recorder();
            break;
        }
    }
    errno = saved_errno;
}

static struct sample take_sample(void)
{
    struct sample sample = {.sim = *tracer.now, .real = session_clock()};
    attached->sample(&sample);
    meter_report(&sample);
    return sample;
}

void session_sample(enum sample_kind kind, enum end_reason reason)
{
    if (!recorder.shared)
        return;
    if (UNLIKELY(SHARED_LOAD(recorder.shared->state) == RECORDER_DONE)) {
        int saved_errno = errno;
        lose_recorder();
        errno = saved_errno;
        return;
    }
    hear_news();
    struct sample sample = take_sample();
    tracer.next_sample = sample.real + SHARED_LOAD(recorder.shared->sample_period);
    if (UNLIKELY(needs_crash_watch))
        watch_crashes_in_run(kind);
    meter_adapt(kind);
    uint64_t *record = ring_next();
    record[0] = record_head(RECORD_SAMPLE, kind, reason, 0);
    memcpy(record + 1, &sample, sizeof sample);
    ring_publish(1 + sizeof sample / sizeof *record);
}

/* Stays off the ring, since exit() may come from a signal handler or from another thread. */
static bool close_trace(void)
{
    struct shared *shared = recorder.shared;
    if (!shared || getpid() != owner)
        return false;
    shared->last_sample = take_sample();
    sampling_end();
    close_ring(CLOSING_ORDERLY);
    hear_last_words();
    return true;
}

void session_finish(void)
{
    int saved_errno = errno;
    if (close_trace())
        shmdt(recorder.shared);
    prepare_sequel();
    errno = saved_errno;
}

__attribute__((destructor)) static void finish_at_exit(void)
{
    close_trace();
    tracer.kernel = NULL;
}
