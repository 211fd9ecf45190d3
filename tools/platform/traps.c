#include "board.h"
#include "gdb/gdb.h"
#include "host/semihosting.h"
#include "symbols.h"

#include <endian.h>
#include <inttypes.h>
#include <sim/kernel.h>
#include <string.h>

enum {
    /* A handler may well retry an instruction until something changes, but not this often. */
    LOOP_REPEATS = 100000,
    /* When the time is up, a loop that is still going needs only this many. */
    LOOP_REPEATS_AT_THE_END = 100,

    REGISTER_SP = 2,
    STATUS_SPP_SHIFT = 8,
    STATUS_MPP_SHIFT = 11,
    JUMP_TO_ITSELF = 0x0000006f,
    COMPRESSED_JUMP_TO_ITSELF = 0xa001,
};

static uint64_t csr(sim_riscv *hart, unsigned number)
{
    uint64_t value = 0;
    sim_riscv_csr(hart, number, &value);
    return value;
}

static uint64_t return_address(sim_riscv *hart, enum sim_riscv_mode mode)
{
    return csr(hart, mode == SIM_RISCV_MACHINE ? SIM_CSR_MEPC : SIM_CSR_SEPC);
}

static bool is_interrupt(const struct sim_riscv_trap *trap)
{
    return trap->cause & SIM_CAUSE_INTERRUPT;
}

static bool is_fault(const struct sim_riscv_trap *trap)
{
    return !is_interrupt(trap) &&
           (trap->cause < SIM_CAUSE_USER_ECALL || trap->cause > SIM_CAUSE_MACHINE_ECALL);
}

/* MRET and SRET set the previous mode in mstatus to U, so it shows whether one has run. */
static bool is_in_handler(sim_riscv *hart, const struct trap_history *history)
{
    enum sim_riscv_mode mode = history->latest.mode;
    if (!history->has_trapped || sim_riscv_mode(hart) != mode)
        return false;
    uint64_t status = csr(hart, SIM_CSR_MSTATUS);
    unsigned previous =
        mode == SIM_RISCV_MACHINE ? status >> STATUS_MPP_SHIFT & 3 : status >> STATUS_SPP_SHIFT & 1;
    return previous == history->latest_from && return_address(hart, mode) == history->latest.pc;
}

/* Whether the trap comes of the one before, which firmware may have passed on to S mode. */
static bool is_consequence(sim_riscv *hart, const struct trap_history *history,
                           const struct sim_riscv_trap *trap)
{
    const struct sim_riscv_trap *latest = &history->latest;
    if (!history->has_trapped || is_interrupt(trap))
        return false;
    if (sim_riscv_mode(hart) == SIM_RISCV_SUPERVISOR && latest->mode == SIM_RISCV_MACHINE)
        return trap->pc == (csr(hart, SIM_CSR_STVEC) & ~3ull) &&
               csr(hart, SIM_CSR_SEPC) == latest->pc;
    return (is_fault(latest) || trap->pc == latest->vector) && is_in_handler(hart, history);
}

/* It leaves out sp, which falls with each round of a handler that faults while it saves state. */
static uint64_t hash_registers(const sim_riscv *hart)
{
    uint64_t hash = 0;
    for (unsigned number = 1; number < 32; number++)
        if (number != REGISTER_SP)
            hash = (hash ^ hash >> 32 ^ sim_riscv_register(hart, number)) * 0x9e3779b97f4a7c15;
    return hash;
}

/*
 * An exception is a repeat if the handler did not move past its instruction, and the registers are
 * as they were one or two rounds ago. Two, since a handler may swap one with a scratch CSR.
 */
static void count_repeats(sim_riscv *hart, struct trap_history *history,
                          const struct sim_riscv_trap *trap)
{
    uint64_t instructions = sim_riscv_counters(hart).instructions;
    bool is_same = trap->pc == history->repeated.pc && trap->cause == history->repeated.cause;
    history->repeated = *trap;
    history->lap = instructions - history->instructions;
    history->instructions = instructions;
    if (is_same && is_interrupt(&history->latest))
        return; /* the interrupt may have overwritten the return address */
    if (!is_same || return_address(hart, trap->mode) != trap->pc) {
        history->repeats = 0;
        return;
    }
    uint64_t hash = hash_registers(hart), *hashes = history->register_hashes;
    history->repeats = hash == hashes[0] || hash == hashes[1] ? history->repeats + 1 : 1;
    hashes[1] = hashes[0];
    hashes[0] = hash;
}

static void remember(sim_riscv *hart, struct trap_history *history,
                     const struct sim_riscv_trap *trap)
{
    if (!is_interrupt(trap))
        count_repeats(hart, history, trap);
    if (!history->repeats && !is_consequence(hart, history, trap)) {
        history->first = *trap;
        history->lacked_semihosting = false;
    }
    history->has_trapped = true;
    history->latest = *trap;
    history->latest_from = sim_riscv_mode(hart);
}

/* Nothing is at address 0, where mtvec points after reset. */
static bool has_no_handler(const struct sim_riscv_trap *trap)
{
    return trap->mode == SIM_RISCV_MACHINE && trap->vector == 0;
}

