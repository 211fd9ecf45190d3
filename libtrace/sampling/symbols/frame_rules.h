/* How to get from a frame to its caller's, by the tables that C++ exceptions use. */
#ifndef SYMBOLS_FRAME_RULES_H
#define SYMBOLS_FRAME_RULES_H

#include "binaries.h"

/* The canonical frame address, CFA, is the caller's stack pointer. */
enum frame_base {
    BASE_UNKNOWN,
    BASE_NONE, /* this is the outermost frame */
    BASE_SP,
    BASE_FRAME_POINTER,
    BASE_SAVED_BELOW_FRAME_POINTER, /* a function that realigns its stack keeps the CFA there */
    BASE_PLT,                       /* a stub of x86-64's procedure linkage table */
};

enum saved_at {
    SAVED_NOWHERE, /* the register still has the caller's value */
    SAVED_AT_CFA,
    SAVED_AT_FRAME_POINTER,
};

struct saved_register {
    enum saved_at base;
    int32_t offset;
};

struct frame_rule {
    enum frame_base base;
    int32_t offset;
    struct saved_register return_address, frame_pointer;
};

/* The rule at one of the binary's own addresses. Its base is BASE_UNKNOWN if there is none. */
struct frame_rule frame_rules_find(struct binary *binary, uint64_t address);

#endif
