/* The interpreter: the reference for what each instruction does. */
#include "execute.h"

/* Division by zero and overflow have defined results, where the host's would trap. */
static inline int64_t signed_quotient(int64_t a, int64_t b)
{
    return b == 0 ? -1 : b == -1 ? (int64_t)(0 - (uint64_t)a) : a / b;
}

static inline int64_t signed_remainder(int64_t a, int64_t b)
{
    return b == 0 ? a : b == -1 ? 0 : a % b;
}

static inline uint64_t unsigned_quotient(uint64_t a, uint64_t b)
{
    return b ? a / b : UINT64_MAX;
}

static inline uint64_t unsigned_remainder(uint64_t a, uint64_t b)
{
    return b ? a % b : a;
}

enum flow {
    GO_ON,
    JUMP,      /* to `*target` */
    SLOW_PATH, /* nothing was done */
};

/* The tag is that of the last byte, so an access that leaves its page misses. */
INLINE bool hits(const struct tlb_entry *entry, uint64_t address, unsigned size, enum access access)
{
    return LIKELY(entry->tags[access] == direct_tag(address + size - 1));
}

enum extension {
    ZEROES,
    SIGN,
    NAN_BOXING,
};

INLINE enum flow load(sim_riscv *hart, uint64_t *to, uint64_t address, unsigned size,
                      enum extension extension)
{
    const struct tlb_entry *entry = tlb_entry_of(hart->data_tlb, address);
    uint64_t value = 0;

    if (!hits(entry, address, size, ACCESS_LOAD))
        return SLOW_PATH;
    memcpy(&value, (void *)(address + entry->host_offset), size);
    *to = extension == SIGN         ? (uint64_t)sign_extend(value, 8 * size)
          : extension == NAN_BOXING ? value | NAN_BOX
                                    : value;
    return GO_ON;
}

INLINE enum flow store(sim_riscv *hart, uint64_t value, uint64_t address, unsigned size)
{
    const struct tlb_entry *entry = tlb_entry_of(hart->data_tlb, address);

    if (!hits(entry, address, size, ACCESS_STORE))
        return SLOW_PATH;
    memcpy((void *)(address + entry->host_offset), &value, size);
    return GO_ON;
}

/* The slow path checks mstatus.FS, and makes it dirty. */
INLINE enum flow access_float(sim_riscv *hart, const struct instruction *instruction,
                              uint64_t address, unsigned size)
{
    if (!hart->float_dirty)
        return SLOW_PATH;
    if (writes_memory(instruction->kind))
        return store(hart, hart->f[instruction->rs2], address, size);
    return load(hart, &hart->f[instruction->rd], address, size, size == 4 ? NAN_BOXING : ZEROES);
}

INLINE enum flow jump_if(bool condition, uint64_t address, uint64_t *target)
{
    *target = address;
    return condition ? JUMP : GO_ON;
}

/* RV64I and M, and all loads and stores, unless they miss in the TLB. */
INLINE enum flow execute_quickly(sim_riscv *hart, const struct instruction *instruction,
                                 uint64_t pc, uint64_t *target)
{
    uint64_t a = hart->x[instruction->rs1], b = hart->x[instruction->rs2];
    uint64_t i = instruction->immediate, *rd = &hart->x[instruction->rd];

    /* clang-format off */
    switch (instruction->kind) {
    case LUI:    *rd = i; break;
    case AUIPC:  *rd = pc + i; break;

    case ADDI:   *rd = a + i; break;
    case SLTI:   *rd = (int64_t)a < (int64_t)i; break;
    case SLTIU:  *rd = a < i; break;
    case XORI:   *rd = a ^ i; break;
    case ORI:    *rd = a | i; break;
    case ANDI:   *rd = a & i; break;
    case SLLI:   *rd = a << i % 64; break;
    case SRLI:   *rd = a >> i % 64; break;
    case SRAI:   *rd = (int64_t)a >> i % 64; break;
    case ADDIW:  *rd = (int32_t)(a + i); break;
    case SLLIW:  *rd = (int32_t)((uint32_t)a << i % 32); break;
    case SRLIW:  *rd = (int32_t)((uint32_t)a >> i % 32); break;
    case SRAIW:  *rd = (int32_t)a >> i % 32; break;

    case ADD:    *rd = a + b; break;
    case SUB:    *rd = a - b; break;
    case SLT:    *rd = (int64_t)a < (int64_t)b; break;
    case SLTU:   *rd = a < b; break;
    case XOR:    *rd = a ^ b; break;
    case OR:     *rd = a | b; break;
    case AND:    *rd = a & b; break;
    case SLL:    *rd = a << b % 64; break;
    case SRL:    *rd = a >> b % 64; break;
    case SRA:    *rd = (int64_t)a >> b % 64; break;
    case ADDW:   *rd = (int32_t)(a + b); break;
    case SUBW:   *rd = (int32_t)(a - b); break;
    case SLLW:   *rd = (int32_t)((uint32_t)a << b % 32); break;
    case SRLW:   *rd = (int32_t)((uint32_t)a >> b % 32); break;
    case SRAW:   *rd = (int32_t)a >> b % 32; break;

    case MUL:    *rd = a * b; break;
    case MULH:   *rd = (__int128)(int64_t)a * (int64_t)b >> 64; break;
    case MULHSU: *rd = (__int128)(int64_t)a * (__int128)b >> 64; break;
    case MULHU:  *rd = (unsigned __int128)a * b >> 64; break;
    case MULW:   *rd = (int32_t)(a * b); break;
    case DIV:    *rd = signed_quotient(a, b); break;
    case DIVU:   *rd = unsigned_quotient(a, b); break;
    case REM:    *rd = signed_remainder(a, b); break;
    case REMU:   *rd = unsigned_remainder(a, b); break;
    case DIVW:   *rd = (int32_t)signed_quotient((int32_t)a, (int32_t)b); break;
    case DIVUW:  *rd = (int32_t)unsigned_quotient((uint32_t)a, (uint32_t)b); break;
    case REMW:   *rd = (int32_t)signed_remainder((int32_t)a, (int32_t)b); break;
    case REMUW:  *rd = (int32_t)unsigned_remainder((uint32_t)a, (uint32_t)b); break;

    case JAL:    *rd = pc + instruction->length; return jump_if(true, pc + i, target);
    case JALR:   *rd = pc + instruction->length; return jump_if(true, (a + i) & ~1ull, target);
    case BEQ:    return jump_if(a == b, pc + i, target);
    case BNE:    return jump_if(a != b, pc + i, target);
    case BLT:    return jump_if((int64_t)a < (int64_t)b, pc + i, target);
    case BGE:    return jump_if((int64_t)a >= (int64_t)b, pc + i, target);
    case BLTU:   return jump_if(a < b, pc + i, target);
    case BGEU:   return jump_if(a >= b, pc + i, target);

    case LB:     return load(hart, rd, a + i, 1, SIGN);
    case LH:     return load(hart, rd, a + i, 2, SIGN);
    case LW:     return load(hart, rd, a + i, 4, SIGN);
    case LD:     return load(hart, rd, a + i, 8, SIGN);
    case LBU:    return load(hart, rd, a + i, 1, ZEROES);
    case LHU:    return load(hart, rd, a + i, 2, ZEROES);
    case LWU:    return load(hart, rd, a + i, 4, ZEROES);
    case SB:     return store(hart, b, a + i, 1);
    case SH:     return store(hart, b, a + i, 2);
    case SW:     return store(hart, b, a + i, 4);
    case SD:     return store(hart, b, a + i, 8);
    case FLW:
    case FSW:    return access_float(hart, instruction, a + i, 4);
    case FLD:
    case FSD:    return access_float(hart, instruction, a + i, 8);

    default:     return SLOW_PATH;
    }
    /* clang-format on */
    return GO_ON;
}

