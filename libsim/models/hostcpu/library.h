/*
 * The program's C library. It has no source to annotate, so a hart runs its RISC-V code.
 *
 * The hart works on the host's own addresses, so that a pointer means the same to the library and
 * to the annotated code. Only the caches see the target's addresses.
 */
#ifndef HOSTCPU_LIBRARY_H
#define HOSTCPU_LIBRARY_H

#include "guest_process.h"
#include "program.h"

/* Stands in for a cache of the hart's, and passes each access on to the task's. */
struct cache_relay {
    struct sim_cache_head head;
    struct library *library;
};

struct library {
    sim_program *program;
    sim_riscv *hart;
    struct guest_process process;
    struct cache_relay relay;
    sim_task *charged;                        /* pays for what the hart does; or NULL */
    struct region recent[2];                  /* of the latest data accesses */
    const struct annotation_symbol *callback; /* the latest */
};

/* library_hart.c: loads and starts the library. Returns it, or NULL with a message. */
struct library *hostcpu_library_new(sim_program *program, const struct sim_riscv_timing *timing);

/* Runs the function at a target address, with the task's annotation_registers in and out. */
void hostcpu_library_call(struct program_call *call, uint64_t address);

/* Runs longjmp() in that way, and then makes the same jump on the host. */
_Noreturn void hostcpu_library_long_jump(struct program_call *call, uint64_t address);

/* Writes out what the library's streams hold, at no cost. */
void hostcpu_library_flush(struct program_call *call);

#endif
