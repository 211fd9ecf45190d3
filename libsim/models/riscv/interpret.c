/* The interpreter, which is the reference for the JIT. instructions.h has what it runs quickly. */
#include "host_float.h"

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
    JUMP,      /* by `*distance` bytes */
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
INLINE enum flow load_float(sim_riscv *hart, unsigned number, uint64_t address, unsigned size)
{
    if (UNLIKELY(!hart->float_dirty))
        return SLOW_PATH;
    return load(hart, &hart->f[number], address, size, size == 4 ? NAN_BOXING : ZEROES);
}

INLINE enum flow store_float(sim_riscv *hart, unsigned number, uint64_t address, unsigned size)
{
    return LIKELY(hart->float_dirty) ? store(hart, hart->f[number], address, size) : SLOW_PATH;
}

INLINE enum flow compute_float(sim_riscv *hart, const struct instruction *instruction,
                               enum kind kind)
{
    return compute_on_host(hart, instruction, kind) ? GO_ON : SLOW_PATH;
}

INLINE enum flow jump_if(bool condition, uint64_t bytes, uint64_t *distance)
{
    if (!condition)
        return GO_ON;
    *distance = bytes;
    return JUMP;
}

/* With ASan's checks inlined at every label, Clang takes ten times as long over this file. */
#ifdef __has_feature
#if __has_feature(address_sanitizer)
#define HANDLER static NOINLINE
#endif
#endif
#ifndef HANDLER
#define HANDLER INLINE
#endif

/* Each line of the list becomes a function, such as execute_ADDI(). */
#define INSTRUCTION(kind, ...)                                                                     \
    HANDLER enum flow execute_##kind(sim_riscv *hart, const struct instruction *instruction,       \
                                     uint64_t pc, unsigned length, uint64_t *distance)             \
    {                                                                                              \
        uint64_t a = hart->x[instruction->rs1], b = hart->x[instruction->rs2];                     \
        uint64_t i = instruction->immediate, *rd = &hart->x[instruction->rd];                      \
                                                                                                   \
        (void)a, (void)b, (void)i, (void)rd, (void)pc, (void)length, (void)distance;               \
        __VA_ARGS__;                                                                               \
        return GO_ON;                                                                              \
    }
#include "instructions.h"

static inline enum flow execute_quickly(sim_riscv *hart, const struct instruction *instruction,
                                        uint64_t *distance)
{
    switch (instruction->kind) {
#define INSTRUCTION(kind, ...)                                                                     \
    case kind:                                                                                     \
        return execute_##kind(hart, instruction, hart->pc, instruction->length, distance);
#include "instructions.h"
    default:
        return SLOW_PATH;
    }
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
    uint64_t distance = instruction->length;
    enum flow flow = execute_quickly(hart, instruction, &distance);

    if (flow == SLOW_PATH)
        return execute_slowly(hart, instruction);
    hart->pc += distance;
    if (flow == JUMP)
        show_pc_to_profiler(hart, hart->pc);
    retire(hart, 1);
    return true;
}

/* Such an instruction is fetched each time, because the second page may be remapped. */
static NOINLINE void execute_across_pages(sim_riscv *hart)
{
    struct instruction instruction;

    if (!riscv_fetch(hart, &instruction))
        return;

    struct code_page *page = current_code_page(hart);

    if (page) /* the fetch may have dropped all code */
        page->straddler = instruction;
    riscv_execute(hart, &instruction);
}

/* There is a slot for each two bytes of code. */
#define SLOT_SCALE (sizeof(struct instruction) / 2)

static inline const struct instruction *slot_after(const struct instruction *slot, int64_t bytes)
{
    return (const void *)((const char *)slot + bytes * (int64_t)SLOT_SCALE);
}

static inline uint64_t offset_of(const struct code_page *page, const struct instruction *slot)
{
    return (size_t)((const char *)slot - (const char *)page->slots) / SLOT_SCALE;
}

/*
 * The slots' forms choose labels, two for each line of the list. With a label for each length,
 * finding the next slot waits for no load, and the host predicts each label's jump by itself.
 */
/* clang-format off */
#define LABEL(kind, length)                                                                        \
kind##_##length:                                                                                   \
    flow = execute_##kind(hart, slot, base + offset_of(page, slot), length, &distance);            \
    if (flow == SLOW_PATH)                                                                         \
        goto slow_path;                                                                            \
    if (flow == JUMP)                                                                              \
        goto jump;                                                                                 \
    if (UNLIKELY(--left == 0))                                                                     \
        goto out_of_budget;                                                                        \
    slot = slot_after(slot, length);                                                               \
    goto *labels[slot->form];
/* clang-format on */

/* The pc and the counters are kept in locals, and written back only for the slow path. */
void riscv_interpret(sim_riscv *hart, struct code_page *page, uint64_t budget)
{
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Woverride-init"
    static const void *const labels[FORM_COUNT] = {
        [0 ... FORM_COUNT - 1] = &&slow_path,
#define INSTRUCTION(kind, ...) [FORM(kind, 2)] = &&kind##_2, [FORM(kind, 4)] = &&kind##_4,
#include "instructions.h"
    };
#pragma GCC diagnostic pop
    uint64_t base = hart->pc & ~PAGE_OFFSET_MASK, left = budget, distance = 0, target;
    const struct instruction *slot = slot_at(page, hart->pc - base);
    enum flow flow;

    goto *labels[slot->form];

#define INSTRUCTION(kind, ...) LABEL(kind, 2) LABEL(kind, 4)
#include "instructions.h"

jump:
    target = base + offset_of(page, slot) + distance;
    show_pc_to_profiler(hart, target);
    if (LIKELY(--left && !hart->jit)) {
        if (LIKELY(target - base < PAGE_BYTES)) {
            slot = slot_after(slot, distance);
            goto *labels[slot->form];
        }
        /* The run loop looks for breakpoints in each page that the hart enters. */
        if (!hart->debug.active && (page = code_page_at(hart, target))) {
            base = target & ~PAGE_OFFSET_MASK;
            slot = slot_at(page, target - base);
            goto *labels[slot->form];
        }
    }
    hart->pc = target;
    return retire(hart, budget - left);

slow_path:
    hart->pc = base + offset_of(page, slot);
    retire(hart, budget - left);
    if (slot->length) {
        if (!execute_slowly(hart, slot) || hart->attention || --left == 0)
            return;
        slot = slot_after(slot, slot->length);
    } else if (slot == &page->slots[PAGE_SLOTS]) {
        return;
    } else if (!riscv_decode_slot(page, offset_of(page, slot))) {
        return execute_across_pages(hart);
    }
    budget = left;
    goto *labels[slot->form];

out_of_budget:
    hart->pc = base + offset_of(page, slot) + slot->length;
    retire(hart, budget);
}
