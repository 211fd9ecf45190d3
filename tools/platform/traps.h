/* Watches the harts' traps for semihosting calls, and for crashes that would run on in silence. */
#ifndef PLATFORM_TRAPS_H
#define PLATFORM_TRAPS_H

#include <sim/riscv_debug.h>

struct board;

enum fate {
    ALIVE,
    UNHANDLED, /* it trapped with no handler, or with one that only spins */
    LOOPING,
};

/* What is remembered of one hart's traps. */
struct trap_history {
    enum fate fate;
    bool has_trapped;
    struct sim_riscv_trap latest;
    enum sim_riscv_mode latest_from; /* the mode that it interrupted */
    struct sim_riscv_trap first;     /* of the chain of traps inside handlers that led to it */
    bool lacked_semihosting;         /* that chain has a semihosting call, which nobody served */

    /* The latest exception, and how often it has come again with no progress in between. */
    struct sim_riscv_trap repeated;
    uint64_t repeats;
    uint64_t register_hashes[2];
    uint64_t instructions, lap; /* the hart's count at that exception, and since the one before */
};

void traps_watch(struct board *board);

/* For the end of the time: reports the harts that are in a trap loop that had not been called yet.
 */
void traps_report_loops(struct board *board);

unsigned traps_count(const struct board *board, enum fate fate);

/* The fault whose handler a living hart has not returned from, or NULL. */
const struct sim_riscv_trap *traps_unfinished_fault(const struct board *board, unsigned hart);

struct trap_text {
    char text[352];
};

/* Such as "a load access fault at 0x80000018 in main+0x4 (mtval 0x50000000)". */
struct trap_text traps_describe(const struct sim_riscv_trap *trap);

#endif
