/*
 * Loads, stores and atomics. Every host address that translated code touches for the guest has
 * passed one of the two checks here, for all of its bytes: the TLB's, or the window's.
 */
#include "emitter.h"

#define ENTRY_BITS 5

_Static_assert(sizeof(struct tlb_entry) == 1 << ENTRY_BITS, "entries are found by a shift");

/* Sets `to` to the base register plus `offset`. */
static void emit_address(const struct emitter *emitter, struct assembler *out,
                         enum host_register to, int32_t offset)
{
    struct operand base = guest_register(emitter, emitter->step->instruction.rs1);

    if (!base.is_memory && offset)
        return x86_op(out, X86_LEA | WIDE, to, at(base.base, offset));
    x86_load(out, to, base);
    if (offset)
        x86_op_immediate(out, X86_ADD | WIDE, in_register(to), offset);
}

/* The entry is the first byte's and the tag the last's, so bytes in two pages never pass. */
static void check_tlb(struct emitter *emitter, struct assembler *out, enum host_register offset)
{
    const struct step *step = emitter->step;

    emit_address(emitter, out, RCX, step->first_byte);
    emit_address(emitter, out, RAX, step->last_byte);
    x86_shift(out, 0, X86_SHR, RCX, PAGE_BITS - ENTRY_BITS);
    x86_op_immediate(out, X86_AND, in_register(RCX), (TLB_ENTRIES - 1) << ENTRY_BITS);
    x86_op(out, X86_ADD | WIDE, RCX, HART_FIELD(data_tlb));
    x86_op_immediate(out, X86_OR | WIDE, in_register(RAX), PAGE_OFFSET_MASK);
    for (int store = 0; store < 2; store++) {
        if (store ? step->stores : step->loads) {
            x86_op(out, X86_CMP | WIDE, RAX,
                   at(RCX, offsetof(struct tlb, entries[0].tags) + 8 * store));
            x86_jump(out, NOT_EQUAL, emitter->slow_path);
        }
    }
    x86_load(out, offset, at(RCX, offsetof(struct tlb, entries[0].host_offset)));
}

static struct operand window_field(const struct step *step, size_t offset)
{
    return displaced(HART_FIELD(native.windows), step->stores * sizeof(struct window) + offset);
}

/* What lies outside the window is looked up in the TLB, in the cold section. */
static void check_window(struct emitter *emitter, enum host_register offset)
{
    const struct step *step = emitter->step;
    struct assembler *out = &emitter->hot;
    size_t limit = step->role == LEADER ? offsetof(struct window, group_limit)
                                        : offsetof(struct window, limit);

    emit_address(emitter, out, RAX, step->first_byte);
    x86_op(out, X86_SUB | WIDE, RAX, window_field(step, offsetof(struct window, start)));
    x86_op(out, X86_CMP | WIDE, RAX, window_field(step, limit));
    x86_jump(out, ABOVE_OR_EQUAL, emitter->cold.place);
    x86_load(out, offset, window_field(step, offsetof(struct window, host_offset)));
    check_tlb(emitter, &emitter->cold, offset);
    x86_jump(&emitter->cold, ALWAYS, out->place);
}

/* Checks the step's bytes unless its leader has, and returns them. It leaves rcx free. */
static struct operand find_bytes(struct emitter *emitter)
{
    const struct step *step = emitter->step;
    struct operand base = guest_register(emitter, step->instruction.rs1);
    enum host_register offset = step->role == ALONE ? RAX : RDX;
    int32_t displacement = access_offset(&step->instruction);

    if (step->role != FOLLOWER) {
        x86_slow_path(emitter);
        if (emitter->region->paged)
            check_tlb(emitter, &emitter->hot, offset);
        else
            check_window(emitter, offset);
        if (base.is_memory)
            x86_op(&emitter->hot, X86_ADD | WIDE, offset, base);
    }
    return base.is_memory ? at(offset, displacement)
                          : at_indexed(offset, base.base, 0, displacement);
}

void x86_emit_access(struct emitter *emitter)
{
    static const uint32_t opcodes[] = {
        [LB] = X86_MOVSX_BYTE,
        [LH] = X86_MOVSX_HALF,
        [LW] = X86_MOVSXD,
        [LD] = X86_MOV | WIDE,
        [LBU] = X86_MOVZX_BYTE,
        [LHU] = X86_MOVZX_HALF,
        [LWU] = X86_MOV,
        [FLW] = X86_MOV,
        [FLD] = X86_MOV | WIDE,
        [SB] = X86_STORE_BYTE,
        [SH] = X86_STORE | PREFIX_66,
        [SW] = X86_STORE,
        [SD] = X86_STORE | WIDE,
        [FSW] = X86_STORE,
        [FSD] = X86_STORE | WIDE,
    };
    const struct instruction *instruction = &emitter->step->instruction;
    enum kind kind = instruction->kind;
    struct assembler *out = &emitter->hot;
    struct operand bytes = find_bytes(emitter);

    if (kind <= LWU) {
        x86_op(out, opcodes[kind], result_register(emitter), bytes);
        write_result(emitter, result_register(emitter));
    } else if (kind <= FLD) {
        x86_op(out, opcodes[kind], RAX, bytes);
        x86_op(out, X86_STORE | (opcodes[kind] & WIDE), RAX, float_register(instruction->rd));
        if (kind == FLW)
            box_single(emitter);
    } else if (kind <= SD) {
        enum host_register value = read_guest(emitter, instruction->rs2, RCX);

        x86_op(out, opcodes[kind], value, bytes);
    } else {
        x86_op(out, X86_MOV | (opcodes[kind] & WIDE), RCX, float_register(instruction->rs2));
        x86_op(out, opcodes[kind], RCX, bytes);
    }
}

