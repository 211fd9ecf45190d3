/* RISC-V semihosting: a guest's calls to the host, with the operations of Arm's version 2.0. */
#ifndef HOST_SEMIHOSTING_H
#define HOST_SEMIHOSTING_H

#include "../board.h"

/* Whether the trap is the EBREAK of a call. As on QEMU, U mode cannot make one. */
bool semihosting_is_call(sim_riscv *hart, const struct sim_riscv_trap *trap);

/* Does the call, puts its result in a0, and moves the pc past it. It may wait for input. */
void semihosting_serve(struct board *board, sim_riscv *hart, const struct sim_riscv_trap *trap);

#endif
