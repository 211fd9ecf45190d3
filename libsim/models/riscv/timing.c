/* Cycle counting: the prices of instructions, and the loop body that charges them. */
#include <string.h>

#include "hart.h"

const struct sim_riscv_timing *sim_riscv_default_timing(void)
{
    static const struct sim_riscv_timing in_order = {
        .load = 1, .multiply = 2, .divide = 16, .floating = 3, .floating_divide = 16, .taken = 2};

    return &in_order;
}

static uint64_t extra_cycles(const struct sim_riscv_timing *timing, enum kind kind)
{
    switch (kind) {
    case LB ... FLD:
    case LR:
        return timing->load;
    case SB ... FSD:
    case SC:
        return timing->store;
    case AMOSWAP ... AMOMAXU:
        return (uint64_t)timing->load + timing->store;
    case MUL ... MULW:
        return timing->multiply;
    case DIV ... REMUW:
        return timing->divide;
    case FMADD ... FMUL:
    case FCVT_FLOAT ... FCVT_FROM_INTEGER:
        return timing->floating;
    case FDIV:
    case FSQRT:
        return timing->floating_divide;
    default:
        return 0;
    }
}

void riscv_set_timing(sim_riscv *hart, const struct sim_riscv_timing *timing)
{
    hart->counts_cycles = true;
    hart->taken_cycles = timing->taken;
    for (int kind = 0; kind < KIND_COUNT; kind++)
        hart->extra_cycles[kind] = extra_cycles(timing, kind);
}

void riscv_step_counting(sim_riscv *hart, struct code_page *page)
{
    uint64_t pc = hart->pc;
    unsigned offset = pc & PAGE_OFFSET_MASK;
    const struct instruction *instruction = page ? decoded_at(page, offset) : NULL;
    struct instruction fetched;

    if (instruction)
        charge_cache(hart, hart->config.icache, page->physical + offset, instruction->length,
                     SIM_ACCESS_FETCH);
    else if (riscv_fetch(hart, &fetched))
        instruction = &fetched;
    if (!instruction || !riscv_execute(hart, instruction))
        return;

    enum kind kind = instruction->kind;

    hart->count.cycles += hart->extra_cycles[kind];
    if (hart->pc != pc + instruction->length || kind == JAL || kind == JALR)
        hart->count.cycles += hart->taken_cycles;
}

uint64_t sim_riscv_code_cycles(const struct sim_riscv_timing *timing, const void *code, size_t size)
{
    const uint8_t *bytes = code;
    uint64_t cycles = 0;

    if (size && !SIM_REQUIRE(code))
        return 0;
    if (!timing)
        timing = sim_riscv_default_timing();
    for (size_t offset = 0; offset < size;) {
        unsigned length = instruction_length(bytes[offset]);
        uint32_t bits = 0;

        if (length > size - offset)
            break;
        memcpy(&bits, bytes + offset, length);
        cycles += 1 + extra_cycles(timing, riscv_decode(bits).kind);
        offset += length;
    }
    return cycles;
}
