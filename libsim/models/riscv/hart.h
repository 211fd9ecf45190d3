/*
 * The hart's state, and what its parts ask of each other.
 *
 *   run.c              the thread: quanta, sleep, and the loop that calls an engine
 *   code.c             decoded instructions, and their check after FENCE.I
 *   interpret.c        the interpreter; instructions.h and execute_*.c say what instructions do
 *   jit/               the translator
 *   access.c           loads, stores and fetches that miss the fast path
 *   mmu.c, tlb.c       virtual addresses
 *   pmp.c, physical.c  physical addresses, DMI and transactions
 *   csr.c, trap.c      the privileged architecture
 *   cluster.c, clock.c what harts share
 *   debug.c            breakpoints, watchpoints and the host's handlers
 *   timing.c           cycle counting
 *
 * A function that returns false has abandoned the instruction, unless its comment says otherwise.
 * Then an exception was raised, or the host moved the pc, or the instruction was `tentative`.
 */
#ifndef RISCV_HART_H
#define RISCV_HART_H

#include <sim/bus_claim.h>
#include <sim/kernel.h>
#include <sim/riscv.h>
#include <sim/tlm.h>
#include <string.h>

#include "code.h"
#include "debug.h"
#include "hints.h"
#include "jit/native.h"
#include "pmp.h"
#include "privileged.h"
#include "tlb.h"

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "guest memory is read in place");

#define DEFAULT_TIME_HZ 10000000
#define GRANT_COUNT 16
#define IRQ_COUNT (SIM_RISCV_MACHINE_EXTERNAL + 1)

/* The CSRs that M and S mode each have for their traps. */
struct trap_csrs {
    uint64_t tvec, scratch, epc, cause, tval, counteren, envcfg;
};

struct csrs {
    uint64_t mstatus, medeleg, mideleg, mie, satp, mcountinhibit;
    uint64_t mip;        /* the bits that software has set, without the interrupt lines */
    uint64_t counter[3]; /* mcycle and minstret while inhibited, or else their lead on `count` */
    struct trap_csrs machine, supervisor;
    unsigned fflags, frm;
};

struct reservation {
    bool valid;
    bool direct; /* the bytes have DMI */
    unsigned size;
    uint64_t address; /* physical */
    uint64_t value;
};

/* A place in the queue for some bytes of memory that has no DMI. */
struct claim {
    uint64_t ticket; /* 0 for no claim */
    uint64_t address;
    unsigned size;
    bool awaited;
    sim_event *released;
};

/* The latest DMI grants. */
struct grants {
    sim_dmi items[GRANT_COUNT];
    unsigned total;
};

struct sim_riscv {
    /* What the fast paths use. */
    uint64_t x[DISCARDED + 1];
    uint64_t f[32];
    struct tlb *data_tlb, *fetch_tlb;
    struct native native;
    volatile uint64_t *profiled_pc; /* from sim_guest_pc() */
    bool float_dirty;               /* mstatus.FS needs no check and no change */
    bool host_float_is_standard;

    uint64_t pc;      /* while an engine runs, right only on the slow path */
    uint64_t next_pc; /* on the slow path, where the instruction goes on */
    bool attention;   /* the engine must return after this instruction */
    bool sleeping;
    /*
     * Translated code is on the stack. An instruction that would trap, wait or call another model
     * is abandoned instead, having done nothing that it cannot repeat.
     */
    bool tentative;
    bool retrying; /* the latest SC failed */

    enum sim_riscv_mode mode;
    struct csrs csr;
    uint64_t irq_levels;
    struct reservation reservation;
    struct pmp pmp;

    struct sim_riscv_config config;
    struct sim_riscv_counters count;
    sim_keeper keeper;
    uint64_t cycles_in_keeper;
    sim_riscv_clock *clock;
    uint64_t time_offset;

    bool counts_cycles;
    uint32_t taken_cycles;
    uint64_t extra_cycles[KIND_COUNT];

