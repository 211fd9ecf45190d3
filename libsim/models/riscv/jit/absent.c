/* Takes the JIT's place on hosts that have no back end. */
#include "jit.h"

const char *riscv_jit_start(sim_riscv *hart)
{
    (void)hart;
    return "it has no back end for this host";
}

void riscv_jit_stop(sim_riscv *hart)
{
    (void)hart;
}

void riscv_jit_drop_all(sim_riscv *hart)
{
    (void)hart;
}

void riscv_jit_run(sim_riscv *hart, struct code_page *page, uint64_t budget)
{
    riscv_interpret(hart, page, budget);
}