static bool perform(sim_riscv *hart, const struct instruction *instruction)
{
    switch (instruction->kind) {
    case LB ... FLD:
        return riscv_perform_load(hart, instruction);
    case SB ... FSD:
        return riscv_perform_store(hart, instruction);
    case LR ... AMOMAXU:
        return riscv_perform_atomic(hart, instruction);
    case FMADD ... FMV_FROM_INTEGER:
        return riscv_perform_float(hart, instruction);
    default:
        return riscv_perform_system(hart, instruction);
    }
}

static NOINLINE bool execute_slowly(sim_riscv *hart, const struct instruction *instruction)
{
    if (UNLIKELY(hart->debug.watchpoints.count) && !riscv_check_watchpoints(hart, instruction))
        return false;
    hart->next_pc = hart->pc + instruction->length;
    if (!perform(hart, instruction))
        return false;
    hart->pc = hart->next_pc;
    retire(hart, 1);
    return true;
}

bool riscv_execute(sim_riscv *hart, const struct instruction *instruction)
{
    uint64_t target = 0;
    enum flow flow = execute_quickly(hart, instruction, hart->pc, &target);

    if (flow == SLOW_PATH)
        return execute_slowly(hart, instruction);
    if (flow == JUMP)
        show_pc_to_profiler(hart, target);
    hart->pc = flow == JUMP ? target : hart->pc + instruction->length;
    retire(hart, 1);
    return true;
}

/* An instruction that reaches into the next page is fetched each time: that page may be remapped.
 */
static NOINLINE void execute_across_pages(sim_riscv *hart, struct code_page *page)
{
    struct instruction instruction;

    if (!riscv_fetch(hart, &instruction))
        return;
    if (page == current_code_page(hart)) /* the fetch may have dropped all code */
        page->straddler = instruction;
    riscv_execute(hart, &instruction);
}

static inline uint64_t offset_of(const struct code_page *page, const struct instruction *slot)
{
    return 2 * (slot - page->slots);
}

/* There is a slot for each two bytes. */
static inline const struct instruction *slot_after(const struct instruction *slot)
{
    return (const void *)((const char *)slot + slot->length * (sizeof *slot / 2));
}

/* The pc and the counters are kept in locals, and written back only for the slow path. */
void riscv_interpret(sim_riscv *hart, struct code_page *page, uint64_t budget)
{
    uint64_t base = hart->pc & ~PAGE_OFFSET_MASK, left = budget, target = 0;
    const struct instruction *slot = slot_at(page, hart->pc - base);

    while (left) {
        enum flow flow = execute_quickly(hart, slot, base + offset_of(page, slot), &target);

        if (flow == SLOW_PATH) {
            hart->pc = base + offset_of(page, slot);
            retire(hart, budget - left);
            budget = left;
            if (slot == &page->slots[PAGE_SLOTS])
                return;
            if (!slot->length && riscv_decode_slot(page, offset_of(page, slot)))
                continue;
            if (!slot->length)
                return execute_across_pages(hart, page);
            if (!execute_slowly(hart, slot) || hart->attention)
                return;
            budget--;
        }
        left--;
        if (flow != JUMP) {
            slot = slot_after(slot);
            continue;
        }
        show_pc_to_profiler(hart, target);
        if (target - base >= PAGE_BYTES || hart->jit) {
            hart->pc = target;
            return retire(hart, budget - left);
        }
        slot = slot_at(page, target - base);
    }
    hart->pc = base + offset_of(page, slot);
    retire(hart, budget - left);
}
