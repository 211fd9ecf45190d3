/* Finds a region's blocks, and the jumps between them. */
#include "region.h"

#include <string.h>

#define LAST_HALFWORD (PAGE_BYTES - 2)
#define SET_WORDS (PAGE_SLOTS / 64)

struct search {
    const struct code_page *page;
    const uint32_t *entries;
    uint64_t included[SET_WORDS], leaders[SET_WORDS]; /* a bit for each slot */
    unsigned step_count, leader_count;
    uint16_t pending[2 * REGION_MAX_BLOCKS + 1];
    unsigned pending_count;
};

static bool has(const uint64_t *set, uint64_t offset)
{
    return offset < PAGE_BYTES && set[offset / 128] >> offset / 2 % 64 & 1;
}

static void add(uint64_t *set, unsigned offset)
{
    set[offset / 128] |= 1ull << offset / 2 % 64;
}

static const struct instruction *instruction_at(const struct code_page *page, unsigned offset)
{
    const struct instruction *slot = &page->slots[offset / 2];

    return offset == LAST_HALFWORD && !slot->length ? &page->straddler : slot;
}

static bool may_include(const struct search *search, uint64_t offset)
{
    return offset < PAGE_BYTES && instruction_at(search->page, offset)->length &&
           !search->entries[offset / 2] && search->step_count < REGION_MAX_STEPS;
}

static void add_leader(struct search *search, unsigned offset)
{
    search->leader_count += !has(search->leaders, offset);
    add(search->leaders, offset);
}

static void visit_later(struct search *search, uint64_t offset)
{
    if (has(search->included, offset) || may_include(search, offset))
        search->pending[search->pending_count++] = offset;
}

static bool ends_block(enum kind kind)
{
    return kind_within(kind, JAL, BGEU) || leaves_translated_code(kind);
}

static void visit_successors(struct search *search, const struct instruction *last, unsigned offset)
{
    bool branches = kind_within(last->kind, BEQ, BGEU);

    if (branches || (last->kind == JAL && !is_call(last)))
        visit_later(search, offset + (int64_t)last->immediate);
    if (branches || is_call(last))
        visit_later(search, offset + last->length);
}

/* Follows straight code. It adds at most two leaders: where it starts, and where it joins. */
static void visit(struct search *search, unsigned offset)
{
    for (unsigned count = 1; !has(search->included, offset); count++) {
        if (!may_include(search, offset))
            return;

        const struct instruction *instruction = instruction_at(search->page, offset);

        if (count == 1)
            add_leader(search, offset);
        add(search->included, offset);
        search->step_count++;
        if (ends_block(instruction->kind))
            return visit_successors(search, instruction, offset);
        offset += instruction->length;
        /* An instruction across two pages must be a block of its own, which checks its bits. */
        if ((count == BLOCK_MAX_STEPS || offset == LAST_HALFWORD) && !has(search->included, offset))
            return visit_later(search, offset);
    }
    add_leader(search, offset);
}

static void add_block(struct region *region, const struct search *search, unsigned offset)
{
    struct block *block = &region->blocks[region->block_count++];
    const struct instruction *instruction;

    *block = (struct block){.steps = &region->steps[region->step_count]};
    do {
        instruction = instruction_at(search->page, offset);
        block->steps[block->count++] = (struct step){.instruction = *instruction, .offset = offset};
        offset += instruction->length;
    } while (!ends_block(instruction->kind) && has(search->included, offset) &&
             !has(search->leaders, offset));
    region->step_count += block->count;
    riscv_simplify_block(block, region->address, !search->page->shuns_groups);
}

static int block_at(const struct region *region, const struct search *search, uint64_t offset)
{
    int low = 0, high = region->block_count - 1;

    if (!has(search->leaders, offset))
        return OUTSIDE;
    while (low < high) {
        int middle = (low + high) / 2;

        if (region->blocks[middle].steps->offset < offset)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static void connect(struct region *region, const struct search *search, struct block *block)
{
    const struct step *last = last_step(block);
    enum kind kind = last->instruction.kind;
    bool branches = kind_within(kind, BEQ, BGEU);

    block->taken = block->next = OUTSIDE;
    if (branches || kind == JAL)
        block->taken = block_at(region, search, last->value - region->address);
    if (branches || is_call(&last->instruction) || !ends_block(kind))
        block->next = block_at(region, search, offset_after(last));
}

void riscv_find_region(struct region *region, const struct code_page *page, const uint32_t *entries,
                       unsigned offset)
{
    struct search search = {.page = page, .entries = entries};

    visit_later(&search, offset);
    while (search.pending_count && search.leader_count + 2 <= REGION_MAX_BLOCKS)
        visit(&search, search.pending[--search.pending_count]);

    region->block_count = region->step_count = 0;
    for (unsigned word = 0; word < SET_WORDS; word++) {
        for (uint64_t bits = search.leaders[word]; bits; bits &= bits - 1)
            add_block(region, &search, 2 * (64 * word + __builtin_ctzll(bits)));
    }
    for (unsigned i = 0; i < region->block_count; i++)
        connect(region, &search, &region->blocks[i]);
    riscv_allocate_registers(region);
}
