/*
 * Breakpoints, watchpoints and the host's handlers. Guest memory is never patched. The run loop
 * goes through a page that has a breakpoint one instruction at a time, and the TLB sends accesses
 * to a watched page down the slow path. All other pages run at full speed.
 */
#include <inttypes.h>
#include <stdlib.h>

#include "hart.h"

static void update_active(sim_riscv *hart)
{
    struct debug *debug = &hart->debug;

    debug->active =
        debug->halt_requested || debug->step_requested || debug->stored || debug->breakpoints.count;
    hart->attention = true;
}

void riscv_debug_release(struct debug *debug)
{
    free(debug->breakpoints.items);
    free(debug->watchpoints.items);
    debug->breakpoints = debug->watchpoints = (struct triggers){0};
}

void sim_riscv_on_halt(sim_riscv *hart, sim_riscv_halt_handler *handler, void *data)
{
    if (!SIM_REQUIRE(hart))
        return;
    hart->debug.on_halt = handler;
    hart->debug.halt_data = data;
}

void sim_riscv_on_trap(sim_riscv *hart, sim_riscv_trap_handler *handler, void *data)
{
    if (!SIM_REQUIRE(hart))
        return;
    hart->debug.on_trap = handler;
    hart->debug.trap_data = data;
}

void sim_riscv_on_store(sim_riscv *hart, uint64_t physical, uint64_t size,
                        sim_riscv_store_handler *handler, void *data)
{
    if (!SIM_REQUIRE(hart))
        return;

    uint64_t last = physical + (size - 1);

    hart->debug.stores =
        (struct trigger){physical, last < physical ? UINT64_MAX : last, SIM_RISCV_WATCH_WRITE};
    hart->debug.on_store = size ? handler : NULL;
    hart->debug.store_data = data;
    riscv_tlb_recheck_watches(hart);
}

static uint64_t progress(const sim_riscv *hart)
{
    return hart->count.instructions + hart->count.exceptions + hart->count.interrupts;
}

void sim_riscv_request_halt(sim_riscv *hart)
{
    if (!SIM_REQUIRE(hart))
        return;
    hart->debug.halt_requested = true;
    update_active(hart);
}

void sim_riscv_request_step(sim_riscv *hart)
{
    if (!SIM_REQUIRE(hart))
        return;
    hart->debug.step_requested = true;
    hart->debug.step_start = progress(hart);
    update_active(hart);
}

void sim_riscv_cancel_requests(sim_riscv *hart)
{
    if (!SIM_REQUIRE(hart))
        return;
    hart->debug.halt_requested = hart->debug.step_requested = false;
    update_active(hart);
}

static bool add_trigger(sim_riscv *hart, struct triggers *triggers, struct trigger trigger)
{
    struct trigger *items = realloc(triggers->items, (triggers->count + 1) * sizeof *items);

    if (!items)
        return sim_error("%s: out of memory", sim_module_name(hart->module));
    items[triggers->count++] = trigger;
    triggers->items = items;
    update_active(hart);
    return true;
}

static bool remove_trigger(sim_riscv *hart, struct triggers *triggers, struct trigger trigger)
{
    for (size_t i = 0; i < triggers->count; i++) {
        struct trigger *item = &triggers->items[i];

        if (item->first == trigger.first && item->last == trigger.last &&
            item->watch == trigger.watch) {
            *item = triggers->items[--triggers->count];
            update_active(hart);
            return true;
        }
    }
    return false;
}

bool sim_riscv_add_breakpoint(sim_riscv *hart, uint64_t address)
{
    if (!SIM_REQUIRE(hart))
        return false;
    /* Translated code enters a page only through the TLB, so this keeps it out. */
    riscv_tlb_forget_translations(hart);
    return add_trigger(hart, &hart->debug.breakpoints, (struct trigger){address, address, 0});
}

bool sim_riscv_remove_breakpoint(sim_riscv *hart, uint64_t address)
{
    if (!SIM_REQUIRE(hart))
        return false;
    return remove_trigger(hart, &hart->debug.breakpoints, (struct trigger){address, address, 0});
}

bool sim_riscv_add_watchpoint(sim_riscv *hart, uint64_t address, uint64_t size,
                              enum sim_riscv_watch watch)
{
    if (!SIM_REQUIRE(hart))
        return false;

    struct trigger trigger = {address, address + (size - 1), watch};

    if (!size || trigger.last < address)
        return sim_error("%s cannot watch %" PRIu64 " bytes at 0x%" PRIx64,
                         sim_module_name(hart->module), size, address);
    if (watch < SIM_RISCV_WATCH_READ || watch > SIM_RISCV_WATCH_ACCESS)
        return sim_error("%s: %d is no kind of watchpoint", sim_module_name(hart->module),
                         (int)watch);
    riscv_tlb_recheck_watches(hart);
    return add_trigger(hart, &hart->debug.watchpoints, trigger);
}

bool sim_riscv_remove_watchpoint(sim_riscv *hart, uint64_t address, uint64_t size,
                                 enum sim_riscv_watch watch)
{
    if (!SIM_REQUIRE(hart))
        return false;
    riscv_tlb_recheck_watches(hart);
    return remove_trigger(hart, &hart->debug.watchpoints,
                          (struct trigger){address, address + (size - 1), watch});
}

/* The bytes may wrap around the end of the address space. */
static bool touches(const struct trigger *trigger, uint64_t address, uint64_t size)
{
    return address - trigger->first <= trigger->last - trigger->first ||
           trigger->first - address < size;
}

