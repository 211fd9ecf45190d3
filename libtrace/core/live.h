/* What the platform keeps up to date in shared memory, for the recorder to read at any moment. */
#ifndef LIBTRACE_LIVE_H
#define LIBTRACE_LIVE_H

#include "record.h"

/*
 * While a transport call is open, its hook's stack frame holds an aligned word of CALL_MARK plus
 * the call's path. So the first such word in a copy of a stack tells which model was running.
 */
#define CALL_MARK UINT64_C(0x746c6d7400000000)
#define CALL_MARK_MASK UINT64_C(0xffffffff00000000)

enum {
    PATHS_MAX = 1 << 16,
    SITES_MAX = 1 << 16,
};

/* These are counted here and not in the ring, as a record would cost more than most calls. */
struct path_totals {
    _Alignas(64) uint64_t dmi; /* the responses that allowed DMI, or the requests that got it */
    uint64_t low_address, high_address, last_sim;
    uint64_t error_address, error_response; /* of the first error */
    uint64_t latency_overflows[COMMAND_NONE + 1];
    struct command_totals {
        uint64_t calls, bytes, latency, errors;
        uint64_t requests; /* the non-blocking calls that began a transaction */
    } commands[COMMAND_NONE + 1];
};

struct live {
    /* The chain of transport calls that the running process is in, or 0 for its own code. */
    _Alignas(128) uint32_t path;

    /* Written by the recorder: the sites that are in a model's code, where unwinding can stop. */
    _Alignas(128) uint32_t settled_count;
    uint16_t settled_sites[SITES_MAX];

    struct path_totals paths[PATHS_MAX];
};

#endif
