/* What the platform keeps up to date in shared memory, for the recorder to read at any moment. */
#ifndef LIBTRACE_LIVE_H
#define LIBTRACE_LIVE_H

#include <stdint.h>

/*
 * While a transport call is open, its hook's stack frame holds an aligned word of CALL_MARK plus
 * the call's path. So the first such word in a copy of a stack tells which model was running.
 */
#define CALL_MARK UINT64_C(0x746c6d7400000000)
#define CALL_MARK_MASK UINT64_C(0xffffffff00000000)

struct live {
    /* The chain of transport calls that the running process is in, or 0 for its own code. */
    _Alignas(128) uint32_t path;
};

#endif
