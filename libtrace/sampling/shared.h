/* The memory through which the two sides of sampling talk. */
#ifndef SAMPLING_SHARED_H
#define SAMPLING_SHARED_H

#include <stddef.h>
#include <stdint.h>
#include <string.h>

enum {
    STACK_COPY_SIZE = 32 * 1024,
    MAILBOX_STACKS = 16,
    FILE_LIST_MAX = 512,
    FILE_PATHS_SIZE = 64 * 1024,
};

/* All that unwinding starts from. A register that is not known is 0. */
struct registers {
    uint64_t pc, sp, frame_pointer, link;
};

/* The top of a stack, from its stack pointer up. */
struct stack_copy {
    uint64_t tick;
    uint64_t weight_ns; /* the processor time that it stands for */
    struct registers registers;
    uint64_t size;
    uint64_t words[STACK_COPY_SIZE / 8];
};

/*
 * A segment of its own, for what signal handlers and processor models store. They can do so at any
 * moment, so the platform never unmaps it: when a trace ends, private memory takes its place.
 */
struct mailbox {
    uint64_t guest_pc;
    uint32_t guest_slot; /* of the process that last asked for `guest_pc` */
    uint32_t stacks_written, stacks_read;
    int32_t reader;     /* the recorder's pid, if it needs leave to read a sleeping stack */
    uint64_t period_ns; /* between two stacks; the recorder raises it as the run grows */
    struct stack_copy stacks[MAILBOX_STACKS];
};

enum file_kind {
    FILE_HOST,   /* a program or library that the platform has loaded */
    FILE_TRACER, /* the one of those that holds the hooks */
    FILE_GUEST,  /* from sim_guest_add_symbols() */
};

struct listed_file {
    uint64_t bias;       /* added to the file's own addresses */
    uint64_t start, end; /* where it lies in memory; 0 for a guest's */
    uint32_t kind, path; /* `path` is an offset into `paths` */
};

/* The platform writes all of this. */
struct sampling_shared {
    _Alignas(128) int32_t thread; /* the one that simulates */
    uint64_t first_queued_ns;     /* for how long that had waited for a processor by then */
    int32_t mailbox;              /* its segment plus 1, or 0 */
    uint32_t sampler;             /* the enum sampler in effect; never SAMPLER_AUTO */
    uint32_t stalls;              /* odd while the platform waits for the recorder */
    uint64_t stalled_ns, stalled_queued_ns; /* all that time, and its waits for a processor */
    uint32_t has_process_threads;           /* each thread process is a host thread */
    uint32_t tracer_is_static;

    uint32_t file_count; /* files are only added */
    struct listed_file files[FILE_LIST_MAX];
    char paths[FILE_PATHS_SIZE];
};

/* The path of a listed file, or NULL if the platform has written astray. */
static inline const char *listed_path(const struct sampling_shared *list,
                                      const struct listed_file *file)
{
    return file->path < FILE_PATHS_SIZE &&
                   memchr(list->paths + file->path, '\0', FILE_PATHS_SIZE - file->path)
               ? list->paths + file->path
               : NULL;
}

#endif
