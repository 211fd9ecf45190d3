/* The JIT, as the rest of the hart sees it. */
#ifndef RISCV_JIT_H
#define RISCV_JIT_H

#include "../hart.h"

/* Gives the hart a JIT, if it has none. Returns NULL, or else static text that says why not. */
const char *riscv_jit_start(sim_riscv *hart);

/* Frees the hart's JIT, if it has one. */
void riscv_jit_stop(sim_riscv *hart);

/* Drops all translated code, if there is any. */
void riscv_jit_drop_all(sim_riscv *hart);

/* Like riscv_interpret(), but it may run on through other pages that have no breakpoint. */
void riscv_jit_run(sim_riscv *hart, struct code_page *page, uint64_t budget);

#endif