static void check_alignment(struct emitter *emitter)
{
    const struct instruction *instruction = &emitter->step->instruction;

    x86_op(&emitter->hot, X86_UNARY, X86_TEST_IMMEDIATE, guest_register(emitter, instruction->rs1));
    x86_word(&emitter->hot, access_size(instruction) - 1);
    slow_path_if(emitter, NOT_EQUAL);
}

/* For these two, rax has the host's address, rcx the value there, and rdx the physical address. */
static void emit_load_reserved(struct emitter *emitter, unsigned size)
{
    struct assembler *out = &emitter->hot;

    x86_store(out, HART_FIELD(reservation.address), RDX);
    x86_store(out, HART_FIELD(reservation.value), RCX);
    x86_store_constant(out, 0, HART_FIELD(reservation.size), size);
    x86_store_byte(out, HART_FIELD(reservation.valid), true);
    x86_store_byte(out, HART_FIELD(reservation.direct), true);
    write_result(emitter, RCX);
}

/* An SC that fails goes to the interpreter. */
static void emit_store_conditional(struct emitter *emitter, unsigned size)
{
    struct assembler *out = &emitter->hot;

    x86_compare_byte(out, HART_FIELD(reservation.valid), true);
    slow_path_if(emitter, NOT_EQUAL);
    x86_op_immediate(out, X86_CMP, HART_FIELD(reservation.size), size);
    slow_path_if(emitter, NOT_EQUAL);
    x86_op(out, X86_CMP | WIDE, RDX, HART_FIELD(reservation.address));
    slow_path_if(emitter, NOT_EQUAL);
    x86_op(out, X86_CMP | WIDE, RCX, HART_FIELD(reservation.value));
    slow_path_if(emitter, NOT_EQUAL);

    enum host_register value = read_guest(emitter, emitter->step->instruction.rs2, RCX);

    x86_op(out, X86_STORE | (size == 8 ? WIDE : 0), value, at(RAX, 0));
    x86_store_byte(out, HART_FIELD(reservation.valid), false);
    x86_store_byte(out, HART_FIELD(retrying), false);
    x86_load_constant(out, RAX, 0);
    write_result(emitter, RAX);
}

/* LR and SC always use the TLB, which has the physical address. */
void x86_emit_reserved(struct emitter *emitter)
{
    const struct instruction *instruction = &emitter->step->instruction;
    struct operand base = guest_register(emitter, instruction->rs1);
    unsigned size = access_size(instruction);
    struct assembler *out = &emitter->hot;

    check_alignment(emitter);
    x86_op_immediate(out, X86_CMP, HART_FIELD(bus_watch.hold_count), 0);
    slow_path_if(emitter, NOT_EQUAL);
    check_tlb(emitter, out, RAX);
    x86_op(out, X86_ADD | WIDE, RAX, base);
    x86_load(out, RDX, base);
    x86_op_immediate(out, X86_AND, in_register(RDX), PAGE_OFFSET_MASK);
    x86_op(out, X86_OR | WIDE, RDX, at(RCX, offsetof(struct tlb, entries[0].physical)));
    x86_op(out, size == 8 ? X86_MOV | WIDE : X86_MOVSXD, RCX, at(RAX, 0));
    if (instruction->kind == LR)
        emit_load_reserved(emitter, size);
    else
        emit_store_conditional(emitter, size);
}

/* Harts take turns on one host thread, so a plain load and store are atomic. */
void x86_emit_atomic(struct emitter *emitter)
{
    /* Each combines the old value into the operand. */
    static const uint32_t opcodes[] = {
        [AMOADD] = X86_ADD,
        [AMOXOR] = X86_XOR,
        [AMOAND] = X86_AND,
        [AMOOR] = X86_OR,
        [AMOMIN] = X86_CMOV + GREATER,
        [AMOMAX] = X86_CMOV + LESS,
        [AMOMINU] = X86_CMOV + ABOVE,
        [AMOMAXU] = X86_CMOV + BELOW,
    };
    const struct instruction *instruction = &emitter->step->instruction;
    uint32_t width = access_size(instruction) == 8 ? WIDE : 0;
    struct assembler *out = &emitter->hot;

    check_alignment(emitter);

    struct operand bytes = find_bytes(emitter);

    x86_op(out, width ? X86_MOV | WIDE : X86_MOVSXD, RCX, bytes);
    x86_load(out, RDX, guest_register(emitter, instruction->rs2));
    if (instruction->kind >= AMOMIN)
        x86_op(out, X86_CMP | width, RDX, in_register(RCX));
    if (instruction->kind != AMOSWAP)
        x86_op(out, opcodes[instruction->kind] | width, RDX, in_register(RCX));
    x86_op(out, X86_STORE | width, RDX, bytes);
    write_result(emitter, RCX);
}
