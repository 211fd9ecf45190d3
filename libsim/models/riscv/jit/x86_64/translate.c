/* Lays out a region: its blocks, their entries, and their ways to the interpreter. */
#include "emitter.h"

#define LOOP_ALIGNMENT 32

static unsigned block_label(const struct region *region, const struct block *block)
{
    return (block->steps - region->steps) + 2 * (block - region->blocks);
}

static unsigned step_label(const struct emitter *emitter, unsigned index)
{
    return block_label(emitter->region, emitter->block) + 1 + index;
}

static void jump_to_label(struct emitter *emitter, struct assembler *out, enum condition condition,
                          unsigned label)
{
    emitter->fixups[emitter->fixup_count++] = (struct fixup){x86_jump(out, condition, 0), label};
}

void x86_jump_to_block(struct emitter *emitter, struct assembler *out, enum condition condition,
                       int block)
{
    const struct region *region = emitter->region;

    jump_to_label(emitter, out, condition, block_label(region, &region->blocks[block]));
}

void x86_enter_map(struct assembler *out, const struct register_map *map)
{
    for (int i = 0; i < MAPPED_REGISTERS; i++) {
        if (map->guests[i] != riscv_usual_map.guests[i]) {
            x86_store(out, home_of(riscv_usual_map.guests[i]), mapped_registers[i]);
            x86_load(out, mapped_registers[i], home_of(map->guests[i]));
        }
    }
}

void x86_leave_map(struct assembler *out, const struct register_map *map)
{
    for (int i = 0; i < MAPPED_REGISTERS; i++) {
        if (map->guests[i] == riscv_usual_map.guests[i])
            continue;
        if (map->written >> map->guests[i] & 1)
            x86_store(out, home_of(map->guests[i]), mapped_registers[i]);
        x86_load(out, mapped_registers[i], home_of(riscv_usual_map.guests[i]));
    }
}

static void emit_map_routines(struct emitter *emitter, unsigned index)
{
    const struct register_map *map = &emitter->region->maps[index];
    struct assembler *out = &emitter->cold;

    emitter->map_assists[index] = out->place;
    x86_leave_map(out, map);
    x86_load_constant(out, RDX, emitter->region->address);
    if (index == 0) {
        x86_jump(out, ALWAYS, emitter->target->routines->assist);
        return;
    }
    x86_call(out, emitter->target->routines->assist);
    emitter->map_entries[index] = out->place;
    x86_enter_map(out, map);
    x86_byte(out, X86_RET);
}

/* Has the interpreter run `span` steps from the current one. With 0 it just leaves. */
static void call_interpreter(struct emitter *emitter, struct assembler *out, unsigned span)
{
    const struct block *block = emitter->block;
    const struct step *step = emitter->step;
    unsigned index = step - block->steps;
    union request request = {.bits = 0};

    request.offset = step->offset;
    request.span = span;
    request.unrun = block->count - index;
    request.needs_float = block->first_float < index + span;
    request.leads_group = step->role == LEADER;
    x86_load_constant(out, RAX, request.bits);
    x86_call(out, emitter->map_assists[block->map]);
    x86_jump(out, span ? EQUAL : ALWAYS, emitter->target->routines->leave_assisted);
}

static bool straddles_pages(const struct step *step)
{
    return offset_after(step) > PAGE_BYTES;
}

/* The interpreter would have to fetch an instruction across two pages, which may trap. */
static void interpret_span(struct emitter *emitter, struct assembler *out, bool falls_through)
{
    const struct step *step = emitter->step;
    bool leaves = straddles_pages(step) || leaves_translated_code(step->instruction.kind);

    call_interpreter(emitter, out, leaves ? 0 : step->span);
    if (!leaves && !(falls_through && step->span == 1))
        jump_to_label(emitter, out, ALWAYS,
                      step_label(emitter, step - emitter->block->steps + step->span));
}

uint32_t x86_slow_path(struct emitter *emitter)
{
    if (!emitter->slow_path) {
        emitter->slow_path = emitter->cold.place;
        interpret_span(emitter, &emitter->cold, false);
    }
    return emitter->slow_path;
}

void x86_emit_interpreted(struct emitter *emitter)
{
    interpret_span(emitter, &emitter->hot, true);
}

/* Leaves unless the page of `address` is in the TLB, and has `bits` there. */
static void check_halfword(struct emitter *emitter, uint64_t address, uint16_t bits, uint32_t leave)
{
    struct assembler *out = &emitter->hot;
    int32_t entry = offsetof(struct tlb, entries) + tlb_index(address) * sizeof(struct tlb_entry);

    x86_load(out, RCX, HART_FIELD(fetch_tlb));
    x86_load_constant(out, RAX, direct_tag(address));
    x86_op(out, X86_CMP | WIDE, RAX, at(RCX, entry + offsetof(struct tlb_entry, tags)));
    x86_jump(out, NOT_EQUAL, leave);
    x86_load(out, RCX, at(RCX, entry + offsetof(struct tlb_entry, code)));
    /* A compressed instruction that has since run from the last slot stays until FENCE.I. */
    if (address & PAGE_OFFSET_MASK) {
        x86_compare_byte(out, at(RCX, offsetof(struct code_page, slots[PAGE_SLOTS - 1].length)), 0);
        x86_jump(out, NOT_EQUAL, leave);
    }
    x86_load(out, RCX, at(RCX, offsetof(struct code_page, host)));
    x86_op(out, X86_MOVZX_HALF, RAX, at(RCX, address & PAGE_OFFSET_MASK));
    x86_op_immediate(out, X86_CMP, in_register(RAX), bits);
    x86_jump(out, NOT_EQUAL, leave);
}

