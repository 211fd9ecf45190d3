/* The suites that run in U mode. */
#include "trial.h"

#define RUNS_PER_INSTRUCTION 16
#define WARMING_LAPS 64 /* more than the JIT waits for before it translates */

/* A program never changes the first two, and only counts down the third. */
enum {
    ALIGNED_BASE = 2,
    BASE = 8,
    LOOP_COUNT = 31
};

static void set_integer(unsigned number, uint64_t value)
{
    before.x[number] = value;
    note("operand", value);
}

static void close_loop(uint64_t start)
{
    emit(addi(LOOP_COUNT, LOOP_COUNT, -1));
    emit(branch(BNE, LOOP_COUNT, 0, start - here()));
}

/* The first run goes round many times, so that under the JIT the others are of translated code. */
static void begin_loop_of(uint32_t instruction)
{
    begin_code();

    uint64_t start = here();

    emit(instruction);
    close_loop(start);
    before.x[LOOP_COUNT] = WARMING_LAPS;
    before.fcsr = 0;
    run(status_for(USER));
    before.x[LOOP_COUNT] = 1;
}

void try_integer(void)
{
    unsigned rs1 = below(LOOP_COUNT), rs2 = below(LOOP_COUNT);

    begin_loop_of(random_arithmetic(below(LOOP_COUNT), rs1, rs2));
    for (int i = 0; i < RUNS_PER_INSTRUCTION; i++) {
        set_integer(rs1, random_integer());
        set_integer(rs2, random_integer());
        run(status_for(USER));
    }
}

/* Often it is as programs leave it, inexact and to nearest, for which the hart has fast paths. */
static uint64_t random_fcsr(void)
{
    return one_in(2) ? 1 : below(one_in(20) ? 8 : 5) << 5 | (one_in(4) ? below(32) : 0);
}

static uint64_t rounded_product(uint64_t a, uint64_t b, bool wide)
{
    __asm__("fmv.d.x ft0, %0; fmv.d.x ft1, %1; fmul.d ft2, ft0, ft1, rne; bnez %2, 1f\n"
            "fmul.s ft2, ft0, ft1, rne; 1: fmv.x.d %0, ft2"
            : "+r"(a)
            : "r"(b), "r"(wide)
            : "ft0", "ft1", "ft2");
    return a;
}

/* Within a few units in the last place, and of either sign, so that sums cancel. */
static uint64_t near(uint64_t value, bool wide)
{
    return value ^ below(2) << (wide ? 63 : 31) ^ (one_in(2) ? below(4) : 0);
}

void try_float(void)
{
    uint32_t instruction = random_floating(below(LOOP_COUNT), 1, 2, 3);
    bool converts = (instruction & 0xf800007f) == (0x40000000 | OP_FP);
    bool wide = (instruction >> 25 & 1) != converts;
    /* QEMU 7.2 leaves mstatus.FS alone when only the flags change. */
    bool may_start_clean = instruction >> 27 != 0x14 && instruction >> 27 != 0x18;

    begin_loop_of(instruction);
    for (int i = 0; i < RUNS_PER_INSTRUCTION; i++) {
        uint64_t *f = before.f;

        f[1] = random_float(wide);
        f[2] = one_in(5) ? near(f[1], wide) : random_float(wide);
        f[3] = one_in(3) ? near(rounded_product(f[1], f[2], wide), wide) : random_float(wide);
        for (int number = 1; number <= 3; number++)
            note("operand", f[number]);
        set_integer(1, random_integer());
        note("old fcsr", before.fcsr = random_fcsr());
        run(status_for(USER) ^ (may_start_clean && one_in(8) ? FS_INITIAL : 0));
    }
}

void try_atomic(void)
{
    unsigned width = WORD + below(2);

    begin_code();
    set_integer(1, DATA + 8 * below(8));
    set_integer(2, random_integer());
    set_integer(3, before.x[1] + 64);
    if (one_in(2)) {
        emit(random_amo(4 * below(2), 1, below(3)));
    } else {
        if (!one_in(4))
            emit(atomic(LR, width, 4, 1, 0));
        for (int count = 1 + below(2); count; count--)
            emit(atomic(SC, width, 4 + count, one_in(4) ? 3 : 1, 2));
    }
    /* QEMU keeps a reservation across a trap, as it may, so end it here. */
    emit(atomic(SC, width, 0, 3, 2));
    run(status_for(USER));
    note("word", *(volatile uint64_t *)before.x[1]);
}

static unsigned last_result;

static unsigned random_destination(void)
{
    static const uint8_t registers[] = {0, 1, 5, 9, 10, 11, 12, 15, 30};

    return last_result = PICK(registers);
}

/* The JIT combines instructions of which one uses the result of another. */
static unsigned random_source(void)
{
    return one_in(2) ? last_result : below(32);
}

static uint32_t random_compressed_arithmetic(void)
{
    static const uint16_t forms[] = {0x0001, 0x4001, 0x0002}; /* c.addi, c.li, c.slli */

    if (one_in(2))
        return PICK(forms) | random_destination() << 7 | (random_bits() & 0x107c);
    last_result = 9 + below(7);
    return 0x8001 | (last_result - 8) << 7 | (random_bits() & 0x0c7c);
}

