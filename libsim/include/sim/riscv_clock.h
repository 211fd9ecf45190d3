/*
 * A RISC-V system's real-time counter, which a CLINT shows as mtime and each hart as its time CSR.
 *
 * Harts run ahead of the simulation by different amounts. So before a thread reads the clock, it
 * lets every process run that is due in an earlier tick. Readings then come in the order of time,
 * and a delay loop lasts as long as it should.
 */
#ifndef SIM_RISCV_CLOCK_H
#define SIM_RISCV_CLOCK_H

#include <sim/module.h>
#include <sim/time.h>

SIM_BEGIN_DECLS

typedef struct sim_riscv_clock sim_riscv_clock;

/*
 * Makes a clock that counts `hz` ticks in a second of simulation time; 0 is 10 MHz. It lasts until
 * sim_reset(). `owner` may be NULL. Returns NULL when out of memory.
 */
SIM_API sim_riscv_clock *sim_riscv_clock_new(sim_module *owner, uint64_t hz);

/*
 * Returns the count for a caller that is `*delay` ahead of sim_now(). It is never less than an
 * earlier reading, unless the clock was set or has wrapped. A thread may first wait for `*delay`,
 * which is then 0. Other callers never wait.
 */
SIM_API uint64_t sim_riscv_clock_read(sim_riscv_clock *clock, sim_time *delay);

/* Returns what a reading `delay` after sim_now() would be, without a wait or any other effect. */
SIM_API uint64_t sim_riscv_clock_peek(const sim_riscv_clock *clock, sim_time delay);

/* Adds `ticks` to all later readings, modulo 2^64, as a write to mtime does. */
SIM_API void sim_riscv_clock_adjust(sim_riscv_clock *clock, uint64_t ticks);

/*
 * Returns the simulation time at which the clock reaches `count`: 0 if a reading now would be at
 * least that, and SIM_FOREVER if it is past the last time that there is.
 */
SIM_API sim_time sim_riscv_clock_deadline(const sim_riscv_clock *clock, uint64_t count);

SIM_END_DECLS

#endif
