#include "perf.h"

#include "replay/timeline.h"
#include "stack_queue.h"

#include <linux/perf_event.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>

/* Samples list registers in the order of Linux's numbers for them. */
#ifdef __aarch64__
#define REGISTER_MASK (UINT64_C(0xf) << 29)
struct sampled_registers {
    uint64_t frame_pointer, link, sp, pc;
};
#define LINK_OF(registers) (registers).link
#else
#define REGISTER_MASK (UINT64_C(0x7) << 6)
struct sampled_registers {
    uint64_t frame_pointer, sp, pc;
};
#define LINK_OF(registers) 0
#endif

enum {
    RING_SIZE_MAX = 256 * 1024, /* half of what a user may lock for each processor */
    RING_SIZE_MIN = 64 * 1024,
};

struct perf_sample {
    struct perf_event_header header;
    uint64_t monotonic_ns, cpu_ns, abi;
    struct sampled_registers registers;
    uint64_t room;
    uint64_t words[STACK_COPY_SIZE / 8];
    uint64_t size;
};

struct perf {
    int descriptor;
    bool sees_system;
    bool has_gap; /* the time since the last sample is not all the system's */
    struct perf_event_mmap_page *control;
    const char *ring;
    size_t ring_size;
    uint64_t period_ns, last_cpu_ns;
    struct perf_sample sample;
};

static int open_event(pid_t thread, uint64_t period_ns, bool sees_system)
{
    struct perf_event_attr event = {
        .type = PERF_TYPE_SOFTWARE,
        .size = sizeof event,
        .config = PERF_COUNT_SW_CPU_CLOCK,
        .sample_period = period_ns,
        .sample_type =
            PERF_SAMPLE_TIME | PERF_SAMPLE_READ | PERF_SAMPLE_REGS_USER | PERF_SAMPLE_STACK_USER,
        .sample_regs_user = REGISTER_MASK,
        .sample_stack_user = STACK_COPY_SIZE,
        .exclude_kernel = !sees_system,
        .exclude_hv = true,
        .use_clockid = true,
        .clockid = CLOCK_MONOTONIC,
    };
    return (int)syscall(SYS_perf_event_open, &event, thread, -1, -1, PERF_FLAG_FD_CLOEXEC);
}

static bool map_ring(struct perf *perf)
{
    size_t page = getpagesize();
    for (perf->ring_size = RING_SIZE_MAX; perf->ring_size >= RING_SIZE_MIN; perf->ring_size /= 2) {
        char *start = mmap(NULL, page + perf->ring_size, PROT_READ | PROT_WRITE, MAP_SHARED,
                           perf->descriptor, 0);
        if (start != MAP_FAILED) {
            perf->control = (void *)start;
            perf->ring = start + page;
            return true;
        }
    }
    return false;
}

struct perf *perf_open(pid_t thread, uint64_t period_ns)
{
    struct perf *perf = allocate(sizeof *perf);
    perf->period_ns = period_ns;
    perf->has_gap = true;
    perf->descriptor = open_event(thread, period_ns, true);
    perf->sees_system = perf->descriptor >= 0;
    if (!perf->sees_system)
        perf->descriptor = open_event(thread, period_ns, false);
    if (perf->descriptor >= 0 && map_ring(perf))
        return perf;
    perf_close(perf);
    return NULL;
}

void perf_close(struct perf *perf)
{
    if (perf && perf->control)
        munmap(perf->control, getpagesize() + perf->ring_size);
    if (perf && perf->descriptor >= 0)
        close(perf->descriptor);
    free(perf);
}

void perf_set_period(struct perf *perf, uint64_t period_ns)
{
    if (period_ns != perf->period_ns &&
        ioctl(perf->descriptor, PERF_EVENT_IOC_PERIOD, &period_ns) == 0) {
        perf->period_ns = period_ns;
        perf->has_gap = true;
    }
}

static void read_ring(const struct perf *perf, uint64_t position, void *to, size_t size)
{
    size_t offset = position % perf->ring_size, first = perf->ring_size - offset;
    memcpy(to, perf->ring + offset, size < first ? size : first);
    if (size > first)
        memcpy((char *)to + first, perf->ring, size - first);
}

static uint64_t tick_before(const struct perf_moment *now, uint64_t monotonic_ns)
{
    uint64_t age_ns = now->monotonic_ns > monotonic_ns ? now->monotonic_ns - monotonic_ns : 0;
    return now->tick - (uint64_t)(((unsigned __int128)age_ns << 32) / timeline.ns_per_tick);
}

/* Without privilege, the samples that fall in a system call are missing, but the clock runs on. */
static void queue_missing_time(struct perf *perf, const struct perf_moment *now)
{
    const struct perf_sample *sample = &perf->sample;
    uint64_t periods = (sample->cpu_ns - perf->last_cpu_ns + perf->period_ns / 4) / perf->period_ns;
    for (uint64_t back = 1; back < periods && !perf->sees_system && !perf->has_gap; back++) {
        stack_queue_add(&(struct stack_sample){.tick = tick_before(now, sample->monotonic_ns -
                                                                            back * perf->period_ns),
                                               .weight_ns = perf->period_ns,
                                               .head = now->head,
                                               .kind = STACK_IN_SYSTEM},
                        NULL);
    }
}

static void queue_sample(struct perf *perf, uint64_t position, const struct perf_moment *now)
{
    struct perf_sample *sample = &perf->sample;
    const size_t words_offset = offsetof(struct perf_sample, words);
    read_ring(perf, position, sample, words_offset);
    read_ring(perf, position + offsetof(struct perf_sample, size), &sample->size, 8);
    size_t size = sample->size < STACK_COPY_SIZE ? sample->size : STACK_COPY_SIZE;
    read_ring(perf, position + words_offset, sample->words, size);

    queue_missing_time(perf, now);
    perf->last_cpu_ns = sample->cpu_ns;
    perf->has_gap = false;
    struct sampled_registers saved = sample->registers;
    stack_queue_add(&(struct stack_sample){.tick = tick_before(now, sample->monotonic_ns),
                                           .weight_ns = perf->period_ns,
                                           .head = now->head,
                                           .registers = {saved.pc, saved.sp, saved.frame_pointer,
                                                         LINK_OF(saved)},
                                           .size = size},
                    sample->words);
}

bool perf_has_samples(const struct perf *perf)
{
    return SHARED_LOAD(perf->control->data_head) != perf->control->data_tail;
}

void perf_drain(struct perf *perf, const struct perf_moment *now)
{
    uint64_t position = perf->control->data_tail, end = SHARED_LOAD(perf->control->data_head);
    while (position < end) {
        struct perf_event_header header;
        read_ring(perf, position, &header, sizeof header);
        if (now && header.type == PERF_RECORD_SAMPLE && header.size == sizeof perf->sample)
            queue_sample(perf, position, now);
        else
            perf->has_gap = true;
        position = header.size ? position + header.size : end;
    }
    SHARED_STORE(perf->control->data_tail, end);
}
