/* Start-up and output for the tests' bare-metal programs. main() returns the exit status. */
#include <stdint.h>

#define REGISTER(type, address) (*(volatile type *)(uintptr_t)(address))
#define UART(offset) REGISTER(uint8_t, 0x10000000 + (offset))
#define PLIC(offset) REGISTER(uint32_t, 0xc000000 + (offset))
#define FINISHER REGISTER(uint32_t, 0x100000)
#define MTIMECMP REGISTER(uint64_t, 0x2004000)
#define MTIME REGISTER(uint64_t, 0x200bff8)
#define CSR(name)                                                                                  \
    ({                                                                                             \
        uint64_t value;                                                                            \
        __asm__ volatile("csrr %0, " #name : "=r"(value) : : "memory");                            \
        value;                                                                                     \
    })

__asm__(".section .text.startup\n"
        ".globl _start\n"
        "_start: csrr sp, mhartid\n"
        "    slli sp, sp, 14\n"
        "    li t0, 0x80080000\n"
        "    add sp, sp, t0\n"
        "    call main\n"
        "    slli a0, a0, 16\n"
        "    li t0, 0x3333\n"
        "    or a0, a0, t0\n"
        "    li t0, 0x100000\n"
        "1:  sw a0, 0(t0)\n"
        "    j 1b\n"
        ".text\n");

static inline void put(char c)
{
    while (!(UART(5) & 0x20))
        continue;
    UART(0) = c;
}

static inline void print(const char *text)
{
    while (*text)
        put(*text++);
}

static inline void show(const char *name, uint64_t value)
{
    print(name);
    put(' ');
    for (int shift = 28; shift >= 0; shift -= 4)
        put("0123456789abcdef"[value >> shift & 15]);
    put('\n');
}

static inline void sleep_for(uint64_t interrupts)
{
    __asm__ volatile("csrw mie, %0; wfi" : : "r"(interrupts));
}