/* If the budget does not cover the whole block, the interpreter runs as much as it does cover. */
static void emit_block_start(struct emitter *emitter)
{
    const struct step *step = emitter->step = emitter->block->steps;
    uint64_t pc = emitter->region->address + step->offset;
    uint32_t leave = emitter->cold.place;

    call_interpreter(emitter, &emitter->cold, 0);
    x86_op_immediate(&emitter->hot, X86_SUB | WIDE, in_register(BUDGET), emitter->block->count);
    x86_jump(&emitter->hot, LESS, leave);
    if (straddles_pages(step)) {
        check_halfword(emitter, pc, step->instruction.bits, leave);
        check_halfword(emitter, pc + 2, step->instruction.bits >> 16, leave);
    }
}

static void emit_step(struct emitter *emitter)
{
    const struct block *block = emitter->block;
    const struct instruction *instruction = &emitter->step->instruction;

    if (emitter->step == block->steps + block->first_float) {
        x86_compare_byte(&emitter->hot, HART_FIELD(native.float_ready), false);
        slow_path_if(emitter, EQUAL);
    }
    switch (instruction->kind) {
    case LUI ... REMUW:
        return x86_emit_integer(emitter);
    case LB ... FSD:
        return x86_emit_access(emitter);
    case LR ... SC:
        return x86_emit_reserved(emitter);
    case AMOSWAP ... AMOMAXU:
        return x86_emit_atomic(emitter);
    case FMADD ... FMV_FROM_INTEGER:
        return x86_emit_float(emitter);
    case JAL ... BGEU: /* part of the ending */
    case FENCE:
        return;
    default:
        return x86_emit_interpreted(emitter);
    }
}

static void note_boxing(struct emitter *emitter, const struct instruction *instruction)
{
    enum kind kind = instruction->kind;

    if (!writes_float_register(kind))
        return;
    emitter->boxed &= ~(1u << instruction->rd);
    if (kind == FLW || (kind != FLD && !is_double(instruction)))
        emitter->boxed |= 1u << instruction->rd;
}

/* Code from outside comes with the usual map. */
static void add_entry(struct emitter *emitter, const struct block *block)
{
    uint32_t *entry = &emitter->target->translation->entries[block->steps->offset / 2];

    *entry = block->map ? emitter->cold.place : emitter->hot.place;
    if (block->map) {
        x86_call(&emitter->cold, emitter->map_entries[block->map]);
        x86_jump(&emitter->cold, ALWAYS, emitter->hot.place);
    }
}

static void emit_block(struct emitter *emitter, const struct block *block)
{
    const struct register_map *map = &emitter->region->maps[block->map];

    emitter->block = block;
    emitter->boxed = 0;
    memset(emitter->host_registers, NO_REGISTER, sizeof emitter->host_registers);
    for (int i = 0; i < MAPPED_REGISTERS; i++)
        emitter->host_registers[map->guests[i]] = mapped_registers[i];

    if (block->is_loop_head)
        x86_align(&emitter->hot, LOOP_ALIGNMENT);
    emitter->labels[block_label(emitter->region, block)] = emitter->hot.place;
    add_entry(emitter, block);
    emit_block_start(emitter);
    for (unsigned i = 0; i < block->count; i++) {
        emitter->labels[step_label(emitter, i)] = emitter->hot.place;
        emitter->step = &block->steps[i];
        emitter->slow_path = 0;
        if (!emitter->step->dead)
            emit_step(emitter);
        note_boxing(emitter, &emitter->step->instruction);
    }
    emitter->labels[step_label(emitter, block->count)] = emitter->hot.place;
    x86_emit_ending(emitter);
}

void riscv_backend_translate(const struct target *target, const struct region *region)
{
    struct host_code *code = target->code;
    struct emitter emitter; /* its tables are large, and each entry is written before it is read */

    emitter.hot = (struct assembler){code->writable, code->ends[SECTION_HOT]};
    emitter.cold = (struct assembler){code->writable, code->ends[SECTION_COLD]};
    emitter.target = target;
    emitter.region = region;
    emitter.fixup_count = 0;
    for (unsigned i = 0; i < region->map_count; i++)
        emit_map_routines(&emitter, i);
    for (unsigned i = 0; i < region->block_count; i++)
        emit_block(&emitter, &region->blocks[i]);
    for (unsigned i = 0; i < emitter.fixup_count; i++) {
        const struct fixup *fixup = &emitter.fixups[i];

        x86_retarget(code->writable, fixup->displacement, emitter.labels[fixup->label]);
    }
    code->ends[SECTION_HOT] = emitter.hot.place;
    code->ends[SECTION_COLD] = emitter.cold.place;
}
