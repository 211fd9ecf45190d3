/* Loads and stores in every case. instructions.h has a short cut for those that hit in the TLB. */
#include "execute.h"

bool riscv_perform_load(sim_riscv *hart, const struct instruction *instruction)
{
    enum kind kind = instruction->kind;
    uint64_t address = hart->x[instruction->rs1] + instruction->immediate, value = 0;

    if (kind >= FLW && float_is_off(hart))
        return raise_illegal(hart, instruction);
    if (!riscv_access(hart, address, &value, access_size(instruction), ACCESS_LOAD))
        return false;
    if (kind >= FLW) {
        hart->f[instruction->rd] = kind == FLW ? value | NAN_BOX : value;
        mark_float_dirty(hart);
    } else {
        hart->x[instruction->rd] =
            kind >= LBU ? (int64_t)value : sign_extend(value, 8 * access_size(instruction));
    }
    return true;
}

bool riscv_perform_store(sim_riscv *hart, const struct instruction *instruction)
{
    enum kind kind = instruction->kind;
    uint64_t address = hart->x[instruction->rs1] + instruction->immediate;
    uint64_t value = kind >= FSW ? hart->f[instruction->rs2] : hart->x[instruction->rs2];

    if (kind >= FSW && float_is_off(hart))
        return raise_illegal(hart, instruction);
    return riscv_access(hart, address, &value, access_size(instruction), ACCESS_STORE);
}
