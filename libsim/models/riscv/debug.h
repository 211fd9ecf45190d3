/* The hart's side of <sim/riscv_debug.h>. */
#ifndef RISCV_DEBUG_H
#define RISCV_DEBUG_H

#include <sim/riscv_debug.h>

#include "decode.h"
#include "privileged.h"

struct trigger {
    uint64_t first, last;
    enum sim_riscv_watch watch; /* 0 for a breakpoint */
};

struct triggers {
    struct trigger *items;
    size_t count;
};

struct debug {
    bool active; /* the run loop must call riscv_debug_before() and riscv_debug_after() */
    bool halt_requested, step_requested;
    uint64_t step_start; /* the instructions and traps until the step was requested */
    struct triggers breakpoints, watchpoints;
    sim_riscv_halt_handler *on_halt;
    void *halt_data;

    sim_riscv_trap_handler *on_trap;
    void *trap_data;

    struct trigger stores; /* physical */
    uint64_t stored_at;
    unsigned stored; /* the size of a store for which the handler is due, or 0 */
    sim_riscv_store_handler *on_store;
    void *store_data;
};

void riscv_debug_release(struct debug *debug);

/* Halts if that is due. Returns whether only one instruction may run before the next call. */
bool riscv_debug_before(sim_riscv *hart);

/* Calls the handlers that the latest instruction has made due. */
void riscv_debug_after(sim_riscv *hart);

/* Halts if the instruction is about to touch watched bytes. */
bool riscv_check_watchpoints(sim_riscv *hart, const struct instruction *instruction);

/* Whether such accesses to the page with these two addresses must take the slow path. */
bool riscv_page_is_watched(const sim_riscv *hart, uint64_t address, uint64_t physical,
                           enum access access);

/* The slow path calls it after each store. */
void riscv_note_store(sim_riscv *hart, uint64_t physical, unsigned size);

/* Moves physical bytes of one page with no side effect, and returns how many. */
size_t riscv_debug_access(sim_riscv *hart, uint64_t physical, void *data, size_t size,
                          enum access access);

#endif
