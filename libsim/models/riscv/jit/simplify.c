/*
 * Simplifies the steps of one block. Any step but plain arithmetic may go to the interpreter, so
 * before each of those, and at the block's end, all registers hold just what the guest put there.
 */
#include "region.h"

struct constants {
    uint32_t known;
    uint64_t values[32];
};

static bool is_known(const struct constants *constants, unsigned number)
{
    return constants->known >> number & 1;
}

static void become(struct step *step, enum kind kind, int64_t value)
{
    step->instruction.kind = kind;
    step->value = value;
}

/* ILLEGAL if there is none. All of these are commutative. */
static enum kind immediate_form(enum kind kind)
{
    static const uint8_t forms[KIND_COUNT] = {
        [ADD] = ADDI, [ADDW] = ADDIW, [XOR] = XORI, [OR] = ORI, [AND] = ANDI};

    return forms[kind];
}

static void use_immediate(struct step *step, const struct constants *constants)
{
    struct instruction *instruction = &step->instruction;
    bool swap = !is_known(constants, instruction->rs2);
    unsigned constant = swap ? instruction->rs1 : instruction->rs2;
    int64_t value = constants->values[constant];

    if (!is_known(constants, constant) || value != (int32_t)value)
        return;
    instruction->rs1 = swap ? instruction->rs2 : instruction->rs1;
    become(step, immediate_form(instruction->kind), value);
}

static void fold(struct step *step, uint64_t pc, const struct constants *constants)
{
    const struct instruction *instruction = &step->instruction;

    step->value = instruction->immediate;
    if (instruction->kind == AUIPC)
        become(step, LUI, pc + step->value);
    else if (instruction->kind == JAL || kind_within(instruction->kind, BEQ, BGEU))
        step->value = pc + step->value;
    else if (immediate_form(instruction->kind) != ILLEGAL)
        use_immediate(step, constants);
    if (!is_known(constants, instruction->rs1))
        return;

    uint64_t base = constants->values[instruction->rs1];

    if (instruction->kind == ADDI)
        become(step, LUI, base + step->value);
    else if (instruction->kind == ADDIW)
        become(step, LUI, (int32_t)(base + step->value));
    else if (instruction->kind == SLLI)
        become(step, LUI, base << (step->value & 63));
    else if (instruction->kind == JALR)
        become(step, JAL, (base + step->value) & ~1ull);
}

static void fold_constants(struct block *block, uint64_t page_address)
{
    struct constants constants = {.known = 1};

    for (struct step *step = block->steps; step <= last_step(block); step++) {
        fold(step, page_address + step->offset, &constants);

        uint32_t written = registers_written(&step->instruction);

        constants.known &= ~written;
        if (written && step->instruction.kind == LUI) {
            constants.known |= written;
            constants.values[step->instruction.rd] = step->value;
        }
    }
}

/* Without the B extension, compilers clear upper bits with two shifts. They become one mask. */
static void merge_shifts(struct block *block)
{
    for (struct step *right = block->steps + 1; right <= last_step(block); right++) {
        struct step *left = right - 1;
        unsigned source = left->instruction.rs1, middle = left->instruction.rd;
        unsigned amount = left->value & 63;

        if (left->instruction.kind != SLLI || right->instruction.kind != SRLI ||
            right->instruction.rs1 != middle || (right->value & 63) != amount || amount < 32 ||
            (middle == source && right->instruction.rd != middle))
            continue;
        left->dead = middle == right->instruction.rd;
        right->instruction.rs1 = source;
        become(right, ANDI, UINT64_MAX >> amount);
    }
}

static bool is_arithmetic(enum kind kind)
{
    return kind_within(kind, LUI, MULW);
}

/* The latest step before `step` that writes register `number`, if only arithmetic lies between. */
static struct step *producer_of(const struct block *block, struct step *step, unsigned number)
{
    while (step > block->steps && is_arithmetic(step[-1].instruction.kind)) {
        step--;
        if (registers_written(&step->instruction) & 1u << number)
            return step->dead || step->rotates ? NULL : step;
    }
    return NULL;
}

/* Whether any step from `first` up to, but without, `end` has one of `registers` in its `set`. */
static bool any_uses(const struct step *first, const struct step *end, uint32_t registers,
                     uint32_t (*set)(const struct instruction *))
{
    while (first < end && !(set(&first->instruction) & registers))
        first++;
    return first < end;
}

static bool are_halves_of_rotation(const struct step *left, const struct step *right)
{
    bool word = left->instruction.kind == SLLIW && right->instruction.kind == SRLIW;
    bool whole = left->instruction.kind == SLLI && right->instruction.kind == SRLI;

    return (word || whole) && left->instruction.rs1 == right->instruction.rs1 &&
           (left->value & 63) + (right->value & 63) == (word ? 32 : 64);
}

/*
 * Without the B extension, a rotation is two shifts and an OR. If only the OR sees the later
 * shift's result, that shift becomes the rotation and the OR a move. `seen` is what is read after
 * the OR.
 */