/* `watch` is 0 to find a breakpoint. */
static const struct trigger *find_trigger(const struct triggers *triggers, uint64_t address,
                                          uint64_t size, unsigned watch)
{
    for (size_t i = 0; i < triggers->count; i++) {
        const struct trigger *trigger = &triggers->items[i];

        if ((!watch || trigger->watch & watch) && touches(trigger, address, size))
            return trigger;
    }
    return NULL;
}

static void halt(sim_riscv *hart, struct sim_riscv_halt why)
{
    update_active(hart);
    if (hart->debug.on_halt)
        hart->debug.on_halt(hart->debug.halt_data, hart, &why);
}

static void halt_if_stepped(sim_riscv *hart)
{
    if (hart->debug.step_requested && progress(hart) != hart->debug.step_start) {
        hart->debug.step_requested = false;
        halt(hart, (struct sim_riscv_halt){.reason = SIM_RISCV_HALT_STEPPED});
    }
}

bool riscv_debug_before(sim_riscv *hart)
{
    struct debug *debug = &hart->debug;
    uint64_t pc;

    halt_if_stepped(hart); /* into an interrupt's handler */
    if (debug->halt_requested) {
        debug->halt_requested = false;
        halt(hart, (struct sim_riscv_halt){.reason = SIM_RISCV_HALT_REQUESTED});
    }
    do {
        pc = hart->pc;
        if (find_trigger(&debug->breakpoints, pc, 1, 0))
            halt(hart, (struct sim_riscv_halt){.reason = SIM_RISCV_HALT_BREAKPOINT});
    } while (hart->pc != pc);
    return debug->step_requested ||
           find_trigger(&debug->breakpoints, pc & ~PAGE_OFFSET_MASK, PAGE_BYTES, 0);
}

void riscv_debug_after(sim_riscv *hart)
{
    struct debug *debug = &hart->debug;

    if (debug->stored) {
        unsigned size = debug->stored;

        debug->stored = 0;
        update_active(hart);
        if (debug->on_store)
            debug->on_store(debug->store_data, hart, debug->stored_at, size);
    }
    halt_if_stepped(hart);
}

bool riscv_check_watchpoints(sim_riscv *hart, const struct instruction *instruction)
{
    unsigned watch = (reads_memory(instruction->kind) ? SIM_RISCV_WATCH_READ : 0) |
                     (writes_memory(instruction->kind) ? SIM_RISCV_WATCH_WRITE : 0);

    if (!watch)
        return true;

    uint64_t pc = hart->pc, address = hart->x[instruction->rs1] + access_offset(instruction);
    const struct trigger *trigger =
        find_trigger(&hart->debug.watchpoints, address, access_size(instruction), watch);

    if (!trigger)
        return true;
    if (hart->tentative)
        return false;
    halt(hart, (struct sim_riscv_halt){SIM_RISCV_HALT_WATCHPOINT,
                                       touches(trigger, address, 1) ? address : trigger->first,
                                       trigger->watch});
    return hart->pc == pc;
}

bool riscv_page_is_watched(const sim_riscv *hart, uint64_t address, uint64_t physical,
                           enum access access)
{
    const struct debug *debug = &hart->debug;
    bool store = access == ACCESS_STORE;

    return find_trigger(&debug->watchpoints, address & ~PAGE_OFFSET_MASK, PAGE_BYTES,
                        store ? SIM_RISCV_WATCH_WRITE : SIM_RISCV_WATCH_READ) ||
           (store && debug->on_store && touches(&debug->stores, physical, PAGE_BYTES));
}

void riscv_note_store(sim_riscv *hart, uint64_t physical, unsigned size)
{
    if (hart->debug.on_store && touches(&hart->debug.stores, physical, size)) {
        hart->debug.stored_at = physical;
        hart->debug.stored = size;
        update_active(hart);
    }
}

size_t riscv_debug_access(sim_riscv *hart, uint64_t physical, void *data, size_t size,
                          enum access access)
{
    bool store = access == ACCESS_STORE;
    size_t moved = store ? sim_debug_write(hart->socket, physical, data, size)
                         : sim_debug_read(hart->socket, physical, data, size);
    uint8_t *host = moved ? NULL : riscv_granted(hart, physical, size, access);

    if (!host)
        return moved;
    memcpy(store ? host : data, store ? data : host, size);
    return size;
}

static size_t debug_move(sim_riscv *hart, uint64_t address, uint8_t *data, size_t size,
                         enum access access)
{
    size_t done = 0;
    uint64_t physical;

    while (done < size && sim_riscv_debug_translate(hart, address + done, &physical)) {
        size_t room = PAGE_BYTES - (physical & PAGE_OFFSET_MASK);
        size_t piece = size - done < room ? size - done : room;
        size_t moved = riscv_debug_access(hart, physical, data + done, piece, access);

        done += moved;
        if (moved < piece)
            break;
    }
    return done;
}

size_t sim_riscv_debug_read(sim_riscv *hart, uint64_t address, void *data, size_t size)
{
    if (!SIM_REQUIRE(hart))
        return 0;
    return debug_move(hart, address, data, size, ACCESS_LOAD);
}

size_t sim_riscv_debug_write(sim_riscv *hart, uint64_t address, const void *data, size_t size)
{
    if (!SIM_REQUIRE(hart))
        return 0;
    return debug_move(hart, address, (uint8_t *)data, size, ACCESS_STORE);
}
