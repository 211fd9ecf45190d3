/*
 * Jumps, branches, calls and returns.
 *
 * A guest's call is a host's call, with the guest's return address pushed before it. A return that
 * matches that address is a host's return, which the processor predicts. It needs no check of the
 * caller's page, because the TLB for fetches does not change while translated code runs.
 */
#include "emitter.h"

/* Bytes from the constant in a page's check to the jump's displacement: itself, jne, an opcode. */
#define NUMBER_TO_DISPLACEMENT (4 + 6 + 1)
#define NO_TRANSLATION 0x101 /* no translation's number, and too large for a short encoding */

static uint64_t address_of(const struct emitter *emitter, unsigned offset)
{
    return emitter->region->address + offset;
}

static bool is_in_page(const struct emitter *emitter, uint64_t address)
{
    return address - emitter->region->address < PAGE_BYTES;
}

/* A way to a guest address outside the region. */
struct link {
    uint64_t address;
    uint32_t place; /* of the code for it, or of a stub that leaves and asks for a link */
    uint32_t name;  /* where the stub has the jump's name, or 0 if there is no stub */
};

/* It writes to the cold section, so call it before starting anything else there. */
static struct link prepare_link(struct emitter *emitter, uint64_t address)
{
    struct assembler *out = &emitter->cold;
    const uint32_t *entries = emitter->target->translation->entries;
    struct link link = {.address = address, .place = out->place};

    if (is_in_page(emitter, address) && entries[(address & PAGE_OFFSET_MASK) / 2]) {
        link.place = entries[(address & PAGE_OFFSET_MASK) / 2];
        return link;
    }
    x86_load_constant(out, RAX, address);
    x86_load_constant(out, RCX, 0);
    link.name = out->place - sizeof(uint32_t);
    x86_jump(out, ALWAYS, emitter->target->routines->leave_for_link);
    return link;
}

static void check_page(const struct emitter *emitter, struct assembler *out, struct link link)
{
    if (is_in_page(emitter, link.address))
        return;
    x86_load(out, RCX, HART_FIELD(fetch_tlb));
    x86_op_immediate(out, X86_CMP,
                     at(RCX, offsetof(struct tlb, translations) + 4 * tlb_index(link.address)),
                     NO_TRANSLATION);
    x86_jump(out, NOT_EQUAL, link.place);
}

static void name_jump(const struct emitter *emitter, struct link link, uint32_t displacement)
{
    uint32_t name =
        displacement << 1 | (is_in_page(emitter, link.address) ? 0 : EXIT_CROSSES_PAGES);

    if (link.name)
        memcpy(emitter->cold.memory + link.name, &name, sizeof name);
}

void riscv_backend_link(struct host_code *code, uint32_t jump, uint32_t translation, uint32_t place)
{
    uint32_t displacement = jump >> 1;

    if (jump & EXIT_CROSSES_PAGES)
        memcpy(code->writable + displacement - NUMBER_TO_DISPLACEMENT, &translation,
               sizeof translation);
    x86_retarget(code->writable, displacement, place);
}

/*
 * Goes to `address`, which is `block` or OUTSIDE, if `condition` holds. If that takes more than one
 * instruction, a conditional jump leads to them in the cold section.
 */
static void emit_edge(struct emitter *emitter, enum condition condition, int block,
                      uint64_t address)
{
    const struct region *region = emitter->region;
    unsigned from = emitter->block->map, to = block == OUTSIDE ? 0 : region->blocks[block].map;
    struct link link = block == OUTSIDE ? prepare_link(emitter, address) : (struct link){0};
    struct assembler *out = &emitter->hot;

    if (condition != ALWAYS && (from != to || !is_in_page(emitter, address))) {
        x86_jump(out, condition, emitter->cold.place);
        out = &emitter->cold;
        condition = ALWAYS;
    }
    if (from != to) {
        x86_leave_map(out, &region->maps[from]);
        x86_enter_map(out, &region->maps[to]);
    }
    if (block == OUTSIDE) {
        check_page(emitter, out, link);
        name_jump(emitter, link, x86_jump(out, condition, link.place));
    } else if (out != &emitter->hot || condition != ALWAYS ||
               &region->blocks[block] != emitter->block + 1) {
        x86_jump_to_block(emitter, out, condition, block);
    }
}

static void go_on(struct emitter *emitter)
{
    emit_edge(emitter, ALWAYS, emitter->block->next,
              address_of(emitter, offset_after(emitter->step)));
}

static void emit_branch(struct emitter *emitter)
{
    static const uint8_t conditions[] = {
        [BEQ] = EQUAL,  [BNE] = NOT_EQUAL,       [BLT] = LESS, [BGE] = GREATER_OR_EQUAL,
        [BLTU] = BELOW, [BGEU] = ABOVE_OR_EQUAL,
    };
    const struct instruction *instruction = &emitter->step->instruction;
    enum host_register first = read_guest(emitter, instruction->rs1, RAX);

    if (instruction->rs2 == 0)
        x86_op(&emitter->hot, X86_TEST | WIDE, first, in_register(first));
    else
        x86_op(&emitter->hot, X86_CMP | WIDE, first, guest_register(emitter, instruction->rs2));
    emit_edge(emitter, conditions[instruction->kind], emitter->block->taken, emitter->step->value);
    go_on(emitter);
}

