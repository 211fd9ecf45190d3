/* What a function's jumps and calls mean for redirecting it. */
#ifndef LIBTRACE_REACH_FLOW_H
#define LIBTRACE_REACH_FLOW_H

#include "machine.h"

struct range {
    uint64_t start, end;
};

static inline bool range_has(struct range range, uint64_t address)
{
    return address >= range.start && address < range.end;
}

struct jumps_back {
    uint64_t end; /* of the function's last instruction that jumps into its head, or 0 */
    bool is_from_outside, has_switch, is_undecodable;
};

/* Finds the jumps to before `head_end`, also from parts that the compiler put elsewhere. */
struct jumps_back flow_jumps_back(const struct code *code, struct range function,
                                  uint64_t head_end);

/*
 * Whether the function can reach code that its compiler could not see. Only then must every caller
 * expect to lose all the registers that the ABI allows. Otherwise GCC's -fipa-ra may have told it
 * which ones the function leaves alone. False if in doubt.
 */
bool flow_calls_unknown_code(const struct code *code, struct range function);

#endif
