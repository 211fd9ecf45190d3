/* The numbers and names of the hart's control and status registers (CSRs), modes and traps. */
#ifndef SIM_RISCV_CSR_H
#define SIM_RISCV_CSR_H

#include <sim/api.h>

SIM_BEGIN_DECLS

#define SIM_CSR_LIMIT 0x1000 /* above every CSR's number */

/* Of a numbered series, such as pmpaddr0 to pmpaddr15, this has the first and the last. */
enum sim_riscv_csr_number {
    SIM_CSR_FFLAGS = 0x001,
    SIM_CSR_FRM = 0x002,
    SIM_CSR_FCSR = 0x003,
    SIM_CSR_SSTATUS = 0x100,
    SIM_CSR_SIE = 0x104,
    SIM_CSR_STVEC = 0x105,
    SIM_CSR_SCOUNTEREN = 0x106,
    SIM_CSR_SENVCFG = 0x10a,
    SIM_CSR_SSCRATCH = 0x140,
    SIM_CSR_SEPC = 0x141,
    SIM_CSR_SCAUSE = 0x142,
    SIM_CSR_STVAL = 0x143,
    SIM_CSR_SIP = 0x144,
    SIM_CSR_SATP = 0x180,
    SIM_CSR_MSTATUS = 0x300,
    SIM_CSR_MISA = 0x301,
    SIM_CSR_MEDELEG = 0x302,
    SIM_CSR_MIDELEG = 0x303,
    SIM_CSR_MIE = 0x304,
    SIM_CSR_MTVEC = 0x305,
    SIM_CSR_MCOUNTEREN = 0x306,
    SIM_CSR_MENVCFG = 0x30a,
    SIM_CSR_MCOUNTINHIBIT = 0x320,
    SIM_CSR_MHPMEVENT3 = 0x323,
    SIM_CSR_MHPMEVENT31 = 0x33f,
    SIM_CSR_MSCRATCH = 0x340,
    SIM_CSR_MEPC = 0x341,
    SIM_CSR_MCAUSE = 0x342,
    SIM_CSR_MTVAL = 0x343,
    SIM_CSR_MIP = 0x344,
    SIM_CSR_PMPCFG0 = 0x3a0,
    SIM_CSR_PMPCFG2 = 0x3a2,
    SIM_CSR_PMPADDR0 = 0x3b0,
    SIM_CSR_PMPADDR15 = 0x3bf,
    SIM_CSR_TSELECT = 0x7a0,
    SIM_CSR_TDATA1 = 0x7a1,
    SIM_CSR_TDATA3 = 0x7a3,
    SIM_CSR_MCYCLE = 0xb00,
    SIM_CSR_MINSTRET = 0xb02,
    SIM_CSR_MHPMCOUNTER3 = 0xb03,
    SIM_CSR_MHPMCOUNTER31 = 0xb1f,
    SIM_CSR_CYCLE = 0xc00,
    SIM_CSR_TIME = 0xc01,
    SIM_CSR_INSTRET = 0xc02,
    SIM_CSR_HPMCOUNTER3 = 0xc03,
    SIM_CSR_HPMCOUNTER31 = 0xc1f,
    SIM_CSR_MVENDORID = 0xf11,
    SIM_CSR_MARCHID = 0xf12,
    SIM_CSR_MIMPID = 0xf13,
    SIM_CSR_MHARTID = 0xf14,
    SIM_CSR_MCONFIGPTR = 0xf15,
};

/* The privilege levels. */
enum sim_riscv_mode {
    SIM_RISCV_USER = 0,
    SIM_RISCV_SUPERVISOR = 1,
    SIM_RISCV_MACHINE = 3,
};

/* The exceptions, as mcause numbers them. */
enum sim_riscv_cause {
    SIM_CAUSE_FETCH_FAULT = 1,
    SIM_CAUSE_ILLEGAL_INSTRUCTION = 2,
    SIM_CAUSE_BREAKPOINT = 3,
    SIM_CAUSE_MISALIGNED_LOAD = 4,
    SIM_CAUSE_LOAD_FAULT = 5,
    SIM_CAUSE_MISALIGNED_STORE = 6,
    SIM_CAUSE_STORE_FAULT = 7,
    SIM_CAUSE_USER_ECALL = 8,
    SIM_CAUSE_SUPERVISOR_ECALL = 9,
    SIM_CAUSE_MACHINE_ECALL = 11,
    SIM_CAUSE_FETCH_PAGE_FAULT = 12,
    SIM_CAUSE_LOAD_PAGE_FAULT = 13,
    SIM_CAUSE_STORE_PAGE_FAULT = 15,
};

/* An interrupt's mcause is this bit and its enum sim_riscv_irq. */
#define SIM_CAUSE_INTERRUPT (1ull << 63)

struct sim_riscv_csr_text {
    char text[16];
};

/* Returns the name of CSR `number` in lower case, such as "mepc"; "" if the hart has no such CSR.
 */
SIM_API struct sim_riscv_csr_text sim_riscv_csr_name(unsigned number);

/* Returns static text for a value of mcause, such as "a load page fault". Never NULL. */
SIM_API const char *sim_riscv_cause_text(uint64_t cause);

SIM_END_DECLS

#endif
