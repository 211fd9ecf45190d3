/*
 * The JIT's front end. It describes a region: the code in one page that has run, can be reached
 * from a busy address without a call, and has no translation yet. Nothing here knows the host.
 *
 * Any block can be entered from outside, so none may rely on what an earlier one computed.
 */
#ifndef RISCV_JIT_REGION_H
#define RISCV_JIT_REGION_H

#include "../code.h"
#include "../tlb.h"

#define REGION_MAX_BLOCKS 128
#define REGION_MAX_STEPS 1024
#define BLOCK_MAX_STEPS 128
#define MAPPED_REGISTERS 10 /* guest registers that are in the host's at any time */
#define OUTSIDE (-1)

/* Nearby accesses from one base register share one check of their addresses. */
enum group_role {
    ALONE,
    LEADER,
    FOLLOWER,
};

/*
 * An instruction, simplified. LUI stands for any constant, and `value` takes the immediate's place.
 * For JAL and branches it is the target's address.
 */
struct step {
    struct instruction instruction;
    int64_t value;
    uint16_t offset; /* in the page */
    bool dead;       /* nothing sees its result */
    bool narrow;     /* nothing sees the upper half of its result */
    bool rotates;    /* a left shift that stands for a rotation */
    /* How many steps the interpreter runs if this one cannot be done: all to its group's end. */
    uint8_t span;

    /* For an access: its role, and unless it follows, what to check. */
    uint8_t role;
    bool loads, stores;
    int16_t first_byte, last_byte; /* from the base register */
};

struct block {
    struct step *steps;
    unsigned count;
    unsigned first_float; /* the first floating-point step, or `count` */
    int taken, next;      /* the blocks after a jump and after the last step, or OUTSIDE */
    unsigned map;         /* in `maps` */
    bool is_in_loop, is_loop_head;
};

/* The guest register in each of the host's. */
struct register_map {
    uint8_t guests[MAPPED_REGISTERS];
    uint32_t written; /* a bit for each guest register that code under this map writes */
};

struct region {
    uint64_t address; /* the page's, virtual */
    bool paged;       /* its loads and stores are likely to go through page tables */
    unsigned block_count, step_count, map_count;
    struct block blocks[REGION_MAX_BLOCKS]; /* in the order of their addresses */
    struct step steps[REGION_MAX_STEPS];
    struct register_map maps[REGION_MAX_BLOCKS + 1]; /* riscv_usual_map, then those of loops */
};

/* How registers pass between regions, and so across calls. */
extern const struct register_map riscv_usual_map;

/*
 * Fills in a region whose `address` and `paged` are set. It starts at `offset`, and ends where
 * `entries` is not 0. It has no blocks if the instruction at `offset` has not run yet.
 */
void riscv_find_region(struct region *region, const struct code_page *page, const uint32_t *entries,
                       unsigned offset);

/* The two later passes of riscv_find_region(). */
void riscv_simplify_block(struct block *block, uint64_t page_address, bool may_group);
void riscv_allocate_registers(struct region *region);

static inline struct step *last_step(const struct block *block)
{
    return &block->steps[block->count - 1];
}

static inline unsigned offset_after(const struct step *step)
{
    return step->offset + step->instruction.length;
}

/* The architecture's hints for predicting returns: ra and t0 are link registers. */
static inline bool is_link_register(unsigned number)
{
    return number == 1 || number == 5;
}

static inline bool is_call(const struct instruction *instruction)
{
    return kind_within(instruction->kind, JAL, JALR) && is_link_register(instruction->rd);
}

/* Traps, and what changes the mode or the mappings. The interpreter runs these. */
static inline bool leaves_translated_code(enum kind kind)
{
    return kind == ILLEGAL || kind_within(kind, FENCE_I, MRET);
}

/* A bit for each integer register that the instruction reads. */
static inline uint32_t registers_read(const struct instruction *instruction)
{
    enum kind kind = instruction->kind;
    bool second = kind_within(kind, ADD, REMUW) || kind_within(kind, BEQ, BGEU) ||
                  kind_within(kind, SB, SD) || kind_within(kind, SC, AMOMAXU);
    bool first = (kind_within(kind, ADDI, AMOMAXU) && kind != JAL) || kind == FCVT_FROM_INTEGER ||
                 kind == FMV_FROM_INTEGER;

    return (uint32_t)first << instruction->rs1 | (uint32_t)second << instruction->rs2;
}

static inline uint32_t registers_written(const struct instruction *instruction)
{
    bool writes = writes_integer_register(instruction->kind) && instruction->rd != DISCARDED;

    return writes ? 1u << instruction->rd : 0;
}

#endif
