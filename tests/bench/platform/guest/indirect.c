/* Indirect jumps and calls: a bytecode interpreter's switch, and a table of functions. */
#include "workload.h"

#define PROGRAM_BYTES 300
#define REGISTERS 8

enum {
    ADD,
    SUBTRACT,
    MULTIPLY,
    EXCLUSIVE_OR,
    SHIFT,
    SAVE,
    SELECT,
    CALL,
    OPCODES,
};

static uint8_t program[PROGRAM_BYTES];

static uint64_t rotate(uint64_t value)
{
    return value << 13 | value >> 51;
}

static uint64_t negate(uint64_t value)
{
    return -value;
}

static uint64_t scramble(uint64_t value)
{
    return value * 0x9e3779b97f4a7c15;
}

static uint64_t increment(uint64_t value)
{
    return value + 1;
}

static uint64_t (*const volatile natives[])(uint64_t) = {rotate, negate, scramble, increment};

static uint64_t interpret(uint64_t accumulator, uint64_t *registers)
{
    for (const uint8_t *code = program; code < program + PROGRAM_BYTES; code++) {
        unsigned number = *code / OPCODES;

        switch (*code % OPCODES) {
        case ADD:
            accumulator += registers[number];
            break;
        case SUBTRACT:
            accumulator -= registers[number];
            break;
        case MULTIPLY:
            accumulator *= registers[number] | 1;
            break;
        case EXCLUSIVE_OR:
            accumulator ^= registers[number];
            break;
        case SHIFT:
            accumulator ^= accumulator >> (number + 1);
            break;
        case SAVE:
            registers[number] = accumulator + number;
            break;
        case SELECT:
            registers[accumulator % REGISTERS]++;
            break;
        default:
            accumulator = natives[number % 4](accumulator);
        }
    }
    return accumulator;
}

uint64_t workload(uint64_t seed)
{
    uint64_t registers[REGISTERS];

    for (size_t i = 0; i < REGISTERS; i++)
        registers[i] = random_next(&seed);
    for (size_t i = 0; i < PROGRAM_BYTES; i++)
        program[i] = random_below(&seed, OPCODES * REGISTERS);
    for (int pass = 0; pass < 1000; pass++)
        seed = interpret(seed, registers);
    return seed;
}
