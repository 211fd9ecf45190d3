/*
 * What a debugger, or a host that serves the guest, needs of a hart. None of it changes guest
 * memory, instruction counts, simulated time or the ends of quanta.
 *
 * Handlers run in the hart's process, between two instructions. They may read and set the state of
 * any hart, and call anything in this header. The simulation stands still until they return.
 */
#ifndef SIM_RISCV_DEBUG_H
#define SIM_RISCV_DEBUG_H

#include <sim/riscv.h>

SIM_BEGIN_DECLS

enum sim_riscv_watch {
    SIM_RISCV_WATCH_READ = 1,
    SIM_RISCV_WATCH_WRITE = 2,
    SIM_RISCV_WATCH_ACCESS = 3, /* either */
};

enum sim_riscv_halt_reason {
    SIM_RISCV_HALT_REQUESTED,
    SIM_RISCV_HALT_STEPPED,
    SIM_RISCV_HALT_BREAKPOINT,
    SIM_RISCV_HALT_WATCHPOINT,
};

struct sim_riscv_halt {
    enum sim_riscv_halt_reason reason;
    uint64_t address;           /* for a watchpoint, the first watched byte of the access */
    enum sim_riscv_watch watch; /* for a watchpoint, its kind */
};

/*
 * The instruction at sim_riscv_pc() has not run yet, also at a watchpoint, as gdb expects on
 * RISC-V. When the handler returns, that instruction does not halt again for the same reason.
 */
typedef void sim_riscv_halt_handler(void *data, sim_riscv *hart, const struct sim_riscv_halt *halt);

/* Sets the hart's one halt handler, which gets `data`. With NULL the hart never halts. */
SIM_API void sim_riscv_on_halt(sim_riscv *hart, sim_riscv_halt_handler *handler, void *data);

/* Halts the hart once, before its next instruction. It does not wake a hart that sleeps. */
SIM_API void sim_riscv_request_halt(sim_riscv *hart);

/* Halts the hart once, when it has run one more instruction or entered a trap handler. */
SIM_API void sim_riscv_request_step(sim_riscv *hart);

/* Withdraws requests for a halt or a step, as when another hart has halted first. */
SIM_API void sim_riscv_cancel_requests(sim_riscv *hart);

/*
 * These add or remove a breakpoint, or a watchpoint on `size` bytes. `address` is virtual, in every
 * mode. One that is added twice must be removed twice. Adding fails when out of memory, and for a
 * `size` of 0 or a range that wraps. Removing returns false, with no message, if there is none with
 * just these arguments.
 */
SIM_API bool sim_riscv_add_breakpoint(sim_riscv *hart, uint64_t address);
SIM_API bool sim_riscv_remove_breakpoint(sim_riscv *hart, uint64_t address);
SIM_API bool sim_riscv_add_watchpoint(sim_riscv *hart, uint64_t address, uint64_t size,
                                      enum sim_riscv_watch watch);
SIM_API bool sim_riscv_remove_watchpoint(sim_riscv *hart, uint64_t address, uint64_t size,
                                         enum sim_riscv_watch watch);

/*
 * Sets `*physical` to where the page tables map `address` in the hart's present mode, and returns
 * false, with no message, if they do not. It ignores permissions, PMP and mstatus.MPRV, and it sets
 * no A or D bit.
 */
SIM_API bool sim_riscv_debug_translate(sim_riscv *hart, uint64_t address, uint64_t *physical);

/*
 * These move `size` bytes at a virtual address, translated as above, by debug transport or else
 * through DMI. They return how many bytes moved before the first that could not. Call
 * sim_riscv_code_changed() on each hart after writing code.
 */
SIM_API size_t sim_riscv_debug_read(sim_riscv *hart, uint64_t address, void *data, size_t size);
SIM_API size_t sim_riscv_debug_write(sim_riscv *hart, uint64_t address, const void *data,
                                     size_t size);

/* An exception or an interrupt that the hart is about to take. No CSR shows it yet. */
struct sim_riscv_trap {
    uint64_t cause, pc, value; /* for mcause, mepc and mtval, or their twins in S mode */
    uint64_t vector;           /* the address of the guest's handler */
    enum sim_riscv_mode mode;  /* that the guest's handler runs in */
};

/*
 * Returns false to let the hart take the trap. For an exception it may return true instead: it has
 * then done the instruction's work and set the pc, and the instruction counts as retired. It may
 * wait, also for ever.
 */
typedef bool sim_riscv_trap_handler(void *data, sim_riscv *hart, const struct sim_riscv_trap *trap);

/* Sets the hart's one trap handler, which gets `data`. NULL removes it. */
SIM_API void sim_riscv_on_trap(sim_riscv *hart, sim_riscv_trap_handler *handler, void *data);

/* Runs after the instruction that stored `size` bytes at `physical`. It may wait. */
typedef void sim_riscv_store_handler(void *data, sim_riscv *hart, uint64_t physical, unsigned size);

/*
 * Has the hart call `handler` after each store or AMO that writes any of `size` bytes at a physical
 * address, such as `tohost`. A hart has one such range, and a NULL handler removes it. Other stores
 * to the same page take the host a little longer.
 */
SIM_API void sim_riscv_on_store(sim_riscv *hart, uint64_t physical, uint64_t size,
                                sim_riscv_store_handler *handler, void *data);

SIM_END_DECLS

#endif
