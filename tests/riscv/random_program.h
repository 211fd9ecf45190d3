/*
 * Writes a seeded random program that runs for ever, and gets busy enough to be translated: a main
 * loop, and functions with loops, branches, calls, and every kind of instruction.
 */
#ifndef TESTS_RISCV_RANDOM_PROGRAM_H
#define TESTS_RISCV_RANDOM_PROGRAM_H

#include "random.h"
#include "system.h"

#define FUNCTIONS 12
#define DATA_BYTES 0x3000

/* Random instructions leave these registers alone. */
enum {
    RA = 1,
    STACK = 2,   /* points into the data, like the next two */
    POINTER = 8, /* compressed instructions can use it */
    POINTER_2 = 20,
    DEVICE_BASE = 21,
    CODE_BASE = 22, /* the first function */
    LOOP_COUNT = 23,
    SAVED_RA = 24,        /* and 25: calls go two deep */
    HANDLER_SCRATCH = 30, /* and 31 */
};

static uint64_t generator, code_end, functions[FUNCTIONS];

static uint64_t below(uint64_t limit)
{
    return random_below(&generator, limit);
}

#define PICK(...) ((uint64_t[]){__VA_ARGS__}[below(sizeof(uint64_t[]){__VA_ARGS__} / 8)])

static void emit(uint32_t bits)
{
    unsigned length = (bits & 3) == 3 ? 4 : 2;

    put(code_end, &bits, length);
    code_end += length;
}

static unsigned destination(void)
{
    return PICK(0, 3, 4, 5, 6, 7, 9, 10, 11, 12, 13, 14, 15, 15, 16, 17, 18, 19, 26, 27, 28, 29);
}

static unsigned source(void)
{
    return below(8) ? destination() : below(32);
}

static int immediate(void)
{
    return below(2) ? (int)PICK(0, 1, -1, 255, 31, 32, 48, 63, 2047, -2048) : (int)below(4096);
}

static void emit_operation(unsigned rd, unsigned rs1)
{
    unsigned funct3 = below(8);
    bool word = below(3) == 0, shifts = funct3 % 4 == 1;
    unsigned arithmetic = (funct3 == 5 || (funct3 == 0 && !shifts)) && below(2) ? 0x20 : 0;

    if (word && !shifts && below(4))
        funct3 = 0;
    if (below(2))
        emit(r_type(word ? OP_32 : OP, funct3, below(4) ? arithmetic : 1, rd, rs1, source()));
    else if (shifts)
        emit(i_type(word ? OP_IMM_32 : OP_IMM, funct3, rd, rs1,
                    arithmetic << 5 | (immediate() & (word ? 31 : 63))));
    else
        emit(i_type(word ? OP_IMM_32 : OP_IMM, funct3, rd, rs1, immediate()));
}

static void emit_integer(void)
{
    emit_operation(destination(), source());
}

/* Each result replaces the one before, so that a translator may leave out parts of those. */
static void emit_chain(void)
{
    unsigned rd = destination();

    emit(i_type(OP_IMM_32, 0, rd, source(), immediate()));
    for (unsigned count = 1 + below(2); count--;)
        emit_operation(rd, rd);
    emit(store(DOUBLE, rd, POINTER_2, 8 * below(64)));
}

/* Two shifts and an OR, among few registers, so that they often clash with what lies between. */
static void emit_rotation(void)
{
    unsigned bits = PICK(32, 64), opcode = bits == 32 ? OP_IMM_32 : OP_IMM, from = 10 + below(5);
    unsigned amount = 1 + below(bits - 1), left = 10 + below(5), right = 10 + below(5);
    uint32_t shifts[] = {i_type(opcode, 1, left, from, amount),
                         i_type(opcode, 5, right, from, bits - amount)};

    for (unsigned i = 0, first = below(2); i < 2; i++) {
        emit(shifts[first ^ i]);
        if (below(3) == 0)
            emit_operation(10 + below(5), 10 + below(5));
    }
    emit(r_type(OP, 6, 0, below(2) ? PICK(left, right) : 10 + below(5), left, right));
    emit_operation(10 + below(5), 10 + below(5));
    emit(store(DOUBLE, 10 + below(5), POINTER_2, 8 * below(64)));
}

