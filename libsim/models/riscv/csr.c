/* What each CSR holds, and which of its bits a write can change. */
#include "hart.h"

#define EXTENSION(letter) (1ull << ((letter) - 'A'))
#define MISA                                                                                       \
    (2ull << 62 | EXTENSION('I') | EXTENSION('M') | EXTENSION('A') | EXTENSION('F') |              \
     EXTENSION('D') | EXTENSION('C') | EXTENSION('S') | EXTENSION('U'))

#define SSTATUS_WRITABLE                                                                           \
    (STATUS_IE(SIM_RISCV_SUPERVISOR) | STATUS_PIE(SIM_RISCV_SUPERVISOR) | STATUS_SPP | STATUS_FS | \
     STATUS_SUM | STATUS_MXR)
#define MSTATUS_WRITABLE                                                                           \
    (SSTATUS_WRITABLE | STATUS_IE(SIM_RISCV_MACHINE) | STATUS_PIE(SIM_RISCV_MACHINE) |             \
     STATUS_MPP | STATUS_MPRV | STATUS_TVM | STATUS_TW | STATUS_TSR)

#define SUPERVISOR_INTERRUPTS 0x222u
#define ALL_INTERRUPTS 0xaaau
#define DELEGABLE_EXCEPTIONS 0xb3ffu
#define INHIBITABLE_COUNTERS 0x5u
#define ENVCFG_FIOM 0x1u

static void set_bits(uint64_t *bits, uint64_t mask, uint64_t value)
{
    *bits = (*bits & ~mask) | (value & mask);
}

/* A running counter reads as its stored value plus this count. An inhibited one adds nothing. */
static uint64_t counted(const sim_riscv *hart, unsigned number)
{
    unsigned index = csr_counter_index(number);

    if (hart->csr.mcountinhibit >> index & 1)
        return 0;
    return index == csr_counter_index(SIM_CSR_MCYCLE) ? hart->count.cycles
                                                      : hart->count.instructions;
}

static uint64_t read_counter(const sim_riscv *hart, unsigned number)
{
    return hart->csr.counter[csr_counter_index(number)] + counted(hart, number);
}

static void write_counter(sim_riscv *hart, unsigned number, uint64_t value)
{
    hart->csr.counter[csr_counter_index(number)] = value - counted(hart, number);
}

static void write_mcountinhibit(sim_riscv *hart, uint64_t value)
{
    uint64_t cycles = read_counter(hart, SIM_CSR_MCYCLE);
    uint64_t instructions = read_counter(hart, SIM_CSR_MINSTRET);

    hart->csr.mcountinhibit = value & INHIBITABLE_COUNTERS;
    write_counter(hart, SIM_CSR_MCYCLE, cycles);
    write_counter(hart, SIM_CSR_MINSTRET, instructions);
}

static uint64_t read_status(const sim_riscv *hart, uint64_t mask)
{
    return (hart->csr.mstatus & mask) | STATUS_UXL_64 | (hart->float_dirty ? STATUS_SD : 0);
}

static void write_status(sim_riscv *hart, uint64_t mask, uint64_t value)
{
    if ((value & STATUS_MPP) >> STATUS_MPP_SHIFT == 2) /* no such mode */
        mask &= ~STATUS_MPP;
    if ((value ^ hart->csr.mstatus) & STATUS_MXR)
        riscv_tlb_flush(hart);
    set_bits(&hart->csr.mstatus, mask, value);
}

static void write_satp(sim_riscv *hart, uint64_t value)
{
    if (value >> SATP_MODE_SHIFT == SATP_BARE || value >> SATP_MODE_SHIFT == SATP_SV39) {
        hart->csr.satp = value;
        riscv_tlb_flush(hart);
    }
}

static void write_fcsr(sim_riscv *hart, uint64_t frm, uint64_t fflags)
{
    hart->csr.frm = frm & 7;
    hart->csr.fflags = fflags & 31;
    hart->csr.mstatus |= STATUS_FS;
}

/* A CSR that is only storage: where it is, and which bits it has. */
struct plain_csr {
    uint64_t *value;
    uint64_t mask;
};

static struct plain_csr find_plain(sim_riscv *hart, unsigned number)
{
    struct trap_csrs *trap = trap_csrs_of(hart, csr_mode(number));

    switch (number) {
    case SIM_CSR_STVEC:
    case SIM_CSR_MTVEC:
        return (struct plain_csr){&trap->tvec, ~2ull};
    case SIM_CSR_SCOUNTEREN:
    case SIM_CSR_MCOUNTEREN:
        return (struct plain_csr){&trap->counteren, UINT32_MAX};
    case SIM_CSR_SENVCFG:
    case SIM_CSR_MENVCFG:
        return (struct plain_csr){&trap->envcfg, ENVCFG_FIOM};
    case SIM_CSR_SSCRATCH:
    case SIM_CSR_MSCRATCH:
        return (struct plain_csr){&trap->scratch, UINT64_MAX};
    case SIM_CSR_SEPC:
    case SIM_CSR_MEPC:
        return (struct plain_csr){&trap->epc, ~1ull};
    case SIM_CSR_SCAUSE:
    case SIM_CSR_MCAUSE:
        return (struct plain_csr){&trap->cause, UINT64_MAX};
    case SIM_CSR_STVAL:
    case SIM_CSR_MTVAL:
        return (struct plain_csr){&trap->tval, UINT64_MAX};
    case SIM_CSR_SIE:
        return (struct plain_csr){&hart->csr.mie, hart->csr.mideleg};
    case SIM_CSR_MIE:
        return (struct plain_csr){&hart->csr.mie, ALL_INTERRUPTS};
    case SIM_CSR_MEDELEG:
        return (struct plain_csr){&hart->csr.medeleg, DELEGABLE_EXCEPTIONS};
    case SIM_CSR_MIDELEG:
        return (struct plain_csr){&hart->csr.mideleg, SUPERVISOR_INTERRUPTS};
    default:
        return (struct plain_csr){NULL, 0};
    }
}

