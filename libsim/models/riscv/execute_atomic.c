/*
 * The A extension. An SC succeeds if its reservation stands and memory still holds what LR read.
 * A bus reports the stores that pass it. Stores through DMI are unseen, so a reservation ends
 * whenever another process may have run.
 */
#include "execute.h"

struct atomic {
    uint64_t address, physical;
    void *host; /* NULL on the slow path */
    unsigned size;
    int64_t operand; /* sign-extended, which keeps the unsigned order too */
    uint64_t result;
};

static int64_t combine(enum kind kind, int64_t old, int64_t operand)
{
    switch (kind) {
    case AMOADD:
        return (uint64_t)old + operand;
    case AMOXOR:
        return old ^ operand;
    case AMOAND:
        return old & operand;
    case AMOOR:
        return old | operand;
    case AMOMIN:
        return old < operand ? old : operand;
    case AMOMAX:
        return old > operand ? old : operand;
    case AMOMINU:
        return (uint64_t)old < (uint64_t)operand ? old : operand;
    case AMOMAXU:
        return (uint64_t)old > (uint64_t)operand ? old : operand;
    default:
        return operand;
    }
}

/* From here to operate(), functions raise nothing. They fail on an error response. */
static bool read_old(sim_riscv *hart, struct atomic *atomic)
{
    uint64_t value = 0;

    if (atomic->host)
        copy_bytes(&value, atomic->host, atomic->size);
    else if (!riscv_physical_access(hart, atomic->physical, &value, atomic->size, ACCESS_LOAD))
        return false;
    atomic->result = sign_extend(value, 8 * atomic->size);
    return true;
}

static bool write_new(sim_riscv *hart, const struct atomic *atomic, int64_t value)
{
    if (!atomic->host)
        return riscv_physical_access(hart, atomic->physical, &value, atomic->size, ACCESS_STORE);
    copy_bytes(atomic->host, &value, atomic->size);
    return true;
}

static bool load_reserved(sim_riscv *hart, struct atomic *atomic)
{
    if (hart->bus_watch.hold_count)
        sim_bus_release(&hart->bus_watch);
    if (!read_old(hart, atomic))
        return false;
    hart->reservation = (struct reservation){
        .valid = true,
        .direct = atomic->host || riscv_granted(hart, atomic->physical, atomic->size, ACCESS_LOAD),
        .size = atomic->size,
        .address = atomic->physical,
        .value = atomic->result,
    };
    return true;
}

static bool store_conditional(sim_riscv *hart, struct atomic *atomic)
{
    struct reservation held = hart->reservation;
    bool stands = held.valid && held.address == atomic->physical && held.size == atomic->size;

    hart->reservation.valid = false;
    if (stands && !read_old(hart, atomic))
        return false;
    atomic->result = !stands || hart->bus_watch.written || atomic->result != held.value;
    hart->retrying = atomic->result;
    return atomic->result || write_new(hart, atomic, atomic->operand);
}

static bool operate(sim_riscv *hart, struct atomic *atomic, enum kind kind)
{
    if (kind == LR)
        return load_reserved(hart, atomic);
    if (kind == SC)
        return store_conditional(hart, atomic);
    return read_old(hart, atomic) &&
           write_new(hart, atomic, combine(kind, atomic->result, atomic->operand));
}

static struct atomic operands_of(const sim_riscv *hart, const struct instruction *instruction)
{
    unsigned size = access_size(instruction);

    return (struct atomic){.address = hart->x[instruction->rs1],
                           .size = size,
                           .operand = sign_extend(hart->x[instruction->rs2], 8 * size)};
}

/* Sets `host` and `physical` if the TLB lets the bytes be read and written in place. */
static bool find_in_place(sim_riscv *hart, struct atomic *atomic)
{
    const struct tlb_entry *entry = tlb_entry_of(hart->data_tlb, atomic->address);

    if (entry->tags[ACCESS_STORE] != direct_tag(atomic->address) ||
        entry->tags[ACCESS_LOAD] != direct_tag(atomic->address))
        return false;
    atomic->host = (void *)(atomic->address + entry->host_offset);
    atomic->physical = entry->physical | (atomic->address & PAGE_OFFSET_MASK);
    return true;
}

static bool operate_on_bus(sim_riscv *hart, struct atomic *atomic, enum kind kind)
{
    enum access access = kind == LR ? ACCESS_LOAD : ACCESS_STORE;

    if (hart->tentative ||
        !riscv_translate(hart, atomic->address, atomic->size, access, &atomic->physical))
        return false;
    riscv_charge_data(hart, atomic->physical, atomic->size,
                      kind == LR   ? SIM_ACCESS_READ
                      : kind == SC ? SIM_ACCESS_WRITE
                                   : SIM_ACCESS_MODIFY);

    riscv_lock(hart, atomic->physical, atomic->size);
    if (kind == LR)
        hart->carried = &hart->bus_watch;

    bool done = operate(hart, atomic, kind);

    riscv_unlock(hart);

    if (!done)
        return riscv_raise(hart, access_fault(access), atomic->address);
    if (kind != LR && !(kind == SC && atomic->result))
        riscv_note_store(hart, atomic->physical, atomic->size);
    return true;
}

bool riscv_perform_atomic(sim_riscv *hart, const struct instruction *instruction)
{
    enum kind kind = instruction->kind;
    struct atomic atomic = operands_of(hart, instruction);

    if (atomic.address & (atomic.size - 1))
        return riscv_raise(hart,
                           kind == LR ? SIM_CAUSE_MISALIGNED_LOAD : SIM_CAUSE_MISALIGNED_STORE,
                           atomic.address);
    if (find_in_place(hart, &atomic))
        operate(hart, &atomic, kind);
    else if (!operate_on_bus(hart, &atomic, kind))
        return false;
    hart->x[instruction->rd] = atomic.result;
    return true;
}