    sim_module *module;
    sim_initiator *socket;
    sim_irq_in *irqs[IRQ_COUNT];
    sim_event *interrupt;
    struct grants grants[2]; /* for data, and for fetches, which a target may treat differently */

    struct cluster *cluster;
    sim_riscv *next_in_cluster;
    struct claim claim;
    /* For the buses, which see initiators other than harts: an atomic's lock, and LR's watch. */
    struct sim_bus_claim bus_lock, bus_watch;
    struct sim_bus_claim *carried; /* by the transactions of the running instruction, or NULL */

    struct debug debug;
    struct jit *jit; /* NULL for the interpreter */
    struct code_cache code;
    struct tlb *tlbs; /* TLB_COUNT of them */
    uint64_t tlb_fills;
};

static inline struct trap_csrs *trap_csrs_of(sim_riscv *hart, enum sim_riscv_mode mode)
{
    return mode == SIM_RISCV_MACHINE ? &hart->csr.machine : &hart->csr.supervisor;
}

/* The mode whose rights an access has. */
static inline enum sim_riscv_mode access_mode(const sim_riscv *hart, enum access access)
{
    if (hart->csr.mstatus & STATUS_MPRV && hart->mode == SIM_RISCV_MACHINE &&
        access != ACCESS_FETCH)
        return (hart->csr.mstatus & STATUS_MPP) >> STATUS_MPP_SHIFT;
    return hart->mode;
}

static inline bool is_paged(const sim_riscv *hart, enum sim_riscv_mode mode)
{
    return mode != SIM_RISCV_MACHINE && hart->csr.satp >> SATP_MODE_SHIFT == SATP_SV39;
}

/* The decoded page that holds `address`, if the TLB has it. */
static inline struct code_page *code_page_at(const sim_riscv *hart, uint64_t address)
{
    const struct tlb_entry *entry = tlb_entry_of(hart->fetch_tlb, address);

    return entry->tags[0] == direct_tag(address) ? entry->code : NULL;
}

static inline struct code_page *current_code_page(const sim_riscv *hart)
{
    return code_page_at(hart, hart->pc);
}

static inline void show_pc_to_profiler(const sim_riscv *hart, uint64_t pc)
{
    if (hart->profiled_pc)
        *hart->profiled_pc = pc;
}

/* Counts instructions that took one cycle each. */
static inline void retire(sim_riscv *hart, uint64_t instructions)
{
    hart->count.instructions += instructions;
    hart->count.cycles += instructions;
}

static inline uint64_t pending_interrupts(const sim_riscv *hart)
{
    return (hart->csr.mip | hart->irq_levels) & hart->csr.mie;
}

/* A constant size makes each common copy one instruction. */
static inline void copy_bytes(void *to, const void *from, unsigned size)
{
    if (size == 8)
        memcpy(to, from, 8);
    else if (size == 4)
        memcpy(to, from, 4);
    else if (size == 2)
        memcpy(to, from, 2);
    else
        memcpy(to, from, size);
}

/* run.c */

void riscv_thread(void *data);

/* Brings the keeper's local time up to the cycle count. */
void riscv_update_time(sim_riscv *hart);

/* Reads the time CSR for an instruction, which may first have to let other processes catch up. */
bool riscv_read_time(sim_riscv *hart, uint64_t *value);

/* Call it after a wait within an instruction, during which others may have stored through DMI. */
void riscv_others_ran(sim_riscv *hart);

/* interpret.c */

/*
 * Runs 1 to `budget` instructions from `pc`, which is in `page`, or takes an exception. It returns
 * early when the hart needs attention, and under the JIT after a jump. It may when `pc` leaves the
 * page, and always does so under the JIT or a debugger.
 */
void riscv_interpret(sim_riscv *hart, struct code_page *page, uint64_t budget);

/* Runs the instruction at `pc`, which the caller has fetched. */
bool riscv_execute(sim_riscv *hart, const struct instruction *instruction);

/* trap.c */

