/* The names of CSRs and of the causes of traps. */
#include <sim/riscv.h>
#include <stdio.h>

struct csr_series {
    const char *name;
    uint16_t first, last;
    int first_index; /* -1 for a single CSR */
};

/* clang-format off */
#define ONE(name) {#name, SIM_CSR_##name, SIM_CSR_##name, -1}
#define SERIES(name, first, last) {#name, SIM_CSR_##name##first, SIM_CSR_##name##last, first}

static const struct csr_series csrs[] = {
    ONE(FFLAGS), ONE(FRM), ONE(FCSR), ONE(SSTATUS), ONE(SIE), ONE(STVEC), ONE(SCOUNTEREN),
    ONE(SENVCFG), ONE(SSCRATCH), ONE(SEPC), ONE(SCAUSE), ONE(STVAL), ONE(SIP), ONE(SATP),
    ONE(MSTATUS), ONE(MISA), ONE(MEDELEG), ONE(MIDELEG), ONE(MIE), ONE(MTVEC), ONE(MCOUNTEREN),
    ONE(MENVCFG), ONE(MCOUNTINHIBIT), ONE(MSCRATCH), ONE(MEPC), ONE(MCAUSE), ONE(MTVAL), ONE(MIP),
    ONE(PMPCFG0), ONE(PMPCFG2), ONE(TSELECT), ONE(MCYCLE), ONE(MINSTRET), ONE(CYCLE), ONE(TIME),
    ONE(INSTRET), ONE(MVENDORID), ONE(MIMPID), ONE(MHARTID), ONE(MCONFIGPTR), ONE(MARCHID),
    SERIES(PMPADDR, 0, 15), SERIES(TDATA, 1, 3), SERIES(MHPMEVENT, 3, 31),
    SERIES(MHPMCOUNTER, 3, 31), SERIES(HPMCOUNTER, 3, 31),
};
/* clang-format on */

struct sim_riscv_csr_text sim_riscv_csr_name(unsigned number)
{
    struct sim_riscv_csr_text name = {""};

    for (const struct csr_series *csr = csrs; csr < csrs + sizeof csrs / sizeof *csrs; csr++) {
        if (number < csr->first || number > csr->last)
            continue;
        if (csr->first_index < 0)
            snprintf(name.text, sizeof name.text, "%s", csr->name);
        else
            snprintf(name.text, sizeof name.text, "%s%u", csr->name,
                     number - csr->first + csr->first_index);
    }
    /* Not tolower(), which follows the locale. */
    for (char *letter = name.text; *letter; letter++)
        *letter += *letter >= 'A' ? 'a' - 'A' : 0;
    return name;
}

const char *sim_riscv_cause_text(uint64_t cause)
{
    static const char *const exceptions[] = {
        [SIM_CAUSE_FETCH_FAULT] = "a fetch access fault",
        [SIM_CAUSE_ILLEGAL_INSTRUCTION] = "an illegal instruction",
        [SIM_CAUSE_BREAKPOINT] = "a breakpoint",
        [SIM_CAUSE_MISALIGNED_LOAD] = "a misaligned load",
        [SIM_CAUSE_LOAD_FAULT] = "a load access fault",
        [SIM_CAUSE_MISALIGNED_STORE] = "a misaligned store",
        [SIM_CAUSE_STORE_FAULT] = "a store access fault",
        [SIM_CAUSE_USER_ECALL] = "an ecall from U mode",
        [SIM_CAUSE_SUPERVISOR_ECALL] = "an ecall from S mode",
        [SIM_CAUSE_MACHINE_ECALL] = "an ecall from M mode",
        [SIM_CAUSE_FETCH_PAGE_FAULT] = "a fetch page fault",
        [SIM_CAUSE_LOAD_PAGE_FAULT] = "a load page fault",
        [SIM_CAUSE_STORE_PAGE_FAULT] = "a store page fault",
    };
    static const char *const interrupts[sizeof exceptions / sizeof *exceptions] = {
        [SIM_RISCV_SUPERVISOR_SOFTWARE] = "a supervisor software interrupt",
        [SIM_RISCV_MACHINE_SOFTWARE] = "a machine software interrupt",
        [SIM_RISCV_SUPERVISOR_TIMER] = "a supervisor timer interrupt",
        [SIM_RISCV_MACHINE_TIMER] = "a machine timer interrupt",
        [SIM_RISCV_SUPERVISOR_EXTERNAL] = "a supervisor external interrupt",
        [SIM_RISCV_MACHINE_EXTERNAL] = "a machine external interrupt",
    };
    const char *const *texts = cause & SIM_CAUSE_INTERRUPT ? interrupts : exceptions;
    uint64_t code = cause & ~SIM_CAUSE_INTERRUPT;

    if (code < sizeof exceptions / sizeof *exceptions && texts[code])
        return texts[code];
    return texts == interrupts ? "an unknown interrupt" : "an unknown exception";
}
