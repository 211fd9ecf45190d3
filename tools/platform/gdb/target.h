/* The board as GDB sees it: each hart is a thread, and all share the breakpoints. */
#ifndef GDB_TARGET_H
#define GDB_TARGET_H

#include "../board.h"
#include "packets.h"

enum {
    MAX_POINTS = 4096,
    /* GDB numbers x0 to x31 and then the pc. A "g" packet has these. */
    GENERAL_REGISTERS = 33,
};

/* The numbers are those of a "Z" packet. */
enum point_kind {
    SOFTWARE_BREAKPOINT,
    HARDWARE_BREAKPOINT,
    WRITE_WATCHPOINT,
    READ_WATCHPOINT,
    ACCESS_WATCHPOINT,
};

struct point {
    enum point_kind kind;
    uint64_t address, size;
};

/* What a packet asks for beside its reply. All but STAY end the stop. */
enum action {
    STAY,
    RESUME,
    DETACH,
    KILL,
};

struct target {
    struct board *board;
    struct connection connection;
    char stop_reply[64];
    unsigned selected; /* the hart for registers and memory */
    int to_step;       /* the hart for an "s" packet; -1 for the selected one */
    /* Sets of harts, from the last resume. All harts run, but only resumed ones may stop. */
    unsigned resumed, stepped;
    struct point points[MAX_POINTS];
    unsigned point_count;
};

/* commands.c */

/* Does what the packet asks, and sends the reply if it has one. */
enum action target_serve(struct target *target, const struct packet *packet);

/* Shows a line on GDB's console. */
void target_say(struct target *target, const char *line);

/* points.c */

/* These are idempotent, as the protocol asks. Adding fails past MAX_POINTS. */
bool target_add_point(struct target *target, struct point point);
void target_remove_point(struct target *target, struct point point);
void target_remove_points(struct target *target);

/* registers.c */

/* By GDB's numbers. They fail if there is no such register, or if it cannot take the value. */
bool target_read_register(sim_riscv *hart, uint64_t number, uint64_t *value);
bool target_write_register(sim_riscv *hart, uint64_t number, uint64_t value);
unsigned target_register_size(uint64_t number);

/* The XML that names the registers. The caller frees it. NULL when out of memory. */
char *target_description(void);

#endif
