/* A bus with RAM and harts, for the unit tests. */
#ifndef TESTS_RISCV_SYSTEM_H
#define TESTS_RISCV_SYSTEM_H

#include <sim/riscv.h>
#include <sim/tlm.h>

#include "encode.h"
#include "unit.h"

#define RAM 0x80000000ull
#define RAM_BYTES 0x400000
#define HANDLER (RAM + 0x8000)
#define DATA (RAM + 0x10000)
#define DEVICE 0x10000000ull

enum {
    FFLAGS = 0x001,
    SATP = 0x180,
    MSTATUS = 0x300,
    MIE_CSR = 0x304,
    MTVEC = 0x305,
    MCOUNTINHIBIT = 0x320,
    MEPC = 0x341,
    MCAUSE = 0x342,
    MTVAL = 0x343,
    MIP = 0x344,
    PMPCFG0 = 0x3a0,
    PMPADDR0 = 0x3b0,
    MINSTRET = 0xb02,
    TIME = 0xc01,
    MHARTID = 0xf14,
};

#define INTERRUPT (1ull << 63)

static sim_bus *bus;
static sim_memory *ram;

static inline void make_system(struct sim_memory_config config)
{
    config.size = RAM_BYTES;
    bus = sim_bus_new(NULL, "bus", NULL);
    ram = sim_memory_new(NULL, "ram", &config);
    assert_true(sim_bus_map(bus, sim_memory_socket(ram), RAM, RAM_BYTES));
}

static inline void set_csr(sim_riscv *hart, unsigned number, uint64_t value)
{
    assert_true(sim_riscv_set_csr(hart, number, value));
}

static inline uint64_t get_csr(sim_riscv *hart, unsigned number)
{
    uint64_t value;

    assert_true(sim_riscv_csr(hart, number, &value));
    return value;
}

/* It starts at RAM, and traps to HANDLER. */
static inline sim_riscv *add_hart(struct sim_riscv_config config)
{
    config.reset_pc = RAM;

    sim_riscv *hart = sim_riscv_new(NULL, "cpu", &config);

    assert_true(sim_bind(sim_riscv_socket(hart), sim_bus_input(bus)));
    set_csr(hart, MTVEC, HANDLER);
    return hart;
}

static inline sim_riscv *manual_system(void)
{
    make_system((struct sim_memory_config){0});
    return add_hart((struct sim_riscv_config){.manual = true});
}

/* On x86-64 the JIT must be there: the tests that ask for it then fail without it. */
static inline void skip_without_jit(void)
{
#ifndef __x86_64__
    skip();
#endif
}

static inline void put(uint64_t address, const void *bytes, size_t size)
{
    memcpy(sim_memory_bytes(ram) + (address - RAM), bytes, size);
}

static inline void put_word(uint64_t address, uint64_t value)
{
    put(address, &value, sizeof value);
}

static inline uint64_t word_at(uint64_t address)
{
    uint64_t value;

    memcpy(&value, sim_memory_bytes(ram) + (address - RAM), sizeof value);
    return value;
}

#define PUT_CODE(address, ...)                                                                     \
    put(address, (uint32_t[]){__VA_ARGS__}, sizeof(uint32_t[]){__VA_ARGS__})

/* Runs a manual hart from `pc` to a trap, and returns the cause. */
static inline uint64_t run_to_trap(sim_riscv *hart, uint64_t pc)
{
    sim_riscv_set_pc(hart, pc);
    assert_int_equal(sim_riscv_run(hart, 100000000), SIM_RISCV_TRAPPED);
    return get_csr(hart, MCAUSE);
}

enum {
    FETCH_FAULT = 1,
    ILLEGAL_INSTRUCTION = 2,
    BREAKPOINT = 3,
    LOAD_FAULT = 5,
    MISALIGNED_STORE = 6,
    STORE_FAULT = 7,
    STORE_PAGE_FAULT = 15,
};

#endif
