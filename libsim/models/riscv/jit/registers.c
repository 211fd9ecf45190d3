/*
 * Chooses which guest registers live in the host's. All code shares one choice, so that calls and
 * returns move nothing, except that a loop without calls exchanges some for those that it uses
 * more.
 */
#include "region.h"

/* What compilers use most: sp, s0, s1, and a0 to a6. */
const struct register_map riscv_usual_map = {.guests = {2, 8, 9, 10, 11, 12, 13, 14, 15, 16}};

/* An exchange costs up to four moves for each entry into the loop. */
#define LEAST_GAIN 4
#define MOST_DEPTH 5

typedef unsigned __int128 block_set;

_Static_assert(8 * sizeof(block_set) >= REGION_MAX_BLOCKS, "a bit for each block");

static block_set only(int block)
{
    return block == OUTSIDE ? 0 : (block_set)1 << block;
}

/* Warshall's algorithm: `reach[i]` gets the blocks that can follow block i before any call. */
static void find_paths(const struct region *region, block_set *reach)
{
    for (unsigned i = 0; i < region->block_count; i++) {
        const struct block *block = &region->blocks[i];
        bool calls = is_call(&last_step(block)->instruction);

        reach[i] = calls ? 0 : only(block->taken) | only(block->next);
    }
    for (unsigned via = 0; via < region->block_count; via++) {
        block_set bit = only(via);

        for (unsigned i = 0; reach[via] && i < region->block_count; i++)
            reach[i] |= reach[i] & bit ? reach[via] : 0;
    }
}

static bool jumps_back_within(const struct region *region, unsigned index, block_set loop)
{
    int target = region->blocks[index].taken;

    return loop & only(index) && loop & only(target) && target <= (int)index;
}

/* Inner loops weigh more: a block's weight doubles with each backward jump over it. */
static unsigned weight_of(const struct region *region, unsigned index, block_set loop)
{
    unsigned depth = 0;

    for (unsigned i = index; i < region->block_count && depth < MOST_DEPTH; i++)
        depth += jumps_back_within(region, i, loop) && region->blocks[i].taken <= (int)index;
    return 1u << depth;
}

static void count_uses(const struct block *block, unsigned weight, unsigned uses[32],
                       uint32_t *written)
{
    for (const struct step *step = block->steps; step <= last_step(block); step++) {
        uint32_t writes = registers_written(&step->instruction);

        /* Also for a dead step, which the interpreter may run. */
        *written |= writes;
        if (step->dead)
            continue;
        for (uint32_t reads = registers_read(&step->instruction); reads; reads &= reads - 1)
            uses[__builtin_ctz(reads)] += weight;
        if (writes)
            uses[step->instruction.rd] += 2 * weight;
    }
}

/* Gives the least used host register to the most used guest register without one, if that pays. */
static bool exchange_one(struct register_map *map, const unsigned uses[32])
{
    unsigned worst = 0, best = 0;
    uint32_t mapped = 0;

    for (unsigned i = 0; i < MAPPED_REGISTERS; i++) {
        mapped |= 1u << map->guests[i];
        if (uses[map->guests[i]] < uses[map->guests[worst]])
            worst = i;
    }
    for (unsigned guest = 1; guest < 32; guest++) {
        if (!(mapped >> guest & 1) && uses[guest] > uses[best])
            best = guest;
    }
    if (uses[best] < uses[map->guests[worst]] + LEAST_GAIN)
        return false;
    map->guests[worst] = best;
    return true;
}

static void allocate_for_loop(struct region *region, block_set loop)
{
    struct register_map map = riscv_usual_map;
    unsigned uses[32] = {0};

    for (unsigned i = 0; i < region->block_count; i++) {
        region->blocks[i].is_in_loop |= (loop & only(i)) != 0;
        if (loop & only(i))
            count_uses(&region->blocks[i], weight_of(region, i, loop), uses, &map.written);
        if (jumps_back_within(region, i, loop))
            region->blocks[region->blocks[i].taken].is_loop_head = true;
    }
    uses[0] = 0;
    if (!exchange_one(&map, uses))
        return;
    while (exchange_one(&map, uses))
        continue;
    for (unsigned i = 0; i < region->block_count; i++) {
        if (loop & only(i))
            region->blocks[i].map = region->map_count;
    }
    region->maps[region->map_count++] = map;
}

/* A loop is a set of blocks that can all reach each other. */
void riscv_allocate_registers(struct region *region)
{
    block_set reach[REGION_MAX_BLOCKS] = {0}, done = 0;

    region->maps[0] = riscv_usual_map;
    region->map_count = 1;
    find_paths(region, reach);
    for (unsigned first = 0; first < region->block_count; first++) {
        block_set loop = 0;

        if (!(reach[first] & only(first) & ~done))
            continue;
        for (unsigned i = first; i < region->block_count; i++)
            loop |= reach[i] & only(first) ? reach[first] & only(i) : 0;
        allocate_for_loop(region, loop);
        done |= loop;
    }
}
