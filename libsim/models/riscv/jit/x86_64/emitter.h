/*
 * What the parts of the x86-64 back end share. Translated code uses the host's registers so:
 *
 *   rbp            points into the hart, at the middle of its integer registers
 *   r15            the budget
 *   rax, rcx       scratch, within one step
 *   rdx            the same, but within a group of accesses it leads to the host's memory
 *   rsp            a guest's and a host's return address for each open call
 *   the other ten  guest registers, as the block's struct register_map says
 */
#ifndef RISCV_X86_64_EMITTER_H
#define RISCV_X86_64_EMITTER_H

#include <stddef.h>

#include "../backend.h"
#include "assembler.h"

#define HART RBP
#define BUDGET R15
#define HART_BIAS 128 /* so that a displacement of one byte reaches every integer register */

/* A field of the hart, as an operand. */
#define HART_FIELD(member) at(HART, (int32_t)offsetof(sim_riscv, member) - HART_BIAS)

static const uint8_t mapped_registers[MAPPED_REGISTERS] = {RBX, RSI, RDI, R8,  R9,
                                                           R10, R11, R12, R13, R14};

/* A jump whose target may not have been emitted yet. */
struct fixup {
    uint32_t displacement;
    uint16_t label;
};

/* Each block has a label at its start, and one before each step and after the last. */
#define MOST_LABELS (REGION_MAX_STEPS + 2 * REGION_MAX_BLOCKS)

struct emitter {
    struct assembler hot, cold;
    const struct target *target;
    const struct region *region;

    const struct block *block;
    const struct step *step;
    uint32_t slow_path;         /* the step's, or 0 if it has not needed one yet */
    uint8_t host_registers[33]; /* for each guest register and DISCARDED, or NO_REGISTER */
    uint32_t boxed;             /* the float registers that this block has written a single to */

    /* For each map, the routines that change to it, and that call the interpreter under it. */
    uint32_t map_entries[REGION_MAX_BLOCKS + 1], map_assists[REGION_MAX_BLOCKS + 1];
    uint32_t labels[MOST_LABELS];
    struct fixup fixups[2 * REGION_MAX_STEPS + 3 * REGION_MAX_BLOCKS];
    unsigned fixup_count;
};

static inline struct operand displaced(struct operand operand, int32_t bytes)
{
    operand.displacement += bytes;
    return operand;
}

/* Where the hart keeps an integer register. */
static inline struct operand home_of(unsigned guest)
{
    return displaced(HART_FIELD(x), 8 * guest);
}

static inline struct operand float_register(unsigned guest)
{
    return displaced(HART_FIELD(f), 8 * guest);
}

/* Where an integer register is now. */
static inline struct operand guest_register(const struct emitter *emitter, unsigned guest)
{
    unsigned host = emitter->host_registers[guest];

    return host == NO_REGISTER ? home_of(guest) : in_register(host);
}

/* The register that holds a guest's: its own, or else `scratch` once that is loaded. */
static inline enum host_register read_guest(struct emitter *emitter, unsigned guest,
                                            enum host_register scratch)
{
    if (emitter->host_registers[guest] != NO_REGISTER)
        return emitter->host_registers[guest];
    x86_load(&emitter->hot, scratch, home_of(guest));
    return scratch;
}

/* The register to compute rd in: its own, or else rax. Then call write_result(). */
static inline enum host_register result_register(const struct emitter *emitter)
{
    unsigned host = emitter->host_registers[emitter->step->instruction.rd];

    return host == NO_REGISTER ? RAX : host;
}

static inline void write_result(struct emitter *emitter, enum host_register from)
{
    unsigned rd = emitter->step->instruction.rd;

    if (rd != DISCARDED)
        x86_store(&emitter->hot, guest_register(emitter, rd), from);
}

/* Sets the upper half of rd, which has just got a single-precision number. */
static inline void box_single(struct emitter *emitter)
{
    unsigned rd = emitter->step->instruction.rd;

    if (!(emitter->boxed >> rd & 1))
        x86_store_constant(&emitter->hot, 0, displaced(float_register(rd), 4), -1);
}

/* translate.c */

/* The place of code that has the interpreter run the step's span, and then goes on after that. */
uint32_t x86_slow_path(struct emitter *emitter);

/* Emits a call of the interpreter on the usual path, for a step that has no code of its own. */
void x86_emit_interpreted(struct emitter *emitter);

/* A jump to a block of the region, without a change of maps. */
void x86_jump_to_block(struct emitter *emitter, struct assembler *out, enum condition condition,
                       int block);

/* Moves the registers from the usual map to `map`, and back. */
void x86_enter_map(struct assembler *out, const struct register_map *map);
void x86_leave_map(struct assembler *out, const struct register_map *map);

static inline void slow_path_if(struct emitter *emitter, enum condition condition)
{
    uint32_t slow_path = x86_slow_path(emitter);

    x86_jump(&emitter->hot, condition, slow_path);
}

/* Each of these emits the current step. */
void x86_emit_integer(struct emitter *emitter);
void x86_emit_access(struct emitter *emitter);
void x86_emit_reserved(struct emitter *emitter);
void x86_emit_atomic(struct emitter *emitter);
void x86_emit_float(struct emitter *emitter);

/* control.c */

/* Emits the block's last step if that is a jump, and the ways to what follows the block. */
void x86_emit_ending(struct emitter *emitter);

/* Finds the code for the guest address in rax and puts its address in rcx, or leaves. */
void x86_emit_lookup(struct assembler *out, const struct routines *routines);

#endif
