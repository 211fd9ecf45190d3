/*
 * What the JIT asks of the back end for a host, and what translated code asks of the JIT.
 *
 * Translated code keeps a budget of instructions, and takes a whole block's from it on entry. What
 * it cannot do, it hands to the interpreter through riscv_jit_assist(). It never calls another
 * model, so it is never on the stack while a process waits, forks or is unwound.
 */
#ifndef RISCV_JIT_BACKEND_H
#define RISCV_JIT_BACKEND_H

#include "../hart.h"
#include "host_code.h"
#include "region.h"

/* The most that one region adds to either section. */
#define REGION_MAX_BYTES (REGION_MAX_STEPS * 256 + REGION_MAX_BLOCKS * 1024)

/*
 * The translated code of one page at one virtual address. Its number is its offset from
 * `native.translations`. Number 0 stays empty.
 */
struct translation {
    uint32_t entries[PAGE_SLOTS]; /* the place of the block at each halfword, or 0 */
    uint64_t address;
    struct translation *next; /* of the same page */
    unsigned split_groups;    /* how often a group's check failed though the TLB had its pages */
};

/* The places of the routines that all regions share. */
struct routines {
    uint32_t enter, leave, leave_for_link, jump_indirectly, assist, leave_assisted;
};

/* What a back end needs besides the region. */
struct target {
    struct host_code *code;
    const struct routines *routines;
    struct translation *translation; /* gets the region's entries */
    volatile uint64_t *profiled_pc;  /* or NULL */
};

/* Why translated code returned. Any other value names a jump for riscv_backend_link(). */
enum {
    EXIT_JUMPED,   /* to `pc`, with `native.budget` left */
    EXIT_ASSISTED, /* riscv_jit_assist() returned false, and has set the pc and the counters */
};

#define EXIT_CROSSES_PAGES 1u /* a bit in the name of a jump */

/* What translated code passes to riscv_jit_assist(). */
union request {
    struct {
        uint32_t offset : 12;     /* of the step in its page */
        uint32_t span : 8;        /* the steps to run; 0 leaves translated code before this one */
        uint32_t unrun : 8;       /* the steps that the budget has paid for, from this one on */
        uint32_t needs_float : 1; /* the code after the span relies on `native.float_ready` */
        uint32_t leads_group : 1;
    };
    uint32_t bits;
};

/* Returns whether translated code may go on after the span. All registers are in the hart. */
bool riscv_jit_assist(sim_riscv *hart, uint32_t request_bits, uint64_t page_address,
                      int64_t budget);

/* NULL if the back end can run on this host, or else why not. */
const char *riscv_backend_obstacle(void);

/* Writes the shared routines into empty memory. Place 0 gets the one that leaves after a jump. */
void riscv_backend_start(struct host_code *code, struct routines *routines);

void riscv_backend_translate(const struct target *target, const struct region *region);

/* Runs the code at `place`, and returns why it stopped. */
uint32_t riscv_backend_run(sim_riscv *hart, const struct routines *routines, uint32_t place,
                           int64_t budget);

/* Has a jump go straight to `place`: from another page, only while the TLB has `translation`. */
void riscv_backend_link(struct host_code *code, uint32_t jump, uint32_t translation,
                        uint32_t place);

/* Sets `native.float_ready` if the guest's state allows that, and returns it. */
bool riscv_backend_start_float(sim_riscv *hart);

/* Adds the flags that the host has gathered to fflags, and restores the host's own mode. */
void riscv_backend_stop_float(sim_riscv *hart);

#endif
