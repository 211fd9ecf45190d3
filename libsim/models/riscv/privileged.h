/* Fields of the RISC-V privileged architecture, version 1.12, beyond <sim/riscv_csr.h>. */
#ifndef RISCV_PRIVILEGED_H
#define RISCV_PRIVILEGED_H

#include <sim/riscv_csr.h>

#define PAGE_BITS 12
#define PAGE_BYTES (1u << PAGE_BITS)
#define PAGE_OFFSET_MASK ((uint64_t)PAGE_BYTES - 1)

/* In the order of the R, W and X bits of page table entries and of PMP. */
enum access {
    ACCESS_LOAD,
    ACCESS_STORE,
    ACCESS_FETCH,
};

static inline enum sim_riscv_cause access_fault(enum access access)
{
    return access == ACCESS_LOAD    ? SIM_CAUSE_LOAD_FAULT
           : access == ACCESS_STORE ? SIM_CAUSE_STORE_FAULT
                                    : SIM_CAUSE_FETCH_FAULT;
}

static inline enum sim_riscv_cause page_fault(enum access access)
{
    return access == ACCESS_LOAD    ? SIM_CAUSE_LOAD_PAGE_FAULT
           : access == ACCESS_STORE ? SIM_CAUSE_STORE_PAGE_FAULT
                                    : SIM_CAUSE_FETCH_PAGE_FAULT;
}

#define STATUS_IE(mode) (1ull << (mode))
#define STATUS_PIE(mode) (16ull << (mode))
#define STATUS_SPP_SHIFT 8
#define STATUS_SPP (1ull << STATUS_SPP_SHIFT)
#define STATUS_MPP_SHIFT 11
#define STATUS_MPP (3ull << STATUS_MPP_SHIFT)
#define STATUS_FS (3ull << 13)
#define STATUS_MPRV (1ull << 17)
#define STATUS_SUM (1ull << 18)
#define STATUS_MXR (1ull << 19)
#define STATUS_TVM (1ull << 20)
#define STATUS_TW (1ull << 21)
#define STATUS_TSR (1ull << 22)
#define STATUS_UXL_64 (2ull << 32)
#define STATUS_SXL_64 (2ull << 34)
#define STATUS_SD (1ull << 63)

#define SATP_MODE_SHIFT 60
#define SATP_BARE 0
#define SATP_SV39 8
#define PAGE_NUMBER_MASK ((1ull << 44) - 1)

/* The least mode that may use the CSR. */
static inline enum sim_riscv_mode csr_mode(unsigned number)
{
    return number >> 8 & 3;
}

static inline bool csr_is_read_only(unsigned number)
{
    return number >> 10 == 3;
}

/* A counter's bit in mcounteren, scounteren and mcountinhibit. */
static inline unsigned csr_counter_index(unsigned number)
{
    return number & 31;
}

#endif
