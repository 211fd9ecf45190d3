/* Breakpoints and watchpoints. The harts check them, so the guest's memory never changes. */
#include "target.h"

static enum sim_riscv_watch watch_of(struct point point)
{
    return point.kind == WRITE_WATCHPOINT  ? SIM_RISCV_WATCH_WRITE
           : point.kind == READ_WATCHPOINT ? SIM_RISCV_WATCH_READ
                                           : SIM_RISCV_WATCH_ACCESS;
}

static bool add_to_hart(sim_riscv *hart, struct point point)
{
    return point.kind <= HARDWARE_BREAKPOINT
               ? sim_riscv_add_breakpoint(hart, point.address)
               : sim_riscv_add_watchpoint(hart, point.address, point.size, watch_of(point));
}

static void remove_from_harts(sim_riscv *const *harts, unsigned count, struct point point)
{
    for (unsigned id = 0; id < count; id++) {
        if (point.kind <= HARDWARE_BREAKPOINT)
            sim_riscv_remove_breakpoint(harts[id], point.address);
        else
            sim_riscv_remove_watchpoint(harts[id], point.address, point.size, watch_of(point));
    }
}

static struct point *find(struct target *target, struct point wanted)
{
    for (unsigned i = 0; i < target->point_count; i++) {
        struct point *point = &target->points[i];
        if (point->kind == wanted.kind && point->address == wanted.address &&
            point->size == wanted.size)
            return point;
    }
    return NULL;
}

bool target_add_point(struct target *target, struct point point)
{
    const struct board *board = target->board;
    if (find(target, point))
        return true;
    if (target->point_count == MAX_POINTS)
        return false;
    for (unsigned id = 0; id < board->options->cpus; id++) {
        if (!add_to_hart(board->harts[id], point)) {
            remove_from_harts(board->harts, id, point);
            return false;
        }
    }
    target->points[target->point_count++] = point;
    return true;
}

void target_remove_point(struct target *target, struct point point)
{
    struct point *found = find(target, point);
    if (!found)
        return;
    remove_from_harts(target->board->harts, target->board->options->cpus, point);
    *found = target->points[--target->point_count];
}

void target_remove_points(struct target *target)
{
    while (target->point_count)
        target_remove_point(target, target->points[0]);
}
