/*
 * An RV64GC hart with M, S and U modes, Sv39 and PMP. Its thread runs ahead by the global quantum,
 * reaches memory through DMI where that is granted, and sleeps in WFI.
 *
 *     sim_riscv *hart = sim_riscv_new(top, "cpu", &(struct sim_riscv_config){.reset_pc = entry});
 *     sim_bind(sim_riscv_socket(hart), sim_bus_input(bus));
 *     sim_irq_bind(timer, sim_riscv_irq(hart, SIM_RISCV_MACHINE_TIMER));
 */
#ifndef SIM_RISCV_H
#define SIM_RISCV_H

#include <sim/cache.h>
#include <sim/irq.h>
#include <sim/riscv_clock.h>
#include <sim/riscv_csr.h>
#include <sim/socket.h>

SIM_BEGIN_DECLS

typedef struct sim_riscv sim_riscv;

/* For a device tree's riscv,isa and mmu-type. */
#define SIM_RISCV_ISA "rv64imafdc_zicsr_zifencei"
#define SIM_RISCV_MMU "riscv,sv39"

/* The bit in mip, which is also the number in a device tree. */
enum sim_riscv_irq {
    SIM_RISCV_SUPERVISOR_SOFTWARE = 1,
    SIM_RISCV_MACHINE_SOFTWARE = 3,
    SIM_RISCV_SUPERVISOR_TIMER = 5,
    SIM_RISCV_MACHINE_TIMER = 7,
    SIM_RISCV_SUPERVISOR_EXTERNAL = 9,
    SIM_RISCV_MACHINE_EXTERNAL = 11,
};

/* The cycles that an instruction takes beyond its first, and beyond the caches' delays. */
struct sim_riscv_timing {
    uint32_t load, store; /* an AMO is both */
    uint32_t multiply, divide;
    uint32_t floating;        /* arithmetic and conversions, but for the next */
    uint32_t floating_divide; /* and square root */
    uint32_t taken;           /* a jump, or a branch that is taken */
};

struct sim_riscv_config {
    uint64_t id;       /* mhartid */
    uint64_t reset_pc; /* where it starts, in M mode */
    uint64_t a0, a1;   /* at reset; firmware expects the hart's id and the device tree's address */
    sim_time period;   /* of the clock; 0 is 1 ns */
    uint64_t time_hz;  /* the rate of the time CSR; 0 is 10 MHz */

    /* Any of these three turns cycle counting on. Without it every instruction takes one cycle. */
    const struct sim_riscv_timing *timing; /* copied; NULL is the default timing */
    sim_cache *icache, *dcache;            /* may be shared */

    bool manual; /* it has no thread, and runs only in sim_riscv_run() */
};

struct sim_riscv_counters {
    uint64_t instructions; /* retired */
    uint64_t cycles;       /* all but those asleep */
    uint64_t cache_cycles; /* the part of `cycles` that the caches added */
    uint64_t bus_cycles;   /* the part that transactions took */
    uint64_t exceptions, interrupts;
};

enum sim_riscv_stop {
    SIM_RISCV_CYCLES_USED,
    SIM_RISCV_SLEEPING, /* it is past a WFI, and no interrupt is pending */
    SIM_RISCV_TRAPPED,  /* it has taken an exception, such as EBREAK's: see mcause and mepc */
    SIM_RISCV_FAILED,
};

/* How a hart runs instructions. The guest, the simulation and a trace cannot tell them apart. */
enum sim_riscv_engine {
    SIM_RISCV_JIT, /* translates busy code to the host's instructions */
    SIM_RISCV_INTERPRETER,
};

/*
 * Makes a hart, which lasts until sim_reset(). `config` is copied, and NULL gives the defaults.
 * Returns NULL on failure.
 */
SIM_API sim_riscv *sim_riscv_new(sim_module *parent, const char *name,
                                 const struct sim_riscv_config *config);

/*
 * Returns the hart's socket, or NULL for a NULL hart. A response other than SIM_OK is an access
 * fault.
 */
SIM_API sim_initiator *sim_riscv_socket(sim_riscv *hart);

