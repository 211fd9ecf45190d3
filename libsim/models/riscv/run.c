/* Runs a hart: an engine within a quantum, and quanta and sleep within its thread. */
#include <sim/guest.h>

#include "host_float.h"
#include "jit/jit.h"

/* The architecture promises progress to LR/SC loops of up to 16 instructions. */
#define RESERVATION_GRACE 64

/* Sets `*page` to the decoded page that holds `pc`, or to NULL for code that is not kept. */
static bool find_code(sim_riscv *hart, struct code_page **page)
{
    uint64_t physical;

    *page = current_code_page(hart);
    if (LIKELY(*page))
        return true;
    riscv_make_room_for_code(hart);
    if (!riscv_translate(hart, hart->pc, 2, ACCESS_FETCH, &physical))
        return false;
    *page = current_code_page(hart);
    return true;
}

/* Runs 1 to `budget` instructions, or takes an exception. */
static inline void advance(sim_riscv *hart, uint64_t budget)
{
    bool stepping = UNLIKELY(hart->debug.active) && riscv_debug_before(hart);
    struct instruction instruction;
    struct code_page *page;

    if (!find_code(hart, &page))
        return;
    if (hart->counts_cycles) {
        show_pc_to_profiler(hart, hart->pc);
        riscv_step_counting(hart, page);
    } else if (!page) {
        show_pc_to_profiler(hart, hart->pc);
        if (riscv_fetch(hart, &instruction))
            riscv_execute(hart, &instruction);
    } else if (stepping || hart->attention) {
        riscv_interpret(hart, page, 1);
    } else if (hart->jit) {
        riscv_jit_run(hart, page, budget);
    } else {
        riscv_interpret(hart, page, budget);
    }
}

/* Returns early when the hart needs attention, as it does whenever an interrupt may be due. */
static void run_cycles(sim_riscv *hart, uint64_t cycles)
{
    uint64_t start = hart->count.cycles, used = 0;

    if (pending_interrupts(hart))
        riscv_take_interrupt(hart);
    hart->attention = false;
    hart->profiled_pc = sim_guest_pc();
    show_pc_to_profiler(hart, hart->pc);
    do {
        advance(hart, cycles - used);
        if (UNLIKELY(hart->debug.active))
            riscv_debug_after(hart);
        used = hart->count.cycles - start;
    } while (used < cycles && !hart->attention);
    riscv_update_time(hart);
}

sim_time sim_riscv_local_time(const sim_riscv *hart)
{
    if (!SIM_REQUIRE(hart))
        return 0;
    return hart->keeper.local + (hart->count.cycles - hart->cycles_in_keeper) * hart->config.period;
}

void riscv_update_time(sim_riscv *hart)
{
    hart->keeper.local = sim_riscv_local_time(hart);
    hart->cycles_in_keeper = hart->count.cycles;
}

/*
 * Another process may have stored to the reserved word, so the next SC fails. When LR/SC is being
 * retried, SC compares values instead, or the loop might never succeed.
 */
void riscv_others_ran(sim_riscv *hart)
{
    if (hart->reservation.direct && !hart->retrying)
        hart->reservation.valid = false;
}

bool riscv_read_time(sim_riscv *hart, uint64_t *value)
{
    uint64_t pc = hart->pc;

    riscv_update_time(hart);
    if (hart->config.manual) {
        *value = sim_riscv_clock_peek(hart->clock, hart->keeper.local) + hart->time_offset;
        return true;
    }
    if (riscv_clock_must_wait(hart->clock, hart->keeper.local)) {
        sim_time ahead = hart->keeper.local;

        if (hart->tentative)
            return false;
        hart->keeper.local = 0;
        sim_wait_time(ahead);
        riscv_others_ran(hart);
        hart->attention = true;
        if (hart->pc != pc)
            return false;
    }
    *value = riscv_clock_read_now(hart->clock, hart->keeper.local) + hart->time_offset;
    return true;
}

/*
 * Others store through DMI unseen, so a reservation ends with the turn if any of them will run. To
 * let LR/SC loops succeed however short the quantum is, a second attempt may run past its end.
 */
static void end_turn(sim_riscv *hart)
{
    if (hart->reservation.valid && sim_time_to_next_scheduled() <= hart->keeper.local) {
        for (int i = 0;
             i < RESERVATION_GRACE && hart->retrying && hart->reservation.valid && !hart->sleeping;
             i++)
            run_cycles(hart, 1);
        hart->reservation.valid = false;
    }
    sim_keeper_sync(&hart->keeper);
}

/* Lines are levels, and are looked at after the local time has passed, so none is missed. */
static void sleep_until_interrupt(sim_riscv *hart)
{
    while (hart->sleeping && !pending_interrupts(hart))
        sim_wait_event(hart->interrupt);
    hart->sleeping = false;
    sim_keeper_reset(&hart->keeper);
}

void riscv_thread(void *data)
{
    sim_riscv *hart = data;

    hart->host_float_is_standard = riscv_host_float_is_standard();
    sim_keeper_reset(&hart->keeper);
    for (;;) {
        run_cycles(hart, sim_keeper_cycles_left(&hart->keeper, hart->config.period));
        if (hart->sleeping || sim_keeper_need_sync(&hart->keeper))
            end_turn(hart);
        if (hart->sleeping)
            sleep_until_interrupt(hart);
    }
}

enum sim_riscv_stop sim_riscv_run(sim_riscv *hart, uint64_t cycles)
{
    if (!SIM_REQUIRE(hart))
        return SIM_RISCV_FAILED;

    struct sim_riscv_counters start = hart->count;

    if (!hart->config.manual) {
        sim_error("sim_riscv_run: %s has a thread of its own; make it with `manual` set",
                  sim_module_name(hart->module));
        return SIM_RISCV_FAILED;
    }
    hart->host_float_is_standard = riscv_host_float_is_standard();
    hart->keeper.local = 0;
    for (;;) {
        uint64_t used = hart->count.cycles - start.cycles;

        hart->sleeping &= !pending_interrupts(hart);
        if (hart->count.exceptions != start.exceptions)
            return SIM_RISCV_TRAPPED;
        if (hart->sleeping)
            return SIM_RISCV_SLEEPING;
        if (used >= cycles)
            return SIM_RISCV_CYCLES_USED;
        run_cycles(hart, cycles - used);
    }
}
