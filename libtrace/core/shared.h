/*
 * The memory that a platform and its recorder share. It is a System V segment because that needs
 * no descriptor, no room in /dev/shm and no RLIMIT_FSIZE, and because its count of attachments
 * tells each side when the other has died or called exec. A page takes memory only once it is used.
 */
#ifndef LIBTRACE_SHARED_H
#define LIBTRACE_SHARED_H

#include "live.h"
#include "options.h"
#include "record.h"
#include "sampling/shared.h"

#include <linux/futex.h>
#include <sys/shm.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

/* Raise it with any change to this file, record.h or struct options. */
#define SHARED_VERSION 2

#define SHARED_LOAD(field) __atomic_load_n(&(field), __ATOMIC_ACQUIRE)
#define SHARED_STORE(field, value) __atomic_store_n(&(field), value, __ATOMIC_RELEASE)

enum {
    RING_WORDS = 1 << 20,
    NEWS_MAX = 2,
    SAMPLE_PERIOD_NS = 250000,
};

enum recorder_state {
    RECORDER_STARTING,
    RECORDER_RECORDING,
    RECORDER_DONE,
};

enum closing {
    CLOSING_ORDERLY = 1, /* `last_sample` is valid */
    CLOSING_GAVE_UP,
    CLOSING_CRASHED,
};

struct shared {
    /* These three keep their place in every release, so that a mismatch can be reported. */
    uint32_t version;
    uint32_t state;
    char message[PATH_MAX + 256]; /* for the platform to print once the recorder is done */

    /* Written before the recorder starts. */
    struct options options;
    char path[PATH_MAX], directory[PATH_MAX];
    char kernel[16], kernel_version[64];
    int32_t pid;
    bool is_sequel;  /* `path` belongs to the parent, or to the run before a reset */
    bool is_salvage; /* the recorder of `path` died: only mark that trace */
    bool has_counter;
    bool is_under_valgrind;
    uint64_t elaboration_ns, first_tick; /* how long the platform had run by that tick */

    /* Written by the recorder as it starts, as is `path` if it had to choose another. */
    char notice[2 * PATH_MAX + 256];
    uint64_t sample_period; /* in ticks; a guess until the counter is measured */

    /* Written by the platform. */
    _Alignas(128) uint64_t head;
    _Alignas(128) uint64_t clock_offset;
    uint64_t stall_ticks;
    uint64_t lap_end; /* where the platform last skipped the rest of the ring, or 0 */
    struct sample last_sample;
    uint64_t last_head; /* valid once `closing` is set */
    uint32_t closing;
    uint32_t bell;

    /* Written by the recorder. */
    _Alignas(128) uint64_t tail;
    uint64_t heartbeat;
    uint32_t life; /* a robust futex: Linux sets FUTEX_OWNER_DIED in it when the recorder ends */

    /* Written by the recorder as things happen, for the platform to print as soon as it can. */
    _Alignas(128) uint32_t news_count;
    bool rows_have_stopped; /* set before the news of it */
    char news[NEWS_MAX][PATH_MAX + 256];

    struct live live;
    struct sampling_shared sampling;

    /* A record starts at its position modulo RING_WORDS, and runs on instead of wrapping. */
    _Alignas(128) uint64_t ring[RING_WORDS + RECORD_WORDS_MAX];
};

/* The position at which the ring starts again. */
static inline uint64_t shared_next_lap(uint64_t position)
{
    return position - position % RING_WORDS + RING_WORDS;
}

/* Whether both sides are attached. `if_unknown` is for one that has lost the right to ask. */
static inline bool shared_has_peer(int segment, bool if_unknown)
{
    struct shmid_ds status;
    return shmctl(segment, IPC_STAT, &status) == 0 ? status.shm_nattch > 1 : if_unknown;
}

/* Sleeps for less than a second, and only while `*word` holds `value`. */
static inline void shared_sleep(uint32_t *word, uint32_t value, long nanoseconds)
{
    syscall(SYS_futex, word, FUTEX_WAIT, value, &(struct timespec){0, nanoseconds});
}

static inline void shared_wake(uint32_t *word)
{
    syscall(SYS_futex, word, FUTEX_WAKE, INT_MAX);
}

#endif