/* Enters the handler for an exception of the instruction at `pc`. Returns false. */
bool riscv_raise(sim_riscv *hart, enum sim_riscv_cause cause, uint64_t value);

/* Enters the handler of the most urgent interrupt, if one is pending and enabled. */
void riscv_take_interrupt(sim_riscv *hart);

/* MRET or SRET. */
void riscv_return_from_trap(sim_riscv *hart, enum sim_riscv_mode from);

/* Derives what the fast paths use. Call it after a change of the mode or of a CSR. */
void riscv_state_changed(sim_riscv *hart);

/* csr.c: these raise nothing and check no rights. */

struct csr_value {
    bool exists;
    uint64_t value;
};

struct csr_value riscv_csr_read(sim_riscv *hart, unsigned number);
void riscv_csr_write(sim_riscv *hart, unsigned number, uint64_t value);

/* mmu.c */

/* Checks and translates bytes that lie in one page, and fills the TLB where it can. */
bool riscv_translate(sim_riscv *hart, uint64_t address, unsigned size, enum access access,
                     uint64_t *physical);

/* physical.c: these raise nothing. They fail on an error response. */

bool riscv_physical_access(sim_riscv *hart, uint64_t address, void *data, unsigned size,
                           enum access access);

/* The grant that the hart has for the bytes, and their host address in it; or NULL. */
const sim_dmi *riscv_find_grant(const sim_riscv *hart, uint64_t address, unsigned size,
                                enum access access);
uint8_t *riscv_granted(const sim_riscv *hart, uint64_t address, unsigned size, enum access access);

/* The same, but it asks for a grant if it has none. */
uint8_t *riscv_request_dmi(sim_riscv *hart, uint64_t address, unsigned size, enum access access);
void riscv_invalidate_dmi(void *data, uint64_t start, uint64_t end);

/* Passes an access to the data cache, if there is one and the bytes are memory with DMI. */
void riscv_charge_data(sim_riscv *hart, uint64_t address, unsigned size, enum sim_access_kind kind);

/* access.c */

/* A load or a store of any alignment. */
bool riscv_access(sim_riscv *hart, uint64_t address, void *data, unsigned size, enum access access);

/* Reads and decodes the instruction at `pc`. It is for code without DMI, or across two pages. */
bool riscv_fetch(sim_riscv *hart, struct instruction *instruction);

/* cluster.c */

/* Makes the hart a member, and gives it the cluster's clock of its rate. Fails without memory. */
bool riscv_join_cluster(sim_riscv *hart);

/* Waits until no other hart is in the middle of changing these bytes, and keeps them out. */
void riscv_claim(sim_riscv *hart, uint64_t address, unsigned size);
void riscv_release(sim_riscv *hart);

/* The same for a read and a write, between which the buses keep all other initiators out too. */
void riscv_lock(sim_riscv *hart, uint64_t address, unsigned size);
void riscv_unlock(sim_riscv *hart);

/* Ends the other harts' reservations of these bytes, unless a bus watches them. */
void riscv_announce_write(sim_riscv *hart, uint64_t address, unsigned size);

/* clock.c */

/* Whether a thread that is `delay` ahead must wait for that time before it reads the clock. */
bool riscv_clock_must_wait(const sim_riscv_clock *clock, sim_time delay);

/* A reading for a caller that need not wait, or has done so. */
uint64_t riscv_clock_read_now(sim_riscv_clock *clock, sim_time delay);

/* timing.c */

/* Runs one instruction and charges its cycles. `page` holds `pc`, or is NULL without DMI. */
void riscv_step_counting(sim_riscv *hart, struct code_page *page);

void riscv_set_timing(sim_riscv *hart, const struct sim_riscv_timing *timing);

static inline void charge_cache(sim_riscv *hart, sim_cache *cache, uint64_t address, unsigned size,
                                enum sim_access_kind kind)
{
    if (cache) {
        uint64_t cycles = sim_cache_access(cache, address, size, kind);

        hart->count.cycles += cycles;
        hart->count.cache_cycles += cycles;
    }
}

#endif