static struct csr_value exists(uint64_t value)
{
    return (struct csr_value){true, value};
}

struct csr_value riscv_csr_read(sim_riscv *hart, unsigned number)
{
    const struct csrs *csr = &hart->csr;

    switch (number) {
    case SIM_CSR_FFLAGS:
        return exists(csr->fflags);
    case SIM_CSR_FRM:
        return exists(csr->frm);
    case SIM_CSR_FCSR:
        return exists(csr->frm << 5 | csr->fflags);
    case SIM_CSR_SSTATUS:
        return exists(read_status(hart, SSTATUS_WRITABLE));
    case SIM_CSR_MSTATUS:
        return exists(read_status(hart, MSTATUS_WRITABLE) | STATUS_SXL_64);
    case SIM_CSR_SIP:
        return exists((csr->mip | hart->irq_levels) & csr->mideleg);
    case SIM_CSR_MIP:
        return exists(csr->mip | hart->irq_levels);
    case SIM_CSR_SATP:
        return exists(csr->satp);
    case SIM_CSR_MISA:
        return exists(MISA);
    case SIM_CSR_MHARTID:
        return exists(hart->config.id);
    case SIM_CSR_PMPCFG0:
    case SIM_CSR_PMPCFG2:
        return exists(riscv_pmp_config(&hart->pmp, (number - SIM_CSR_PMPCFG0) * 4));
    case SIM_CSR_PMPADDR0 ... SIM_CSR_PMPADDR15:
        return exists(hart->pmp.address[number - SIM_CSR_PMPADDR0]);
    case SIM_CSR_MCOUNTINHIBIT:
        return exists(csr->mcountinhibit);
    case SIM_CSR_CYCLE:
    case SIM_CSR_INSTRET:
    case SIM_CSR_MCYCLE:
    case SIM_CSR_MINSTRET:
        return exists(read_counter(hart, number));
    case SIM_CSR_TIME:
        return exists(sim_riscv_clock_peek(hart->clock, sim_riscv_local_time(hart)) +
                      hart->time_offset);
    case SIM_CSR_HPMCOUNTER3 ... SIM_CSR_HPMCOUNTER31:
    case SIM_CSR_MHPMCOUNTER3 ... SIM_CSR_MHPMCOUNTER31:
    case SIM_CSR_MHPMEVENT3 ... SIM_CSR_MHPMEVENT31:
    case SIM_CSR_TSELECT ... SIM_CSR_TDATA3:
    case SIM_CSR_MVENDORID ... SIM_CSR_MIMPID:
    case SIM_CSR_MCONFIGPTR:
        return exists(0);
    default: {
        struct plain_csr plain = find_plain(hart, number);

        return plain.value ? exists(*plain.value & plain.mask) : (struct csr_value){0};
    }
    }
}

void riscv_csr_write(sim_riscv *hart, unsigned number, uint64_t value)
{
    struct csrs *csr = &hart->csr;

    switch (number) {
    case SIM_CSR_FFLAGS:
        write_fcsr(hart, csr->frm, value);
        break;
    case SIM_CSR_FRM:
        write_fcsr(hart, value, csr->fflags);
        break;
    case SIM_CSR_FCSR:
        write_fcsr(hart, value >> 5, value);
        break;
    case SIM_CSR_SSTATUS:
        write_status(hart, SSTATUS_WRITABLE, value);
        break;
    case SIM_CSR_MSTATUS:
        write_status(hart, MSTATUS_WRITABLE, value);
        break;
    case SIM_CSR_SIP:
        set_bits(&csr->mip, csr->mideleg & 1u << SIM_RISCV_SUPERVISOR_SOFTWARE, value);
        break;
    case SIM_CSR_MIP:
        set_bits(&csr->mip, SUPERVISOR_INTERRUPTS, value);
        break;
    case SIM_CSR_SATP:
        write_satp(hart, value);
        break;
    case SIM_CSR_PMPCFG0:
    case SIM_CSR_PMPCFG2:
        riscv_pmp_set_config(&hart->pmp, (number - SIM_CSR_PMPCFG0) * 4, value);
        riscv_tlb_flush(hart);
        break;
    case SIM_CSR_PMPADDR0 ... SIM_CSR_PMPADDR15:
        riscv_pmp_set_address(&hart->pmp, number - SIM_CSR_PMPADDR0, value);
        riscv_tlb_flush(hart);
        break;
    case SIM_CSR_MCOUNTINHIBIT:
        write_mcountinhibit(hart, value);
        break;
    case SIM_CSR_MCYCLE:
    case SIM_CSR_MINSTRET:
        write_counter(hart, number, value);
        break;
    default: {
        struct plain_csr plain = find_plain(hart, number);

        if (plain.value)
            set_bits(plain.value, plain.mask, value);
    }
    }
    riscv_state_changed(hart);
}