/* Returns one of the hart's interrupt inputs; NULL for a NULL hart, or if it has no such input. */
SIM_API sim_irq_in *sim_riscv_irq(sim_riscv *hart, enum sim_riscv_irq irq);

/*
 * Chooses the engine, at any time. A new hart has the JIT where that can run. Asking for it fails,
 * with the reason, on a host other than x86-64, where executable memory is refused, and for a hart
 * that counts cycles; the hart then goes on with the interpreter.
 */
SIM_API bool sim_riscv_set_engine(sim_riscv *hart, enum sim_riscv_engine engine);

/* Returns the engine that the hart uses now. */
SIM_API enum sim_riscv_engine sim_riscv_engine(const sim_riscv *hart);

/*
 * Makes `clock` the source of the time CSR, in place of `time_hz`. Without this call, the harts of
 * a simulation that have the same `time_hz` share a clock. Fails if either is NULL.
 */
SIM_API bool sim_riscv_set_clock(sim_riscv *hart, sim_riscv_clock *clock);

/* Sets what this hart's time CSR adds to its clock's count. */
SIM_API void sim_riscv_set_time_offset(sim_riscv *hart, uint64_t offset);

/* Returns how far the hart has run ahead of sim_now(). It is exact in the hart's own process. */
SIM_API sim_time sim_riscv_local_time(const sim_riscv *hart);

/* Returns what the hart has done. The guest's writes to mcycle and minstret do not change it. */
SIM_API struct sim_riscv_counters sim_riscv_counters(const sim_riscv *hart);

/*
 * Runs a manual hart until `cycles` more have passed, to the end of that instruction, and returns
 * why it stopped. It consumes no simulation time, and needs no running simulation unless a target
 * waits. It fails for a hart that has a thread.
 */
SIM_API enum sim_riscv_stop sim_riscv_run(sim_riscv *hart, uint64_t cycles);

/*
 * The state may be read at any time, and set unless the hart is inside a transaction.
 */

/* Returns the address of the next instruction, or of the one whose transaction is under way. */
SIM_API uint64_t sim_riscv_pc(const sim_riscv *hart);

/* Sets that address, without its lowest bit, and wakes a hart that sleeps. */
SIM_API void sim_riscv_set_pc(sim_riscv *hart, uint64_t pc);

/* Returns the privilege level. */
SIM_API enum sim_riscv_mode sim_riscv_mode(const sim_riscv *hart);

/* Sets the privilege level. Fails if `mode` is none of the three. */
SIM_API bool sim_riscv_set_mode(sim_riscv *hart, enum sim_riscv_mode mode);

/* Returns whether the hart is past a WFI and waits for an interrupt. */
SIM_API bool sim_riscv_is_sleeping(const sim_riscv *hart);

/* Returns x0 to x31 for 0 to 31, and the bits of f0 to f31 for 32 to 63. Others fail, and give 0.
 */
SIM_API uint64_t sim_riscv_register(const sim_riscv *hart, unsigned number);

/* Sets a register, numbered as above; x0 stays 0. Fails on other numbers. */
SIM_API bool sim_riscv_set_register(sim_riscv *hart, unsigned number, uint64_t value);

/* Sets `*value` to a CSR as M mode sees it, with no side effect. Fails if there is no such CSR. */
SIM_API bool sim_riscv_csr(sim_riscv *hart, unsigned number, uint64_t *value);

/* Writes a CSR as M mode would. Fails if there is no such CSR, or if it is read-only. */
SIM_API bool sim_riscv_set_csr(sim_riscv *hart, unsigned number, uint64_t value);

/* Does what FENCE.I does. Call it after changing code that the hart may have run. */
SIM_API void sim_riscv_code_changed(sim_riscv *hart);

/* Returns the timing of a simple in-order core, which is static. */
SIM_API const struct sim_riscv_timing *sim_riscv_default_timing(void);

/*
 * Returns the cycles of one pass through `size` bytes of instructions, without `taken` and without
 * caches. A NULL `timing` is the default.
 */
SIM_API uint64_t sim_riscv_code_cycles(const struct sim_riscv_timing *timing, const void *code,
                                       size_t size);

SIM_END_DECLS

#endif