static void emit_straight_code(void)
{
    unsigned rs1 = random_source(), rs2 = random_source(), base = BASE;
    unsigned kind = below(16);
    int offset = one_in(2) ? (int)below(32) - 16 : (int)below(4000) - 2000;

    if (kind < 5 && one_in(2))
        emit(addi(base = last_result = 13, BASE, below(8)));
    if (kind < 3)
        emit(random_load(random_destination(), base, offset));
    else if (kind < 5)
        emit(random_store(rs2, base, offset));
    else if (kind < 6)
        emit(random_amo(random_destination(), ALIGNED_BASE, rs2));
    else if (kind < 8)
        emit(random_floating(random_destination(), rs1, rs2, below(32)));
    else if (kind < 10)
        emit(random_compressed_arithmetic());
    else
        emit(random_arithmetic(random_destination(), rs1, rs2));
}

/* What compilers emit most. */
static void emit_common_arithmetic(void)
{
    static const uint8_t forms[][2] = {{OP_IMM, 0},    {OP_IMM, 1},    {OP_IMM, 5},    {OP_IMM, 7},
                                       {OP_IMM_32, 0}, {OP_IMM_32, 1}, {OP_IMM_32, 5}, {OP, 0},
                                       {OP, 4},        {OP, 6},        {OP, 7},        {OP_32, 0}};
    const uint8_t *form = PICK(forms);
    unsigned rs1 = random_source(), rs2 = random_source();

    emit(r_type(form[0], form[1], 0, random_destination(), rs1, rs2));
}

static void emit_forward_jump(void)
{
    static const uint8_t conditions[] = {0, 1, 4, 5, 6, 7};
    unsigned rs1 = random_source(), rs2 = random_source(), kind = below(6);

    if (kind == 0)
        emit(OP_AUIPC | 14 << 7);

    uint64_t start = here();

    emit(NOP);
    for (int count = below(3); count; count--)
        emit_straight_code();

    int distance = here() - start;

    patch(start, kind == 0   ? jalr(one_in(2) ? 14 : 1, 14, distance + 4 + below(2))
                 : kind == 1 ? jal(random_destination(), distance)
                             : branch(PICK(conditions), rs1, rs2, distance));
}

static void randomize_registers(void)
{
    for (int i = 0; i < 32; i++) {
        before.x[i] = random_integer();
        before.f[i] = random_float(one_in(2));
    }
}

/* A loop that often lies across two pages. Its second run is long enough to be translated. */
void try_program(void)
{
    begin_code();

    uint64_t start = here();
    bool arithmetic_only = one_in(4);

    for (int count = 1 + below(100); count; count--) {
        if (one_in(8))
            emit_forward_jump();
        else if (arithmetic_only)
            emit_common_arithmetic();
        else
            emit_straight_code();
    }
    close_loop(start);
    for (int i = 0; i < 3; i++) {
        randomize_registers();
        before.x[ALIGNED_BASE] = DATA_MIDDLE + 8 * below(4);
        before.x[BASE] = DATA_MIDDLE + below(8);
        before.x[LOOP_COUNT] = i == 1 ? WARMING_LAPS : 1 + below(4);
        before.fcsr = below(2);
        run(status_for(USER));
    }
}

/* Jumps by 0 would never end, and those by 2 would run half an instruction. */
static bool jumps_into_itself(uint32_t bits)
{
    if ((bits & 3) == 1 && bits >> 13 >= 5)
        return !(bits & (bits >> 13 == 5 ? 0x1ffc : 0x1c7c));
    if ((bits & 127) == OP_BRANCH)
        return !(bits & 0xfe000e80);
    return (bits & 127) == OP_JAL && !(bits & 0xffdff000);
}

static void try_alone(uint32_t instruction)
{
    if (jumps_into_itself(instruction))
        return;
    begin_code();
    emit(instruction);
    randomize_registers();
    for (int i = 0; i < 32; i++) {
        if (!one_in(4))
            before.x[i] = DATA_MIDDLE - 8 * below(64);
    }
    before.fcsr = random_fcsr();
    run(status_for(USER) & ~(one_in(8) ? FS_DIRTY : 0));
}

/* An odd step visits every halfword in 65,536 trials. */
void try_compressed(void)
{
    static uint16_t bits, step;

    if (!step)
        step = random_bits() | 1;
    bits += step;
    if ((bits & 3) != 3)
        try_alone(bits);
}

/* Valid instructions with a bit or two changed find the edges of the decoder. */
void try_encoding(void)
{
    static const uint32_t others[] = {ECALL,      EBREAK,  SRET,       MRET,    WFI,
                                      SFENCE_VMA, FENCE_I, 0x0ff0000f, OP_JALR, 0x1000202f};
    unsigned rd = below(32), rs1 = below(32), rs2 = below(32);
    uint32_t choices[] = {random_arithmetic(rd, rs1, rs2),
                          random_floating(rd, rs1, rs2, below(32)),
                          random_amo(rd, rs1, rs2),
                          random_load(rd, rs1, below(64)),
                          random_store(rs2, rs1, below(64)),
                          PICK(others),
                          random_bits()};
    uint32_t instruction = PICK(choices) | 3;

    for (int count = 1 + below(2); count; count--)
        instruction ^= 4u << below(30);
    /* An SC that fails need not check its address, and QEMU's does not. */
    if ((instruction & 0xf800007f) != atomic(SC, 0, 0, 0, 0))
        try_alone(instruction);
}
