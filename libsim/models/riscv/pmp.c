#include "pmp.h"

#include <string.h>

enum {
    READABLE = 0x01,
    WRITABLE = 0x02,
    EXECUTABLE = 0x04,
    MATCHING = 0x18,
    TOP_OF_RANGE = 0x08,
    FOUR_BYTES = 0x10,
    POWER_OF_TWO = 0x18,
    LOCKED = 0x80,
};

#define ADDRESS_MASK ((1ull << 54) - 1)

static void decode_rules(struct pmp *pmp)
{
    pmp->rule_count = 0;
    for (int i = 0; i < PMP_ENTRIES; i++) {
        uint64_t words = pmp->address[i], start = words, end = words;
        uint64_t low_ones = words ^ (words + 1);

        switch (pmp->config[i] & MATCHING) {
        case TOP_OF_RANGE:
            start = i ? pmp->address[i - 1] : 0;
            break;
        case FOUR_BYTES:
            end = start + 1;
            break;
        case POWER_OF_TWO:
            start = words & ~low_ones;
            end = start + low_ones + 1;
            break;
        }
        if (start < end)
            pmp->rules[pmp->rule_count++] =
                (struct pmp_rule){start * 4, end * 4 - 1, pmp->config[i]};
    }
}

uint64_t riscv_pmp_config(const struct pmp *pmp, unsigned first)
{
    uint64_t value;

    memcpy(&value, &pmp->config[first], sizeof value);
    return value;
}

void riscv_pmp_set_config(struct pmp *pmp, unsigned first, uint64_t value)
{
    for (unsigned i = first; i < first + 8; i++, value >>= 8) {
        uint8_t legal = READABLE | EXECUTABLE | MATCHING | LOCKED;

        if (!(pmp->config[i] & LOCKED))
            pmp->config[i] = value & (legal | (value & READABLE ? WRITABLE : 0));
    }
    decode_rules(pmp);
}

void riscv_pmp_set_address(struct pmp *pmp, unsigned entry, uint64_t value)
{
    bool starts_locked_range = entry + 1 < PMP_ENTRIES && pmp->config[entry + 1] & LOCKED &&
                               (pmp->config[entry + 1] & MATCHING) == TOP_OF_RANGE;

    if (pmp->config[entry] & LOCKED || starts_locked_range)
        return;
    pmp->address[entry] = value & ADDRESS_MASK;
    decode_rules(pmp);
}

bool riscv_pmp_allows(const struct pmp *pmp, uint64_t address, unsigned size, enum access access,
                      enum sim_riscv_mode mode)
{
    uint64_t last = address + size - 1;

    for (const struct pmp_rule *rule = pmp->rules; rule < pmp->rules + pmp->rule_count; rule++) {
        if (last < rule->first || address > rule->last)
            continue;
        if (address < rule->first || last > rule->last)
            return false;
        return rule->config & READABLE << access ||
               (mode == SIM_RISCV_MACHINE && !(rule->config & LOCKED));
    }
    return mode == SIM_RISCV_MACHINE;
}

void riscv_pmp_clip(const struct pmp *pmp, uint64_t address, uint64_t *first, uint64_t *last)
{
    for (const struct pmp_rule *rule = pmp->rules; rule < pmp->rules + pmp->rule_count; rule++)
        clip_at_region(rule->first, rule->last, address, first, last);
}
