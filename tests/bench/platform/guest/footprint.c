/*
 * A large footprint: 4,096 functions, and over 500 KiB of code that all runs equally often. The
 * assembler repeats one function with other constants, since a compiler would take a minute.
 */
#include "workload.h"

#define FUNCTIONS 4096

/* Each mixes its first argument with words of the table, and calls a leaf. */
typedef uint64_t mixer(uint64_t value, uint64_t *table);

extern mixer *const mixers[FUNCTIONS];

__asm__(".pushsection .rodata\n"
        ".balign 8\n"
        "mixers:\n"
        ".text\n"
        ".set number, 0\n"
        ".rept 4096\n"
        "2: xori a0, a0, number % 2000\n"
        "   ret\n"
        "1: addi sp, sp, -32\n"
        "   sd ra, 24(sp)\n"
        "   sd s0, 16(sp)\n"
        "   mv s0, a1\n"
        "   .irp part, 1, 3, 5, 7\n"
        "   ld a2, (number * \\part) % 256 * 8(s0)\n"
        "   addi a3, a2, (number + \\part) % 2000\n"
        "   slli a4, a0, 1 + number % 13\n"
        "   srli a5, a0, 20 + \\part\n"
        "   xor a4, a4, a5\n"
        "   add a0, a0, a3\n"
        "   beqz a2, 3f\n"
        "   xor a0, a0, a4\n"
        "3: sd a3, (number + \\part) % 256 * 8(s0)\n"
        "   .endr\n"
        "   jal 2b\n"
        "   ld ra, 24(sp)\n"
        "   ld s0, 16(sp)\n"
        "   addi sp, sp, 32\n"
        "   ret\n"
        "   .pushsection .rodata\n"
        "   .dword 1b\n"
        "   .popsection\n"
        ".set number, number + 1\n"
        ".endr\n"
        ".popsection");

static uint64_t table[256];

uint64_t workload(uint64_t seed)
{
    for (size_t pass = 0; pass < 20; pass++) {
        for (size_t i = 0; i < FUNCTIONS; i++)
            seed = mixers[i * 1237 % FUNCTIONS](seed, table);
    }
    return seed;
}