/* What a translator folds or merges. */
static void emit_idiom(void)
{
    unsigned rd = destination(), amount = PICK(16, 32, 32, 33, 48, 56);

    if (below(2)) {
        emit((random_next(&generator) & 0xfffff000) | rd << 7 | PICK(OP_LUI, OP_AUIPC));
        emit(i_type(PICK(OP_IMM, OP_IMM_32), 0, below(2) ? rd : destination(), rd, immediate()));
    } else {
        emit(i_type(OP_IMM, 1, rd, below(2) ? rd : source(), amount));
        emit(i_type(OP_IMM, 5, below(2) ? rd : destination(), rd, amount - (below(4) == 0)));
    }
}

static void emit_compressed(void)
{
    unsigned small = PICK(1, 2, 3, 4, 5, 6, 7), bits = below(1 << 16);

    emit(PICK(destination() << 7 | (bits & 0x107c) | 0x0001, /* c.addi */
              small << 7 | (bits & 0x1c7c) | 0x8001,         /* shifts, logic and sums */
              small << 2 | (bits & 0x1c60) | PICK(0x4000, 0x6000, 0xc000, 0xe000, 0x2000)));
}

static void emit_accesses(void)
{
    unsigned base = below(40) ? PICK(STACK, POINTER, POINTER_2) : PICK(DEVICE_BASE, source());

    for (unsigned count = 1 + below(4); count--;) {
        int offset = below(8) ? 8 * ((int)below(16) - 4) : immediate();
        unsigned width = below(4);

        emit(PICK(load(below(7), destination(), base, offset), store(width, source(), base, offset),
                  load(below(7), destination(), base, offset), store(width, source(), base, offset),
                  i_type(OP_LOAD_FP, WORD + width % 2, below(8), base, offset),
                  s_type(OP_STORE_FP, WORD + width % 2, base, below(8), offset)));
        if (below(2))
            emit_integer();
    }
}

static void emit_atomic(void)
{
    unsigned width = WORD + below(2), base = PICK(STACK, POINTER, POINTER_2);

    if (below(2)) {
        emit(atomic(PICK(0, 1, 4, 8, 12, 16, 20, 24, 28), width, destination(), base, source()));
    } else {
        emit(atomic(LR, width, destination(), base, 0));
        if (below(3) == 0)
            emit(store(BYTE, source(), base, below(8)));
        for (unsigned count = 1 + (below(4) == 0); count--;)
            emit(atomic(SC, below(8) ? width : WORD, destination(), below(8) ? base : STACK,
                        source()));
    }
}

/* Singles mostly use f0 to f7, and doubles f8 to f15, so that most operands are boxed. */
static unsigned float_operand(unsigned format)
{
    return below(16) ? 8 * format + below(8) : below(16);
}

static void emit_float(void)
{
    unsigned format = below(2), rounding = below(3) ? 7 : below(6), rd = destination();
    unsigned fd = float_operand(format), a = float_operand(format), b = float_operand(format);

    emit(
        PICK(r_type(OP_FP, rounding, 4 * below(4) + format, fd, a, b),
             r_type(OP_FP, rounding, 4 * below(4) + format, fd, a, b),
             r_type(OP_MADD + 4 * below(4), rounding, 4 * float_operand(format) + format, fd, a, b),
             r_type(OP_FP, rounding, 0x2c + format, fd, a, 0),                /* fsqrt */
             r_type(OP_FP, below(3), 0x10 + format, fd, a, below(2) ? a : b), /* fsgnj */
             r_type(OP_FP, below(2), 0x14 + format, fd, a, b),                /* fmin */
             r_type(OP_FP, rounding, 0x20 + format, fd, float_operand(!format), !format), /* fcvt */
             r_type(OP_FP, below(3), 0x50 + format, rd, a, b),                            /* fle */
             r_type(OP_FP, below(2) ? rounding : below(5), 0x60 + format, rd, a, below(4)),
             r_type(OP_FP, rounding, 0x68 + format, fd, source(), below(4)),
             r_type(OP_FP, below(2), 0x70 + format, rd, a, 0), /* fmv.x, fclass */
             r_type(OP_FP, 0, 0x78 + format, fd, source(), 0)));
    /* Flags are sticky, and would soon hide a wrong one. */
    if (below(3) == 0)
        emit(csr(CSRRW, destination(), FFLAGS, 0));
}