static void merge_rotation(const struct block *block, struct step *join, uint32_t seen)
{
    struct step *a = producer_of(block, join, join->instruction.rs1);
    struct step *b = producer_of(block, join, join->instruction.rs2);

    if (!a || !b || !(are_halves_of_rotation(a, b) || are_halves_of_rotation(b, a)))
        return;

    struct step *early = a < b ? a : b, *late = a < b ? b : a;
    const struct step *left = are_halves_of_rotation(a, b) ? a : b;
    uint32_t result = registers_written(&late->instruction);

    if (seen & ~registers_written(&join->instruction) & result ||
        any_uses(late + 1, join, result, registers_read) ||
        any_uses(early, late, 1u << early->instruction.rs1, registers_written))
        return;
    become(late, left->instruction.kind, left->value);
    late->rotates = true;
    join->instruction.rs1 = late->instruction.rd;
    become(join, ADDI, 0);
}

static bool reads_upper_halves(const struct step *step)
{
    switch (step->instruction.kind) {
    case ADDIW ... SRAIW:
    case ADDW ... SRAW:
    case MULW:
        return false;
    case SLLI:
        return step->rotates || (!step->narrow && (step->value & 63) < 32);
    case ANDI:
        return !step->narrow && step->value >> 32;
    case ADDI:
    case XORI:
    case ORI:
    case ADD:
    case SUB:
    case XOR:
    case OR:
    case AND:
    case MUL:
        return !step->narrow;
    default:
        return true;
    }
}

static void find_unseen_results(struct block *block)
{
    uint32_t seen = UINT32_MAX, upper_seen = UINT32_MAX;

    for (unsigned i = block->count; i-- > 0;) {
        struct step *step = &block->steps[i];
        uint32_t written = registers_written(&step->instruction);

        if (!is_arithmetic(step->instruction.kind)) {
            seen = upper_seen = UINT32_MAX;
            continue;
        }
        step->dead |= !(seen & written);
        if (step->dead)
            continue;
        if (step->instruction.kind == OR)
            merge_rotation(block, step, seen);

        uint32_t read = registers_read(&step->instruction);

        step->narrow = !(upper_seen & written);
        seen = (seen & ~written) | read;
        upper_seen = (upper_seen & ~written) | (reads_upper_halves(step) ? read : 0);
    }
}

static bool is_load_or_store(enum kind kind)
{
    return kind_within(kind, LB, FSD);
}

/* Back ends keep a group's host address in a register that these steps leave alone. */
static bool may_lie_in_group(enum kind kind)
{
    return kind_within(kind, LUI, MUL) || kind == MULW || is_load_or_store(kind) || is_float(kind);
}

static void describe_access(struct step *step)
{
    const struct instruction *instruction = &step->instruction;

    /* As in the interpreter, an atomic is done in place only where both are allowed. */
    step->loads = reads_memory(instruction->kind) || instruction->kind == SC;
    step->stores = writes_memory(instruction->kind) || instruction->kind == LR;
    step->first_byte = access_offset(instruction);
    step->last_byte = step->first_byte + access_size(instruction) - 1;
}

static bool join_group(struct step *leader, struct step *step)
{
    int first = step->first_byte < leader->first_byte ? step->first_byte : leader->first_byte;
    int last = step->last_byte > leader->last_byte ? step->last_byte : leader->last_byte;

    if (!is_load_or_store(step->instruction.kind) ||
        step->instruction.rs1 != leader->instruction.rs1 || last - first >= GROUP_MAX_BYTES)
        return false;
    leader->role = LEADER;
    leader->first_byte = first;
    leader->last_byte = last;
    leader->loads |= step->loads;
    leader->stores |= step->stores;
    step->role = FOLLOWER;
    return true;
}

/* Returns the group's last step, which is `leader` itself if no other joins it. */
static struct step *gather_group(const struct block *block, struct step *leader)
{
    uint32_t base = 1u << leader->instruction.rs1;
    struct step *last = leader;

    for (struct step *step = leader + 1; step <= last_step(block); step++) {
        if (registers_written(&step[-1].instruction) & base ||
            !may_lie_in_group(step->instruction.kind))
            break;
        if (join_group(leader, step))
            last = step;
    }
    for (struct step *step = leader; step <= last; step++)
        step->span = last - step + 1;
    return last;
}

void riscv_simplify_block(struct block *block, uint64_t page_address, bool may_group)
{
    fold_constants(block, page_address);
    merge_shifts(block);
    find_unseen_results(block);
    block->first_float = block->count;
    for (unsigned i = block->count; i-- > 0;) {
        struct step *step = &block->steps[i];

        step->span = 1;
        if (is_float(step->instruction.kind))
            block->first_float = i;
        if (kind_within(step->instruction.kind, LB, AMOMAXU))
            describe_access(step);
    }
    for (struct step *step = block->steps; may_group && step <= last_step(block); step++) {
        if (is_load_or_store(step->instruction.kind))
            step = gather_group(block, step);
    }
}