/* Interrupts are off in a handler, so in M mode nothing can end such a jump. */
static bool handler_only_spins(const struct board *board, const struct sim_riscv_trap *trap)
{
    uint32_t code;
    const uint8_t *bytes = board_ram(board, trap->vector, sizeof code);
    if (trap->mode != SIM_RISCV_MACHINE || !is_fault(trap) || !bytes)
        return false;
    memcpy(&code, bytes, sizeof code);
    return le32toh(code) == JUMP_TO_ITSELF || (uint16_t)le32toh(code) == COMPRESSED_JUMP_TO_ITSELF;
}

struct trap_text traps_describe(const struct sim_riscv_trap *trap)
{
    struct trap_text result;
    char value[32] = "";
    if (is_fault(trap) && trap->cause != SIM_CAUSE_BREAKPOINT && trap->value != trap->pc)
        snprintf(value, sizeof value, " (%ctval 0x%" PRIx64 ")",
                 trap->mode == SIM_RISCV_MACHINE ? 'm' : 's', trap->value);
    snprintf(result.text, sizeof result.text, "%s at %s%s", sim_riscv_cause_text(trap->cause),
             symbols_locate(trap->pc).text, value);
    return result;
}

struct crash_text {
    char text[1024];
};

static struct crash_text describe_crash(const struct trap_history *history, unsigned id,
                                        const char *problem, const struct sim_riscv_trap *trap)
{
    struct crash_text result;
    bool is_first = history->first.pc == trap->pc && history->first.cause == trap->cause;
    snprintf(result.text, sizeof result.text, "hart %u %s %s%s%s%s", id, problem,
             traps_describe(trap).text, is_first ? "" : "; the first cause was ",
             is_first ? "" : traps_describe(&history->first).text,
             history->lacked_semihosting ? "; it made a semihosting call, which needs --semihosting"
                                         : "");
    return result;
}

/* Returns only if a debugger has moved the hart on to other code. */
static void crash(struct board *board, unsigned id, enum fate fate, const char *problem)
{
    struct trap_history *history = &board->traps[id];
    const struct sim_riscv_trap *trap = &history->latest;
    struct crash_text crash = describe_crash(history, id, problem, trap);

    gdb_stop_at_crash(id, trap->cause, crash.text);
    if (!is_interrupt(trap) && sim_riscv_pc(board->harts[id]) != trap->pc) {
        *history = (struct trap_history){.fate = ALIVE};
        return;
    }
    history->fate = fate;
    if (has_no_handler(trap) && board->layout.bios_is_raw && board->options->bios)
        sim_fail("%s; %s is not an ELF file, and may be no raw RISC-V image either", crash.text,
                 board->options->bios);
    if (traps_count(board, ALIVE)) {
        sim_warn("%s; it is halted", crash.text);
    } else {
        fflush(stdout);
        sim_error("%s", crash.text);
        board_stop(board->harts[id]);
    }
    for (;;)
        sim_wait();
}

static bool trapped(void *data, sim_riscv *hart, const struct sim_riscv_trap *trap)
{
    struct board *board = data;
    unsigned id = board_hart_id(board, hart);
    struct trap_history *history = &board->traps[id];
    bool is_call = semihosting_is_call(hart, trap);

    if (is_call && board->options->semihosting) {
        semihosting_serve(board, hart, trap);
        return true;
    }
    remember(hart, history, trap);
    history->lacked_semihosting |= is_call;
    if (has_no_handler(trap))
        crash(board, id, UNHANDLED, "has no trap handler for");
    else if (handler_only_spins(board, trap))
        crash(board, id, LOOPING, "would spin for ever in its handler for");
    else if (history->repeats >= LOOP_REPEATS && !is_interrupt(trap))
        crash(board, id, LOOPING, "loops on");
    else
        return false;
    return true;
}

void traps_watch(struct board *board)
{
    for (unsigned id = 0; id < board->options->cpus; id++)
        sim_riscv_on_trap(board->harts[id], trapped, board);
}

void traps_report_loops(struct board *board)
{
    for (unsigned id = 0; id < board->options->cpus; id++) {
        struct trap_history *history = &board->traps[id];
        uint64_t since = sim_riscv_counters(board->harts[id]).instructions - history->instructions;
        if (history->fate == ALIVE && history->repeats >= LOOP_REPEATS_AT_THE_END &&
            since <= history->lap) {
            history->fate = LOOPING;
            sim_error("%s", describe_crash(history, id, "loops on", &history->repeated).text);
        }
    }
}

unsigned traps_count(const struct board *board, enum fate fate)
{
    unsigned count = 0;
    for (unsigned id = 0; id < board->options->cpus; id++)
        count += board->traps[id].fate == fate;
    return count;
}

const struct sim_riscv_trap *traps_unfinished_fault(const struct board *board, unsigned hart)
{
    const struct trap_history *history = &board->traps[hart];
    bool is_unfinished = history->fate == ALIVE && is_fault(&history->latest) &&
                         is_in_handler(board->harts[hart], history);
    return is_unfinished ? &history->latest : NULL;
}