static void emit_system(void)
{
    emit(PICK(csr(CSRRS, destination(), TIME, 0), csr(CSRRS, destination(), SIM_CSR_INSTRET, 0),
              csr(CSRRS, destination(), SIM_CSR_CYCLE, 0), csr(CSRRS, destination(), FFLAGS, 0),
              csr(CSRRW + 4, destination(), SIM_CSR_FRM, below(5)),
              csr(CSRRW, destination(), SIM_CSR_SSCRATCH, source()), 0x0ff0000f /* fence */,
              PICK(ECALL, EBREAK, FENCE_I, SFENCE_VMA, 0xffffffff)));
}

/* Changes the constant in the first function's first instruction, with or without a fence. */
static void emit_code_change(void)
{
    emit(store(BYTE, source(), CODE_BASE, 3));
    if (below(2))
        emit(FENCE_I);
}

static void emit_call(unsigned callee, unsigned depth)
{
    uint64_t target = functions[callee];

    emit(addi(SAVED_RA + depth, RA, 0));
    if (below(3)) {
        emit(jal(RA, target - code_end));
    } else if (below(2)) {
        int32_t distance = target - code_end;

        emit(((distance + 0x800) & 0xfffff000) | RA << 7 | OP_AUIPC);
        emit(jalr(RA, RA, distance & 0xfff));
    } else {
        emit(jalr(RA, CODE_BASE, below(2)));
    }
    emit(addi(RA, SAVED_RA + depth, 0));
}

static void emit_plain(void)
{
    static void (*const kinds[])(void) = {emit_integer, emit_integer,  emit_chain, emit_compressed,
                                          emit_idiom,   emit_accesses, emit_float, emit_float};
    unsigned roll = below(1000);

    if (roll < 2)
        emit_code_change();
    else if (roll < 20)
        emit_system();
    else if (roll >= 940)
        emit_rotation();
    else if (roll < 50)
        emit_atomic();
    else
        kinds[below(sizeof kinds / sizeof *kinds)]();
}

/* Plain instructions, some of which a branch or a jump skips. */
static void emit_run(unsigned count)
{
    while (count--) {
        uint64_t place = code_end;

        if (below(6) == 0) {
            emit(NOP);
            emit_plain();
            PUT_CODE(place,
                     below(8) ? branch(PICK(0, 1, 4, 5, 6, 7), source(), source(), code_end - place)
                              : jal(destination(), code_end - place));
        }
        emit_plain();
    }
}

static void emit_loop(void)
{
    emit(addi(LOOP_COUNT, 0, 1 + below(12)));

    uint64_t head = code_end;

    emit_run(below(20));
    emit(addi(LOOP_COUNT, LOOP_COUNT, -1));
    emit(branch(BNE, LOOP_COUNT, 0, head - code_end));
}

/* The first half of the functions call none, and the others call those. */
static void emit_function(unsigned number)
{
    functions[number] = code_end;
    emit(addi(10, 10, 1));
    for (unsigned parts = 1 + below(4); parts--;) {
        if (number >= FUNCTIONS / 2 && below(2))
            emit_call(below(FUNCTIONS / 2), 1);
        else if (below(2))
            emit_loop();
        else
            emit_run(below(8) ? below(12) : 100);
    }
    emit(jalr(0, RA, 0));
}

/* Goes back after an interrupt, which it clears at the device, and past an exception. */
static void put_handler(void)
{
    enum {
        A = HANDLER_SCRATCH,
        B,
        BLT = 4
    };

    PUT_CODE(HANDLER, csr(CSRRS, A, MCAUSE, 0), branch(BLT, A, 0, 20), csr(CSRRS, B, MEPC, 0),
             addi(B, B, 4), csr(CSRRW, 0, MEPC, B), MRET, store(WORD, 0, DEVICE_BASE, 0), MRET);
}

/* Returns the address of the main loop. The functions start anywhere in the first page. */
static uint64_t put_random_program(void)
{
    code_end = RAM + 2 * below(2048);
    for (unsigned number = 0; number < FUNCTIONS; number++)
        emit_function(number);

    uint64_t main_loop = code_end;

    for (unsigned calls = 1 + below(4); calls--;)
        emit_call(below(FUNCTIONS), 0);
    emit(jal(0, main_loop - code_end));
    assert_true(code_end < HANDLER);
    put_handler();
    return main_loop;
}

#endif