/* Writes rd. For a call it also pushes the address, and forgets the open calls if they are many. */
static void emit_return_address(struct emitter *emitter)
{
    const struct instruction *instruction = &emitter->step->instruction;
    struct assembler *out = &emitter->hot;

    if (instruction->rd == DISCARDED)
        return;
    x86_load_constant(out, RCX, address_of(emitter, offset_after(emitter->step)));
    write_result(emitter, RCX);
    if (!is_call(instruction))
        return;
    x86_op(out, X86_CMP | WIDE, RSP, HART_FIELD(native.stack_limit));
    x86_jump(out, BELOW, emitter->cold.place);
    x86_load(&emitter->cold, RSP, HART_FIELD(native.stack_base));
    x86_jump(&emitter->cold, ALWAYS, out->place);
    x86_stack(out, X86_PUSH, RCX);
}

static void show_rax_to_profiler(struct emitter *emitter)
{
    if (emitter->target->profiled_pc)
        x86_store_rax_at(&emitter->hot, (uintptr_t)emitter->target->profiled_pc);
}

static void go_on_after_call(struct emitter *emitter)
{
    x86_stack(&emitter->hot, X86_POP, RCX);
    go_on(emitter);
}

/* A block with a call or an indirect jump is in no loop, so it has the usual map. */
static void emit_jump(struct emitter *emitter)
{
    uint64_t target = emitter->step->value;

    emit_return_address(emitter);
    /* A plain jump may be a tail call, unless it is part of a loop. */
    if (emitter->target->profiled_pc && !emitter->block->is_in_loop) {
        x86_load_constant(&emitter->hot, RAX, target);
        show_rax_to_profiler(emitter);
    }
    if (!is_call(&emitter->step->instruction))
        return emit_edge(emitter, ALWAYS, emitter->block->taken, target);

    struct link link = prepare_link(emitter, target);

    check_page(emitter, &emitter->hot, link);
    name_jump(emitter, link, x86_call(&emitter->hot, link.place));
    go_on_after_call(emitter);
}

void x86_emit_lookup(struct assembler *out, const struct routines *routines)
{
    x86_op(out, X86_MOV, RCX, in_register(RAX));
    x86_shift(out, 0, X86_SHR, RCX, PAGE_BITS);
    x86_op_immediate(out, X86_AND, in_register(RCX), TLB_ENTRIES - 1);
    x86_load(out, RDX, HART_FIELD(fetch_tlb));
    x86_op(out, X86_MOV, RCX, at_indexed(RDX, RCX, 2, offsetof(struct tlb, translations)));
    x86_op(out, X86_ADD | WIDE, RCX, HART_FIELD(native.translations));

    x86_load(out, RDX, in_register(RAX));
    x86_op(out, X86_SUB | WIDE, RDX, at(RCX, offsetof(struct translation, address)));
    x86_op_immediate(out, X86_CMP | WIDE, in_register(RDX), PAGE_BYTES);
    x86_jump(out, ABOVE_OR_EQUAL, routines->leave);

    /* An entry of 0 is the place of `leave`. */
    x86_op(out, X86_MOV, RCX, at_indexed(RCX, RDX, 1, offsetof(struct translation, entries)));
    x86_op(out, X86_ADD | WIDE, RCX, HART_FIELD(native.code));
}

static void emit_indirect_jump(struct emitter *emitter)
{
    const struct instruction *instruction = &emitter->step->instruction;
    const struct routines *routines = emitter->target->routines;
    struct assembler *out = &emitter->hot;

    x86_load(out, RAX, guest_register(emitter, instruction->rs1));
    if (emitter->step->value)
        x86_op_immediate(out, X86_ADD | WIDE, in_register(RAX), emitter->step->value);
    x86_op_immediate(out, X86_AND | WIDE, in_register(RAX), ~1);
    emit_return_address(emitter);
    show_rax_to_profiler(emitter);
    if (instruction->rd == DISCARDED && is_link_register(instruction->rs1)) {
        x86_op(out, X86_CMP | WIDE, RAX, at(RSP, 8));
        x86_jump(out, NOT_EQUAL, routines->jump_indirectly);
        x86_byte(out, X86_RET);
        return;
    }
    /* Each has its own lookup, so that the processor predicts it by its own history. */
    x86_emit_lookup(out, routines);
    x86_op(out, X86_INDIRECT, is_call(instruction) ? X86_CALL : X86_JMP, in_register(RCX));
    if (is_call(instruction))
        go_on_after_call(emitter);
}

void x86_emit_ending(struct emitter *emitter)
{
    enum kind kind = emitter->step->instruction.kind;

    if (kind == JAL)
        emit_jump(emitter);
    else if (kind == JALR)
        emit_indirect_jump(emitter);
    else if (kind_within(kind, BEQ, BGEU))
        emit_branch(emitter);
    else if (!leaves_translated_code(kind))
        go_on(emitter);
}
