#include "platform.h"

#include "core/clock.h"
#include "core/warning.h"
#include "file_list.h"
#include "timer.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/perf_event.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>

static struct sampling_shared *sampling; /* NULL between traces */
static pthread_t simulating_thread;
static struct mailbox *mailbox;
static bool mailbox_is_open, mailbox_has_failed;

/* Valgrind and qemu-user answer for /proc/self/exe themselves, but not for this other name. */
static bool is_emulated(void)
{
    char ours[256] = "", hosts[256] = "";
    return readlink("/proc/self/exe", ours, sizeof ours - 1) > 0 &&
           readlink("/proc/thread-self/exe", hosts, sizeof hosts - 1) > 0 &&
           strcmp(ours, hosts) != 0;
}

/*
 * Linux checks the permission before it looks for the kind of event. So asking for a kind that does
 * not exist gives the answer, without the milliseconds that a first real event takes to set up.
 */
static bool perf_is_allowed(void)
{
    struct perf_event_attr event = {.type = PERF_TYPE_SOFTWARE,
                                    .size = sizeof event,
                                    .config = UINT32_MAX,
                                    .exclude_kernel = true,
                                    .exclude_hv = true};
    return prctl(PR_GET_DUMPABLE) == 1 && syscall(SYS_perf_event_open, &event, 0, -1, -1, 0) < 0 &&
           errno == ENOENT;
}

static enum sampler choose_sampler(enum sampler wanted)
{
    if (wanted == SAMPLER_OFF || is_emulated())
        return SAMPLER_OFF;
    if (wanted == SAMPLER_PERF && !perf_is_allowed()) {
        warning("this host refuses perf events, so no stacks are sampled; "
                "TLMTRACE_SAMPLER=signal needs no privilege");
        return SAMPLER_OFF;
    }
    if (wanted != SAMPLER_AUTO)
        return wanted;
    /* A seccomp filter may punish the mere attempt with death. */
    return prctl(PR_GET_SECCOMP) <= 0 && perf_is_allowed() ? SAMPLER_PERF : SAMPLER_SIGNAL;
}

/* A later trace puts its mailbox at the same address, to which a model may still store. */
static bool open_mailbox(void)
{
    if (mailbox_is_open || mailbox_has_failed)
        return mailbox_is_open;
    int segment = shmget(IPC_PRIVATE, sizeof *mailbox, IPC_CREAT | 0600);
    void *address = segment < 0 ? (void *)-1 : shmat(segment, mailbox, mailbox ? SHM_REMAP : 0);
    if (segment >= 0)
        shmctl(segment, IPC_RMID, NULL);
    mailbox_has_failed = address == (void *)-1;
    if (mailbox_has_failed)
        return false;
    mailbox = address;
    SHARED_STORE(sampling->mailbox, segment + 1);
    return mailbox_is_open = true;
}

static void close_mailbox(void)
{
    if (mailbox_is_open)
        (void)mmap(mailbox, sizeof *mailbox, PROT_READ | PROT_WRITE,
                   MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED, -1, 0);
    mailbox_is_open = mailbox_has_failed = false;
}

/* The recorder may be late to read this for itself, and be the very cause of the first wait. */
static uint64_t queued_so_far_ns(void)
{
    char text[80] = "";
    int file = open("/proc/thread-self/schedstat", O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return 0;
    const char *second = read(file, text, sizeof text - 1) > 0 ? strchr(text, ' ') : NULL;
    close(file);
    return second ? strtoull(second, NULL, 10) : 0;
}

static void follow_calling_thread(void)
{
    sampling->first_queued_ns = queued_so_far_ns();
    simulating_thread = pthread_self();
    if (sampling->sampler == SAMPLER_SIGNAL && !(open_mailbox() && timer_start(mailbox)))
        SHARED_STORE(sampling->sampler, SAMPLER_OFF);
    SHARED_STORE(sampling->thread, (int32_t)syscall(SYS_gettid));
}

void sampling_begin(struct shared *shared)
{
    int saved_errno = errno;
    sampling = &shared->sampling;
    file_list_begin(sampling);
    sampling->sampler = choose_sampler(shared->options.sampler);
    follow_calling_thread();
    errno = saved_errno;
}

void sampling_end(void)
{
    int saved_errno = errno;
    sampling = NULL;
    timer_stop();
    close_mailbox();
    errno = saved_errno;
}

void sampling_run_begins(void)
{
    if (!sampling || pthread_equal(simulating_thread, pthread_self()))
        return;
    int saved_errno = errno;
    follow_calling_thread();
    errno = saved_errno;
}

void sampling_thread_process_begins(void)
{
    if (sampling && !pthread_equal(simulating_thread, pthread_self()))
        SHARED_STORE(sampling->has_process_threads, true);
}

void sampling_toggle_stall(struct shared *shared)
{
    static uint64_t start_ns, start_queued_ns;
    int saved_errno = errno;
    struct sampling_shared *totals = &shared->sampling;
    if (totals->stalls % 2 == 0) {
        SHARED_STORE(totals->stalls, totals->stalls + 1);
        start_ns = clock_monotonic_ns();
        start_queued_ns = queued_so_far_ns();
    } else {
        uint64_t queued_ns = queued_so_far_ns();
        if (start_queued_ns && queued_ns > start_queued_ns)
            SHARED_STORE(totals->stalled_queued_ns,
                         totals->stalled_queued_ns + queued_ns - start_queued_ns);
        SHARED_STORE(totals->stalled_ns, totals->stalled_ns + clock_monotonic_ns() - start_ns);
        SHARED_STORE(totals->stalls, totals->stalls + 1);
    }
    errno = saved_errno;
}

void sampling_list_libraries(void)
{
    int saved_errno = errno;
    if (sampling)
        file_list_add_libraries(sampling);
    errno = saved_errno;
}

void sampling_add_guest_file(const char *path, uint64_t bias)
{
    int saved_errno = errno;
    file_list_add_guest(sampling, path, bias);
    errno = saved_errno;
}

volatile uint64_t *sampling_guest_pc(uint32_t slot)
{
    if (!mailbox_is_open) {
        int saved_errno = errno;
        bool has_mailbox = sampling && open_mailbox();
        errno = saved_errno;
        if (!has_mailbox)
            return NULL;
    }
    __atomic_store_n(&mailbox->guest_slot, slot, __ATOMIC_RELAXED);
    return &mailbox->guest_pc;
}
