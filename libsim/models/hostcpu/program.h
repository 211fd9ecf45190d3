/* A loaded program: program.c builds it; program_call.c and program_hooks.c run it. */
#ifndef HOSTCPU_PROGRAM_H
#define HOSTCPU_PROGRAM_H

#include "address_map.h"
#include "annotation.h"

#include <setjmp.h>
#include <sim/program.h>

/* An annotation_edge, priced for one timing. */
struct edge {
    uint32_t from, instructions;
    uint64_t cycles;                                 /* times ANNOTATION_ONE */
    const struct annotation_step *code, *data, *end; /* the steps that reach each cache */
};

struct sim_program {
    sim_module *module;
    void *shared_object;
    struct library *library; /* NULL if the program uses none */
    const struct annotation *annotation;
    sim_elf *elf;
    struct address_map map;
    struct edge *edges;
    uint32_t *first_edges;   /* by the block that they lead to; one more marks the end */
    struct region *sites;    /* the region that each load or store touched last */
    uint64_t *untimed_calls; /* times ANNOTATION_ONE, by the index in annotation->untimed */
};

/* What a longjmp() to a call's `end` says. */
enum call_end {
    CALL_EXITED = 1,
    CALL_CRASHED, /* on the library's hart */
    CALL_FAULTED, /* on the host */
};

struct program_call {
    sim_program *program;
    sim_task *task;
    uint64_t cycle_fraction;
    bool used_library;
    struct sim_program_value result;

    jmp_buf end;
    int exit_status, signal;
    uintptr_t fault_address;
    char crash[256]; /* the cause */
};

enum {
    GUARD_SIZE = 1 << 20,
};

extern annotation_hook *const hostcpu_hooks[HOOK_COUNT];

/* NULL if the program has no such function or variable. */
const struct annotation_symbol *hostcpu_find_symbol(const sim_program *program, const char *name,
                                                    bool is_function);

/* Maps zeros until sim_reset(), above GUARD_SIZE bytes that fault. Fails with NULL. */
uint8_t *hostcpu_reserve(sim_module *module, size_t size);

/* annotation_1.c: fills in the hooks of the file at `path`, and converts it. Fails with NULL. */
struct annotation_1;
const struct annotation *hostcpu_upgrade_annotation(sim_module *module, const char *path,
                                                    const struct annotation_1 *old);

/* program_call.c: runs a function's host code. Returns its result as a RISC-V register has it. */
uint64_t hostcpu_run_function(const struct annotation_symbol *function,
                              const struct annotation_registers *arguments);

/* program_hooks.c */
struct annotation_registers *hostcpu_registers(const sim_task *task);

/* crash.c: from now to sim_reset(), a fault during a call ends it with CALL_FAULTED. */
void hostcpu_watch_for_faults(sim_module *module);

/* Sets `call->crash` after such a fault. */
void hostcpu_describe_fault(struct program_call *call);

#endif
